#!/usr/bin/env bash
# Installs what is missing, builds with warnings as errors and runs the tests. Arguments go to ctest.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=jobs/setup.sh
source jobs/setup.sh

groups=(build tests)
if wants_slurm; then
  groups+=(slurm)
elif ! has slurmctld; then
  note "The tests of the job scripts need SLURM. To install it, run this as root with TIMEMACHINE_INSTALL_SLURM=1."
fi
set_up "${groups[@]}"
build -DTIMEMACHINE_TESTS=ON -DTIMEMACHINE_WERROR=ON

status=0
ctest --test-dir build --output-on-failure --no-tests=error --parallel "$(cores)" "$@" || status=$?
# ctest shows nothing of a program that passed, not even what it left out.
grep -sh SKIPPED build/Testing/Temporary/LastTest.log | sort | uniq -c || true
exit "$status"
