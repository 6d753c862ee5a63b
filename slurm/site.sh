# shellcheck shell=bash
# What is particular to your cluster. The other scripts here source this file, or the one that
# PARALLEL_BILEVEL_SITE names. The variables may also come from the environment.

# Modules, for Python 3.11 or later and an MPI library:
# module load python openmpi

# How ranks start. Default: srun with pmi2 for MPICH and its kin, and pmix or mpiexec for Open MPI.
# PARALLEL_BILEVEL_LAUNCHER="srun --mpi=pmix"

# Where setup.sh puts the environment. All nodes must see it. Default: .venv-cluster in the checkout.
# PARALLEL_BILEVEL_VENV=/shared/path

# How often a job may requeue itself.
# PARALLEL_BILEVEL_MAX_REQUEUES=20

# sbatch reads these when you submit, so `source slurm/site.sh` first:
# export SBATCH_ACCOUNT=my-project SBATCH_PARTITION=compute
