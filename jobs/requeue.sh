# shellcheck shell=bash disable=SC2154
# Runs a study in as many turns in the queue as it needs. Source it after common.sh, in a batch job.

resumable=75 # the exit status of a run that stopped with a checkpoint

# One task of an array has the number of the whole array, so it must be named by its index.
this_job=${SLURM_ARRAY_JOB_ID:-${SLURM_JOB_ID:-}}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}

ask_slurm() { squeue --noheader --jobs="$this_job" --format="$1"; }

# From squeue's [[days-]hours:]minutes:seconds. Fails for UNLIMITED and the like.
seconds_in() {
  [[ $1 =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 1
  local part=("${BASH_REMATCH[@]}")
  echo $(((10#0${part[2]} * 24 + 10#0${part[4]}) * 3600 + 10#${part[5]} * 60 + 10#${part[6]}))
}

# Prints nothing if the job has no wall time.
length_of_turn() {
  local times whole left
  times=$(ask_slurm '%l %L') || note "warning: the wall time is unknown, so this run cannot stop ahead of it"
  whole=$(seconds_in "${times% *}") && left=$(seconds_in "${times#* }") || return 0
  left=$((left - (margin_seconds < whole ? margin_seconds : whole / 2)))
  echo "$((left > 1 ? left : 1))s"
}

# Changes with every batch that is added to the file.
fingerprint() { { "$program" summary "$1" --csv 2>/dev/null || true; } | cksum; }

# Sets `status`, and `last_signal` to the signal that this shell got meanwhile, if any.
run_and_pass_on_signals() {
  local child woken=yes
  last_signal=
  "$@" &
  child=$!
  # Always as USR1: srun and mpirun hand that on, but answer TERM by killing the ranks.
  trap 'last_signal=USR1 woken=yes; kill -USR1 "$child" 2>/dev/null || true' USR1
  trap 'last_signal=TERM woken=yes; kill -USR1 "$child" 2>/dev/null || true' TERM
  while [[ -n $woken ]]; do
    woken='' status=0
    wait "$child" || status=$?
  done
}

give_up() {
  note "error: $1"
  note "hint: $2; the checkpoint is kept, and the same command continues it"
  exit "$resumable"
}

# run_in_turns OUTPUT: runs the study in `arguments`. Returns only once OUTPUT is complete.
run_in_turns() {
  local output=$1 turn before status last_signal restarts=${SLURM_RESTART_COUNT:-0}
  before=$(fingerprint "$output")
  take_option time-limit
  turn=${value:-$(length_of_turn)}
  whole_job
  run_and_pass_on_signals "${starter[@]}" run "${arguments[@]}" --output "$output" --resume \
    ${turn:+"--time-limit=$turn"}
  ((status != 0)) || return 0
  ((status == resumable)) || exit "$status"

  # scancel may reach the ranks before this shell, and a requeue would bring the cancelled job back.
  if [[ $last_signal == TERM || $(ask_slurm %T) != RUNNING ]]; then
    note "The job was ended from outside. The same command continues it."
    exit "$resumable"
  fi
  if [[ -z $last_signal && $(fingerprint "$output") == "$before" ]]; then
    give_up "this turn added nothing to $output" "ask for a longer --time"
  fi
  ((restarts < most_requeues)) ||
    give_up "the job has used up its $most_requeues requeues" "raise --time, or most_requeues in $site"
  note "Going back to the queue after turn $((restarts + 1))."
  trap - TERM
  scontrol requeue "$this_job" || give_up "SLURM would not requeue the job" "submit it again"
  exit "$resumable"
}
