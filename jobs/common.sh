# shellcheck shell=bash disable=SC2034
# What the job scripts share. A script is started by hand, and submits itself:
#
#     source "${TIMEMACHINE_JOBS:-$(dirname "$(readlink -f "$0")")}/common.sh"
#     if in_batch_job; then
#       launch run study.ini --output study.h5      # on all the job's ranks; outside a job, as one process
#       "$program" summary study.h5
#     else
#       split_arguments "$@"                        # SBATCH_OPTION... -- ARGUMENT...
#       id=$(submit "${options[@]}" "$jobs/this.sh" "${arguments[@]}")
#     fi
#
# sbatch runs a copy of the script, far from this file, so `submit` passes the folder in TIMEMACHINE_JOBS.
# Sourcing reads site.sh, loads its modules, and sets $jobs, $configs and $program to absolute paths.

# Before 4.4, bash takes an empty array for an unset one.
if ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 404)); then set +u; fi

note() { printf '%s\n' "$*" >&2; }

# fail CAUSE [HINT]
fail() {
  note "error: $1"
  if (($# > 1)); then note "hint: $2"; fi
  exit 2
}

# Prints the comment that opens the script.
usage() { sed -n '2,/^\([^#]\|$\)/ s/^#\( \|$\)//p' "$0"; }

# help_if_asked ARGUMENT...
help_if_asked() {
  case ${1:-} in
    '') usage >&2 && exit 2 ;;
    -h | --help) usage && exit ;;
  esac
}

# Module systems are not written for `set -u`, and a batch shell may not have read their set-up.
load_modules() {
  local strict=${-//[^eu]/} status=0
  ((${#modules[@]} > 0)) || return 0
  set +eu
  # shellcheck source=/dev/null
  command -v module >/dev/null || source /etc/profile
  module load "${modules[@]}" || status=$?
  if [[ -n $strict ]]; then set "-$strict"; fi
  ((status == 0)) || fail "cannot load the modules ${modules[*]}" "they are named in $site"
}

# The one in TIMEMACHINE, else the one built or installed with these scripts, else the one on the PATH.
find_program() {
  local candidate candidates=("$jobs/../build/timemachine" "$jobs/../../../bin/timemachine" timemachine)
  if [[ -n ${TIMEMACHINE:-} ]]; then candidates=("$TIMEMACHINE"); fi
  for candidate in "${candidates[@]}"; do
    if candidate=$(type -P -- "$candidate"); then
      readlink -f -- "$candidate"
      return
    fi
  done
  fail "cannot find the program ${TIMEMACHINE:-timemachine}" "build it, or set TIMEMACHINE to its path"
}

# Not true in a shell from salloc, where a script should still submit itself.
in_batch_job() { [[ -n ${SLURM_JOB_ID:-} && ${0##*/} == slurm_script ]]; }

# Sets `options` to what comes before --, if there is one, and `arguments` to the rest.
split_arguments() {
  local index
  options=()
  arguments=("$@")
  for index in "${!arguments[@]}"; do
    [[ ${arguments[index]} == -- ]] || continue
    options=("${arguments[@]:0:index}")
    arguments=("${arguments[@]:index+1}")
    return
  done
}

# take_option NAME [LETTER]: removes --NAME and its value from `arguments`, and sets `value`, or empties it.
take_option() {
  local name=--$1 short=${2:+-$2} kept=()
  value=
  set -- "${arguments[@]}"
  while (($# > 0)); do
    if [[ $1 == "$name" || -n $short && $1 == "$short" ]]; then
      [[ -n ${2:-} && $2 != --* ]] || fail "$1 needs a value"
      value=$2
      shift
    elif [[ $1 == "$name="* ]]; then
      value=${1#*=}
    elif [[ -n $short && $1 == "$short"* ]]; then
      value=${1#"$short"}
    else
      kept+=("$1")
    fi
    shift
  done
  arguments=("${kept[@]}")
}

# take_flag NAME: removes --NAME from `arguments`, and fails if it was not there.
take_flag() {
  local word kept=() count=${#arguments[@]}
  for word in "${arguments[@]}"; do [[ $word == "--$1" ]] || kept+=("$word"); done
  arguments=("${kept[@]}")
  ((${#kept[@]} < count))
}

# Moves --output from `arguments` to `output`, as a path that no command can take for an option.
take_output() {
  take_option output o
  [[ -n $value ]] || fail "no output was named" "pass --output on the command line; see ${0##*/} --help"
  output=$value
  [[ $output == /* ]] || output=$PWD/$output
  [[ -d $(dirname "$output") ]] || fail "the folder $(dirname "$output") does not exist"
}

# Finds mistakes in `arguments` now rather than after a wait in the queue, and sets `report` to the forecast.
check_study() {
  report=$("$program" check "${arguments[@]}" </dev/null) || exit
  [[ $report == *$'\ntime: '* ]] ||
    fail "the study needs a --model and a --mu" "give them as options, or in a config file"
}

# submit [SBATCH_OPTION...] SCRIPT [ARGUMENT...]: prints the job's number. The job starts in this folder.
submit() {
  local reply
  command -v sbatch >/dev/null || fail "there is no sbatch here" "run this on a cluster's login node"
  # The values go through the environment, since a list after --export cannot hold a comma.
  reply=$(TIMEMACHINE_JOBS=$jobs TIMEMACHINE=$program sbatch --parsable --export=ALL \
    ${account:+"--account=$account"} ${partition:+"--partition=$partition"} "${sbatch_options[@]}" "$@") ||
    exit
  echo "${reply%%;*}"
}

uses_srun() { [[ ${launcher[0]##*/} == srun ]]; }

# Sets `starter` to the words that start the program on all the job's ranks.
whole_job() {
  starter=("$program")
  [[ -n ${SLURM_JOB_ID:-} ]] || return 0
  starter=("${launcher[@]}")
  # SLURM 22.05 stopped handing --cpus-per-task down to srun.
  if uses_srun; then starter+=(${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"}); fi
  starter+=("$program")
}

# launch run [ARGUMENT...]
launch() {
  whole_job
  "${starter[@]}" "$@"
}

jobs=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
configs=$(dirname "$jobs")/configs
# shellcheck source=jobs/site.sh
source "$jobs/site.sh"
site=${TIMEMACHINE_SITE:-${XDG_CONFIG_HOME:-${HOME:-}/.config}/timemachine/site.sh}
if [[ -e $site ]]; then
  # shellcheck source=/dev/null
  source "$(readlink -f -- "$site")"
elif [[ -n ${TIMEMACHINE_SITE:-} ]]; then
  fail "TIMEMACHINE_SITE names $site, which does not exist"
else
  site=$jobs/site.sh
fi
load_modules
program=$(find_program) || exit
