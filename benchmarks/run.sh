#!/usr/bin/env bash
# Usage: benchmarks/run.sh [SECTION...] [--cap SECONDS] [--figure FILE.svg]
#                          [--case CASE] [--earlier CHECKOUT]
set -euo pipefail
# shellcheck source=launch/environment.sh
source "$(dirname "$0")/../launch/environment.sh"

use_workstation_environment mpich benchmark
PYTHONPATH=$root exec python -m benchmarks "$@" </dev/null
