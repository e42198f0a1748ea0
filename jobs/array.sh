#!/usr/bin/env bash
# usage: array.sh SHARDS [SBATCH_OPTION... --] [CONFIG] [RUN_OPTION...] --output FILE [--overwrite]
#
# Submits a run as a job array of SHARDS parts, and a job that merges them into FILE once all have
# succeeded. The parts are kept in FILE.shards, where the same command continues them. The sbatch options
# are those of one part. SHARDS such as 100%10 lets ten run at a time.
#
#     array.sh 100 --cpus-per-task=8 --time=2:00:00 -- study.ini --output study.h5

#SBATCH --job-name=timemachine
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
if [[ ${0##*/} == slurm_script && -z ${TIMEMACHINE_JOBS:-} ]]; then
  echo "error: array.sh submits itself: start it without sbatch" >&2
  exit 2
fi
# shellcheck source=jobs/common.sh
source "${TIMEMACHINE_JOBS:-$(dirname "$(readlink -f "$0")")}/common.sh"
# shellcheck source=jobs/requeue.sh
source "$jobs/requeue.sh"

# A config file may hold the seed, so the program is asked: it refuses to start a shard without one.
lacks_seed() (
  local scratch
  scratch=$(mktemp -d)
  trap 'rm -r "$scratch"' EXIT
  take_option time-limit
  OMP_NUM_THREADS=1 "$program" run "${arguments[@]}" --shard 0/2 --time-limit 0.001s \
    --output "$scratch/trial.h5" </dev/null &>"$scratch/log" || true
  grep -q 'needs --seed' "$scratch/log"
)

submit_both() {
  local array merge
  [[ ! -e $output || -n $overwrite ]] || fail "$output already exists" "pass --overwrite to replace it"
  check_study
  note "$report"
  mkdir -p "$folder"
  if lacks_seed; then
    [[ -s $folder/seed ]] || od -An -N4 -tu4 /dev/urandom | tr -d ' ' >"$folder/seed"
    arguments+=(--seed "$(<"$folder/seed")")
  fi
  array=$(submit "${options[@]}" --array="0-$((shards - 1))$at_once" "$jobs/array.sh" "$shards" \
    "${arguments[@]}" --output "$output")
  note "Submitted the shards as job $array."
  merge=$(submit "${options[@]}" --nodes=1 --ntasks=1 --ntasks-per-node=1 --cpus-per-task=1 \
    --dependency="afterok:$array" --kill-on-invalid-dep=yes "$jobs/array.sh" "$shards" --output "$output" \
    ${overwrite:+--overwrite})
  note "Submitted the merge as job $merge."
  echo "$array $merge"
}

help_if_asked "$@"
[[ $1 =~ ^([1-9][0-9]*)(%[1-9][0-9]*)?$ ]] ||
  fail "'$1' is not a number of shards" "it comes first, as in: array.sh 100 study.ini --output study.h5"
shards=${BASH_REMATCH[1]} at_once=${BASH_REMATCH[2]}
split_arguments "${@:2}"
take_output
folder=$output.shards
overwrite=
if take_flag overwrite; then overwrite=yes; fi
take_option shard
[[ -z $value ]] || fail "array.sh chooses each job's --shard" "leave it out"

if ! in_batch_job; then
  submit_both
elif [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  arguments+=(--shard "$SLURM_ARRAY_TASK_ID/$shards")
  run_in_turns "$folder/$SLURM_ARRAY_TASK_ID-of-$shards.h5"
else
  "$program" merge "$folder"/*-of-"$shards".h5 --output "$output" ${overwrite:+--overwrite}
  "$program" summary "$output"
fi
