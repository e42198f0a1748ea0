#!/usr/bin/env bash
# usage: scaling.sh strong|weak LAYOUTS [SBATCH_OPTION... --] [CONFIG] [RUN_OPTION...] --output FOLDER
#
# Submits one job, on nodes of its own, that runs a study once for each layout of ranks x threads. It ends
# with a table of speed-up, efficiency and load balance, also left in FOLDER as strong.csv or weak.csv.
# Strong scaling keeps the study as it is. Weak scaling gives it --particles for each thread.
#
#     scaling.sh strong 1x1,1x8,1x32,2x32,8x32,256x1 --time=2:00:00 -- study.ini --output scaling

#SBATCH --job-name=timemachine-scaling
#SBATCH --time=1:00:00
#SBATCH --exclusive
#SBATCH --no-requeue
set -euo pipefail
if [[ ${0##*/} == slurm_script && -z ${TIMEMACHINE_JOBS:-} ]]; then
  echo "error: scaling.sh submits itself: start it without sbatch" >&2
  exit 2
fi
# shellcheck source=jobs/common.sh
source "${TIMEMACHINE_JOBS:-$(dirname "$(readlink -f "$0")")}/common.sh"

workers() { echo $((${1%x*} * ${1#*x})); }

# launch_on LAYOUT ARGUMENT...: fills one node before it uses the next.
launch_on() {
  local ranks=${1%x*} threads=${1#*x} each place
  each=$((SLURM_CPUS_ON_NODE / threads))
  if uses_srun; then
    place=(--nodes=$(((ranks + each - 1) / each)) --ntasks="$ranks" --cpus-per-task="$threads")
  else
    place=(-n "$ranks" --map-by "ppr:$each:node:oversubscribe")
  fi
  "${launcher[@]}" "${place[@]}" "$program" run "${@:2}" --threads "$threads"
}

run_layouts() {
  local layout files=() more=()
  for layout in "${layouts[@]}"; do
    ((${layout%x*} <= SLURM_JOB_NUM_NODES * (SLURM_CPUS_ON_NODE / ${layout#*x}))) ||
      fail "$layout does not fit $SLURM_JOB_NUM_NODES x $SLURM_CPUS_ON_NODE cores" "ask for more --nodes"
  done
  unset SLURM_NTASKS_PER_NODE
  if [[ $kind == weak ]]; then take_option particles; fi
  for layout in "${layouts[@]}"; do
    note "== $layout"
    if [[ $kind == weak ]]; then more=(--particles $((value * $(workers "$layout")))); fi
    files+=("$output/$kind-$layout.h5")
    launch_on "$layout" "${arguments[@]}" "${more[@]}" --output "${files[-1]}" >/dev/null
  done
  "$program" scaling "${files[@]}" --csv >"$output/$kind.csv"
  "$program" scaling "${files[@]}"
}

submit_job() {
  local layout id particles largest=1x1 overwrite=
  if take_flag overwrite; then overwrite=yes; fi
  for layout in "${layouts[@]}"; do
    [[ ! -e $output/$kind-$layout.h5 || -n $overwrite ]] ||
      fail "$output/$kind-$layout.h5 already exists" "pass --overwrite to replace it"
    if (($(workers "$layout") > $(workers "$largest"))); then largest=$layout; fi
  done
  check_study
  note "$report"
  if [[ $kind == weak ]]; then
    [[ $report =~ levels?,\ ([0-9]+)\ particles?\ each ]] ||
      fail "weak scaling needs --particles to set the work" "leave out --target-se and --method exact"
    particles=${BASH_REMATCH[1]} # a plain number, wherever and however it was given
    take_option particles
    arguments+=(--particles "$particles")
  fi
  mkdir -p "$output"
  id=$(submit --ntasks="${largest%x*}" --cpus-per-task="${largest#*x}" "${options[@]}" "$jobs/scaling.sh" \
    "$kind" "$list" "${arguments[@]}" --output "$output" ${overwrite:+--overwrite})
  note "Submitted job $id."
  echo "$id"
}

help_if_asked "$@"
kind=$1 list=${2:-}
[[ $kind == strong || $kind == weak ]] || fail "'$kind' is neither strong nor weak" "see scaling.sh --help"
[[ $list, =~ ^([1-9][0-9]*x[1-9][0-9]*,)+$ ]] ||
  fail "'$list' is not a list of layouts" "write each as RANKSxTHREADS, as in 1x1,1x8,4x8"
IFS=, read -ra layouts <<<"$list"
[[ -z $(printf '%s\n' "${layouts[@]}" | sort | uniq -d) ]] || fail "a layout is repeated in $list"
split_arguments "${@:3}"
take_output
take_option threads
[[ -z $value ]] || fail "the layouts set --threads" "leave it out"

if in_batch_job; then run_layouts; else submit_job; fi
