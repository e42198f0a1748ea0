#!/usr/bin/env bash
# usage: paper.sh [--sbatch [SBATCH_OPTION... --]] [RUN_OPTION...] --output FOLDER
#
# Runs the four scenarios of Jasra, De Iorio & Chadeau-Hyam, here or as one SLURM job, and draws their four
# figures. FOLDER/pim gets the paper's proposal and closure, and FOLDER/sd the sd proposal and pac closure.
# Results that are already there are continued, or only drawn again.
#
#     paper.sh --particles 2000 --output quick
#     paper.sh --sbatch --cpus-per-task=16 -- --mu 0.1:30.1:61 --output paper

#SBATCH --job-name=timemachine-paper
#SBATCH --time=1:00:00
set -euo pipefail
if [[ ${0##*/} == slurm_script && -z ${TIMEMACHINE_JOBS:-} ]]; then
  echo "error: paper.sh submits itself: start it as paper.sh --sbatch" >&2
  exit 2
fi
# shellcheck source=jobs/common.sh
source "${TIMEMACHINE_JOBS:-$(dirname "$(readlink -f "$0")")}/common.sh"

scenarios=(pim-50-50 pim-10-90 pdm-1-locus pdm-10-loci)

# run_scenarios PROPOSAL CLOSURE
run_scenarios() {
  local scenario
  mkdir -p "$output/$1"
  for scenario in "${scenarios[@]}"; do
    note "== $scenario, with the $1 proposal and the $2 closure"
    launch run "$configs/paper/$scenario.ini" --proposal "$1" --closure "$2" "${arguments[@]}" \
      --resume --output "$output/$1/$scenario.h5"
  done
}

# draw FOLDER
draw() {
  local kind scenario files=()
  for scenario in "${scenarios[@]}"; do files+=("$1/$scenario.h5"); done
  "$program" plot "${files[@]}" --kind weights --mu 0.1,10.1,20.1 --output "$1/weights.png" --overwrite
  for kind in surface time events variance; do
    "$program" plot "${files[@]}" --kind "$kind" --output "$1/$kind.png" --overwrite
  done
}

help_if_asked "$@"
through_sbatch=
if [[ $1 == --sbatch ]]; then through_sbatch=yes && shift; fi
split_arguments "$@"
[[ -n $through_sbatch || ${#options[@]} == 0 ]] ||
  fail "what stands before -- is for sbatch" "put --sbatch first"
take_output
if take_flag overwrite; then fail "paper.sh continues its results" "remove $output to start afresh"; fi

if [[ -n $through_sbatch ]]; then
  "$program" check "$configs/paper/${scenarios[0]}.ini" --proposal pim --closure pim "${arguments[@]}" \
    >/dev/null
  id=$(submit "${options[@]}" "$jobs/paper.sh" "${arguments[@]}" --output "$output")
  note "Submitted job $id."
  echo "$id"
else
  run_scenarios pim pim
  run_scenarios sd pac
  draw "$output/pim"
  draw "$output/sd"
  note "The results and figures are in $output/pim and $output/sd."
fi
