#!/usr/bin/env bash
# Usage, on the login node: slurm/setup.sh
#
# Builds the environment on the cluster's own MPI, and compiles the kernels once.
set -eo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=slurm/site.sh
source "${PARALLEL_BILEVEL_SITE:-$here/site.sh}"
# shellcheck source=launch/environment.sh
source "$here/../launch/environment.sh"

# Without the extra `mpich`, whose library would win over the cluster's.
use_environment "${PARALLEL_BILEVEL_VENV:-$root/.venv-cluster}"
report=$(parallel-bilevel doctor)
echo "$report"
if grep -q 'MPI library *none' <<<"$report"; then
    fail "mpi4py finds no MPI library. Load its module in slurm/site.sh, and run this again." 1
fi
echo "Ready: sbatch --nodes 2 --ntasks-per-node 8 $here/solve.sbatch CASE"
