#!/usr/bin/env bash
# Usage: launch/run.sh [-n RANKS] [--hostfile FILE] [CASE] [options of solve]
#
# Solves CASE, by default Italy 2021, under mpiexec on all cores, and writes a report.
# A host file spreads the ranks over workstations that share this folder: see docs/cluster.md.
set -euo pipefail
# shellcheck source=launch/environment.sh
source "$(dirname "$0")/environment.sh"

launcher=() ranks='' arguments=()
while (($#)); do
    case $1 in
    -h | --help) exec sed -n '2,5s/^# \{0,1\}//p' "$0" ;;
    -n)
        [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || fail "-n needs a number of ranks, of at least 1."
        ranks=$2 && shift
        ;;
    --hostfile)
        [[ -r ${2:-} ]] || fail "--hostfile needs a file that can be read."
        launcher=(-hostfile "$2") && shift
        ;;
    *) arguments+=("$1") ;;
    esac
    shift
done
((${#launcher[@]})) || ranks=${ranks:-$(count_cores)}
[[ -z $ranks ]] || launcher+=(-n "$ranks")

use_workstation_environment mpich
command -v mpiexec >/dev/null || fail "there is no mpiexec: pip install 'parallel-bilevel[mpich]'."

has_case=
for word in ${arguments[@]+"${arguments[@]}"}; do
    [[ $word == *.toml || -f $word/case.toml || ${arguments[0]} != -* ]] && has_case=yes
done
if [[ -z $has_case ]]; then
    case_file=$root/data/italy-2021/case.toml
    if [[ ! -f $case_file ]]; then
        case_file=italy-2021/case.toml
        [[ -f $case_file ]] || parallel-bilevel example italy-2021 >/dev/null
    fi
    arguments=("${case_file#"$PWD"/}" --top 3 ${arguments[@]+"${arguments[@]}"})
fi

exec mpiexec "${launcher[@]}" "$(command -v parallel-bilevel)" solve "${arguments[@]}" --report </dev/null
