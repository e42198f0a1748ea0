#!/usr/bin/env bash
# usage: run.sh [SBATCH_OPTION... --] [CONFIG] [RUN_OPTION...] --output FILE
#
# Submits one run on ranks x threads. It checkpoints before its wall time, and requeues itself until it is
# complete. If FILE exists, it is continued.
#
#     run.sh --nodes=4 --ntasks-per-node=2 --cpus-per-task=32 --time=4:00:00 -- study.ini --output study.h5

#SBATCH --job-name=timemachine
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
self=$0
if [[ ${0##*/} == slurm_script && -z ${TIMEMACHINE_JOBS:-} ]]; then # given straight to sbatch
  self=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
fi
# shellcheck source=jobs/common.sh
source "${TIMEMACHINE_JOBS:-$(dirname "$(readlink -f "$self")")}/common.sh"
# shellcheck source=jobs/requeue.sh
source "$jobs/requeue.sh"

help_if_asked "$@"
split_arguments "$@"
take_output
if take_flag overwrite; then
  fail "a job that requeues cannot --overwrite: each turn would start afresh" "remove $output first"
fi

if in_batch_job; then
  run_in_turns "$output"
else
  # With no study named, --resume takes it from the file.
  [[ -e $output ]] || { check_study && note "$report"; }
  id=$(submit "${options[@]}" "$jobs/run.sh" "${arguments[@]}" --output "$output")
  note "Submitted job $id."
  echo "$id"
fi
