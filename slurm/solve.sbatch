#!/usr/bin/env bash
# Usage: sbatch [sbatch options] slurm/solve.sbatch CASE [options of solve]
#        sbatch [sbatch options] slurm/solve.sbatch study NAME CASE [options of study]
#
# Two minutes before Slurm's time limit, and within a preemption's grace time, the job saves a
# checkpoint and requeues itself. Where it cannot, its log says how to resume: see docs/cluster.md.
#SBATCH --job-name=parallel-bilevel
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

warned='' terminated='' ranks=''
pass_on() { [[ -z $ranks ]] || kill -USR1 "$ranks" 2>/dev/null; }
trap 'warned=yes; pass_on' USR1
trap 'terminated=yes; pass_on' TERM

fail() { echo "Error: $1" >&2 && exit 2; }
[[ -n ${SLURM_JOB_ID:-} && $# -gt 0 ]] || fail "usage: sbatch slurm/solve.sbatch CASE [options]"

# In an array, the bare number of one element can mean all of them.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}

# Slurm runs a copy of this script, so ask it where the original is.
submitted=$(scontrol show job "$job" 2>/dev/null | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')
for here in "$(dirname "$0")" "$(dirname "${submitted:-.}")" slurm; do
    [[ -f $here/solve.sbatch ]] && break
done
site=${PARALLEL_BILEVEL_SITE:-$here/site.sh}
if [[ -n ${PARALLEL_BILEVEL_SITE:-} || -f $site ]]; then
    [[ -r $site ]] || fail "$site, the site's settings, cannot be read."
    # shellcheck source=slurm/site.sh
    source "$site"
fi

for folder in "${PARALLEL_BILEVEL_VENV:-$here/../.venv-cluster}" "$here/../.venv"; do
    command -v parallel-bilevel >/dev/null || [[ ! -d $folder ]] || PATH=$(cd "$folder" && pwd)/bin:$PATH
done
program=$(command -v parallel-bilevel) || fail "parallel-bilevel is not on PATH. Run slurm/setup.sh."
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

default_launcher() {
    if ! PATH=$(dirname "$program"):$PATH mpiexec --version 2>&1 | grep -qE 'Open ?(MPI|RTE)'; then
        echo srun --mpi=pmi2
    elif srun --mpi=list 2>&1 | grep -q pmix; then
        echo srun --mpi=pmix
    else
        echo mpiexec
    fi
}
read -ra launcher <<<"${PARALLEL_BILEVEL_LAUNCHER:-$(default_launcher)}"
export SLURM_WAIT=${SLURM_WAIT:-15}  # or srun lets the other ranks wait for ever for a dead one

output='' previous=''
for word in "$@"; do
    [[ $previous == -o || $previous == --output ]] && output=$word
    [[ $word == --output=* ]] && output=${word#*=}
    [[ $word == -o?* ]] && output=${word#-o}
    previous=$word
done
if [[ -z $output ]]; then
    output=results/slurm-${job/_//}.h5
    set -- "$@" -o "$output"
fi
[[ " $* " == *" --resume "* ]] && resume='' || resume=' --resume'
again="sbatch [your sbatch options]$(printf ' %q' "$here/solve.sbatch" "$@")$resume"
# Said now, as a job that is killed outright can say nothing more.
echo "If this job ends early, go on from its last checkpoint with: $again" >&2

[[ $1 == study ]] || set -- solve "$@"
[[ ${SLURM_RESTART_COUNT:-0} -gt 0 && -f $output.checkpoint ]] && set -- "$@" --resume

# In the background, as bash runs a trap only between commands.
"${launcher[@]}" "$program" "$@" </dev/null &
ranks=$!
[[ -z $warned$terminated ]] || pass_on
while kill -0 "$ranks" 2>/dev/null; do wait "$ranks"; done
wait "$ranks"
status=$?

record=$(scontrol show job "$job" 2>/dev/null)
# Cancelling and preempting both send SIGTERM. Only the job's record tells them apart.
is_preempted() { [[ $record =~ [[:space:]]PreemptTime=[0-9] || $record =~ JobState=PREEMPTED ]]; }
slurm_has_ended_it() { [[ $record =~ JobState=(CANCELLED|COMPLETING|PREEMPTED|TIMEOUT) ]]; }
slurm_wants_the_nodes() { is_preempted || [[ -n $warned && -z $terminated ]]; }
# 3 is a stop with a checkpoint. The others are deaths by SIGUSR1, before the ranks could listen.
can_go_on() { [[ ( $status == 3 && -f $output.checkpoint ) || $status =~ ^(10|138)$ ]]; }

if ((status == 0)); then
    exit 0
elif slurm_has_ended_it; then
    is_preempted && cause=preempted || cause=ended
    echo "Slurm has $cause job $job, which cannot requeue itself now." >&2
    echo "Unless Slurm starts it again, go on with: $again" >&2
elif can_go_on && slurm_wants_the_nodes; then
    if ((${SLURM_RESTART_COUNT:-0} >= ${PARALLEL_BILEVEL_MAX_REQUEUES:-20})); then
        echo "Job $job has used all its requeues. Go on with: $again" >&2
    else
        echo "Requeueing job $job, to go on from $output.checkpoint." >&2
        scontrol requeue "$job" || echo "Slurm did not requeue it. Go on with: $again" >&2
    fi
elif [[ -f $output.checkpoint ]] && ((status != 2)); then
    echo "Job $job stopped early. Go on with: $again" >&2
fi
exit "$status"
