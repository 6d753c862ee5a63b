#!/usr/bin/env bash
# Usage: launch/test.sh [options of pytest]
set -euo pipefail
# shellcheck source=launch/environment.sh
source "$(dirname "$0")/environment.sh"

[[ -d $root/tests ]] || fail "the tests are in a checkout of the repository."
use_workstation_environment mpich test
cd "$root"
python -m compileall -q parallel_bilevel  # even if PYTHONDONTWRITEBYTECODE is set
parallel-bilevel doctor >/dev/null  # compiles the kernels once, for all test processes
exec python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup "$@" </dev/null
