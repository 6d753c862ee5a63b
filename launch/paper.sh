#!/usr/bin/env bash
# Usage: launch/paper.sh [FOLDER]
#
# Repeats the studies of Beraldi (2024), section 6, on the Italy 2021 case, as one report.
set -euo pipefail
# shellcheck source=launch/environment.sh
source "$(dirname "$0")/environment.sh"

folder=${1:-results/paper}
use_workstation_environment mpich
parallel-bilevel example "$folder" >/dev/null

results=()
run() {
    results+=("$folder/$1.h5")
    mpiexec -n "$(count_cores)" parallel-bilevel "${@:2}" "$folder/case.toml" --quiet \
        -o "$folder/$1.h5" </dev/null
    echo
}

run plan solve --top 5
run frontier study frontier
run value study value
run baseline-neutral study baseline --alpha 0
run baseline study baseline
run baseline-worst study baseline --alpha 1
run stability study stability
run validate study validate
run step study sensitivity --key tariff.step --values 0.01,0.02,0.04,0.05
parallel-bilevel report "${results[@]}" -o "$folder/report.html"
