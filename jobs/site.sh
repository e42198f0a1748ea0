# shellcheck shell=bash disable=SC2034
# What the job scripts need to know about this cluster. Edit it here, or copy it to
# ~/.config/timemachine/site.sh, which is read afterwards. TIMEMACHINE_SITE names another such copy.

# Empty: the cluster's defaults.
account=
partition=

# For every job, such as (--qos=normal --constraint=avx512). Options on the command line win.
sbatch_options=()

# For `module load`, such as (gcc/12 openmpi/4.1 hdf5): those that the program was built with.
modules=()

# What starts the ranks: (srun --mpi=pmix), or (mpirun --bind-to none).
launcher=(srun --mpi=pmix)

# A run stops this many seconds before its wall time, to write its checkpoint.
margin_seconds=60

# How often one job may go back to the queue.
most_requeues=100
