# shellcheck shell=bash
# Set-up shared by jobs/quickstart.sh, tests/run.sh and .ci/run. Source it from the top of the checkout.

note() { printf '%s\n' "$*" >&2; }

# Debian's names. Any one of a|b will do, and the first that the system offers is installed.
packages_for() {
  case $1 in
    build)
      echo g++ cmake make ninja-build 'pkg-config|pkgconf' libopenmpi-dev openmpi-bin libboost-dev \
        libboost-mpi-dev libboost-serialization-dev libboost-program-options-dev libhts-dev libhdf5-dev \
        libeigen3-dev libhwy-dev librandom123-dev libfmt-dev zlib1g-dev \
        'gnuplot-nox|gnuplot-qt|gnuplot-x11' fonts-dejavu-core
      ;;
    tests)
      echo 'libcatch2-dev|catch2' hdf5-tools netcdf-bin python3-xarray python3-netcdf4 python3-h5py \
        python3-h5netcdf python3-pytest r-cran-hdf5r git dpkg-dev file man-db
      ;;
    slurm) echo slurmctld slurmd slurm-client munge ;;
    lint) echo clang-format clang-tidy libomp-dev shellcheck flake8 ;;
  esac
}

has() { command -v "$1" >/dev/null; }

is_installed() {
  local names name
  IFS='|' read -ra names <<<"$1"
  for name in "${names[@]}"; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$name" 2>/dev/null | grep -x installed >/dev/null &&
      return 0
  done
  return 1
}

offered_name() {
  local names name
  IFS='|' read -ra names <<<"$1"
  for name in "${names[@]}"; do
    if LC_ALL=C apt-cache policy "$name" | grep 'Candidate: [0-9]' >/dev/null; then
      echo "$name"
      return 0
    fi
  done
  return 1
}

apt_get() {
  local command=(env DEBIAN_FRONTEND=noninteractive apt-get --quiet -o DPkg::Lock::Timeout=120 "$@")
  if ((EUID == 0)); then "${command[@]}"; else sudo "${command[@]}"; fi
}

# Never removes a package to make room for another.
apt_install() { apt_get install --yes --no-install-recommends --no-remove "$@"; }

install_packages() {
  local package name names=() required=()
  ((EUID == 0)) || { has sudo && sudo true; } || return 1
  apt_get update || note "warning: the package lists could not be refreshed"
  for package in "$@"; do
    if name=$(offered_name "$package"); then
      names+=("$name")
      [[ $name == libhts-dev ]] || required+=("$name")
    else
      note "warning: this system offers no package $package"
    fi
  done
  ((${#names[@]} > 0)) || return 1
  apt_install "${names[@]}" && return 0
  # libhts-dev conflicts with the OpenSSL flavour of libcurl's headers, which many machines have.
  ((${#required[@]} < ${#names[@]})) || return 1
  note "warning: trying without libhts-dev, which only VCF and BCF input needs"
  ((${#required[@]} == 0)) || apt_install "${required[@]}"
}

# Installs what is missing from the named groups. Where it cannot, it lists them and leaves the verdict to
# the build, since modules or a home folder may hold the same software.
set_up() {
  local group package wanted=() missing=()
  for group in "$@"; do
    read -ra wanted <<<"$(packages_for "$group")"
    for package in "${wanted[@]}"; do
      is_installed "$package" || missing+=("$package")
    done
  done
  ((${#missing[@]} > 0)) || return 0
  if has apt-get && has dpkg-query; then
    note "Installing: ${missing[*]}"
    install_packages "${missing[@]}" && return 0
    note "warning: these packages could not be installed (that takes root or sudo):"
  else
    note "This is not Debian or Ubuntu, so nothing is installed. The software needed, by its Debian names:"
  fi
  printf '%s\n' "${missing[*]}" | fold -s -w 100 | sed 's/^/    /' >&2
  note "Carrying on with what is here."
}

# Debian's SLURM packages start their daemons at every boot, which nobody wants on a workstation. So they
# are installed unasked only in CI and in containers, and never over a site's own SLURM.
wants_slurm() {
  ((EUID == 0)) || return 1
  if has sbatch && ! is_installed slurm-client; then return 1; fi
  [[ -n ${CI:-} || -n ${TIMEMACHINE_INSTALL_SLURM:-} || ! -d /run/systemd/system ]]
}

# nproc would obey the OpenMP variables, which say nothing about compiling.
cores() { env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc 2>/dev/null || getconf _NPROCESSORS_ONLN; }

# One job for each core, as far as each has 1.5 GB. CMAKE_BUILD_PARALLEL_LEVEL overrides it.
parallel_jobs() {
  local count file bytes
  count=$(cores)
  for file in /proc/meminfo /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes; do
    [[ -r $file ]] || continue
    bytes=$(awk '/^MemAvailable:/ { printf "%.0f", $2 * 1024 } /^[0-9]+$/ { print }' "$file")
    if [[ -n $bytes ]] && ((bytes / 1500000000 < count)); then count=$((bytes / 1500000000)); fi
  done
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((count > 1 ? count : 1))}"
}

# Builds in build/. The arguments go to CMake.
build() {
  local options=(-S . -B build "$@")
  if ! has cmake; then
    note "error: cmake is missing"
    return 1
  fi
  if [[ ! -e build/CMakeCache.txt && -z ${CMAKE_GENERATOR:-} ]] && has ninja; then options+=(-G Ninja); fi
  cmake "${options[@]}" && cmake --build build --parallel "$(parallel_jobs)"
}
