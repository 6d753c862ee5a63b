#!/usr/bin/env bash
# Usage: sbatch --array=1-N [sbatch options] slurm/array.sbatch LIST [options for every run]
#
# Element i runs the i-th line of LIST that is no comment, such as: case.toml --alpha 0.9 --seed 2
# Afterwards: parallel-bilevel gather results/slurm-JOB
#SBATCH --job-name=parallel-bilevel
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

fail() { echo "Error: $1" >&2 && exit 2; }
[[ ${SLURM_ARRAY_TASK_ID:-0} -gt 0 ]] || fail "submit this with --array=1-N."
[[ -r ${1:-} ]] || fail "the first argument must be a list of runs that can be read."

line=$(sed $'1s/^\xef\xbb\xbf//' "$1" | tr -d '\r' | grep -vE '^[[:space:]]*(#|$)' | sed -n "${SLURM_ARRAY_TASK_ID}p")
[[ -n $line ]] || fail "$1 has fewer than $SLURM_ARRAY_TASK_ID runs."
# xargs splits at spaces and honours quotes, but runs nothing that the line holds.
words=$(xargs printf '%s\n' <<<"$line") || fail "$1: run $SLURM_ARRAY_TASK_ID has an open quote."
mapfile -t run <<<"$words"

# Slurm runs a copy of this script, so ask it where the original is.
submitted=$(scontrol show job "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')
for here in "$(dirname "$0")" "$(dirname "${submitted:-.}")" slurm; do
    [[ -f $here/solve.sbatch ]] && exec bash "$here/solve.sbatch" "${run[@]}" "${@:2}"
done
fail "solve.sbatch must lie beside array.sbatch."
