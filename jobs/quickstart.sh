#!/usr/bin/env bash
# Installs what is missing, builds build/timemachine and runs configs/example.ini under mpirun.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=jobs/setup.sh
source jobs/setup.sh

set_up build
build -DCMAKE_BUILD_TYPE=Release

# Open MPI counts cores, not hardware threads, and would bind each rank's threads to one of them.
launch=(mpirun -n "$(($(cores) > 1 ? 2 : 1))" --oversubscribe --bind-to none)
if ((EUID == 0)); then launch+=(--allow-run-as-root); fi
launch+=(build/timemachine run configs/example.ini --output build/example.h5 --overwrite)
note "Running: ${launch[*]}"
"${launch[@]}"

note "Next, from $PWD:"
note "    build/timemachine summary build/example.h5"
note "    build/timemachine plot build/example.h5 --output build/example.png"
