"""The job scripts on a real Slurm of two nodes, in a network namespace of its own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import ITALY, ROOT, require
from support.processes import PROGRAM, command, run, wait_for

from parallel_bilevel import read_result, solve

pytestmark = [pytest.mark.slurm, pytest.mark.slow, pytest.mark.xdist_group("slurm")]

SOLVE = ROOT / "slurm/solve.sbatch"
ISOLATED = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child"]
# Holds a job in its first pass until it is told to stop, but only before its first restart.
HELD = """
import os, pathlib, time
from parallel_bilevel.parallel import signals

def constraints(model):
    pathlib.Path(f"started-{os.environ['SLURM_JOB_ID']}").touch()
    is_free = os.environ.get("SLURM_RESTART_COUNT") or pathlib.Path("released").exists()
    while not (is_free or signals.received()):
        time.sleep(0.05)
"""


class Cluster:
    def __init__(self, process, folder):
        self._enter = ["nsenter", "--target", process.pid, "--net", "--uts"]
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        self.env = {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": path}

    def run(self, *words, status=0, **env):
        return run([*self._enter, *words], status, self.env | env)

    def submit(self, *words, **env):
        return self.run("sbatch", "--parsable", *words, **env).out.strip()

    def submit_held(self, *options):
        Path("held.py").write_text(HELD)
        return self.submit(*options, SOLVE, ITALY, "--scenarios", 2, "--constraints", "held.py")

    def record(self, job):
        return dict(re.findall(r"(\w+)=(\S*)", self.run("scontrol", "show", "job", job).out))

    def finish(self, job):
        """A requeued job is told not to wait for its turn, and is given more time."""

        def is_over():
            states = self.run("squeue", "--noheader", "--format=%T %r", "--jobs", job).out
            if "BeginTime" in states:
                self.run(
                    "scontrol",
                    "update",
                    f"JobId={job}",
                    "StartTime=now",
                    "TimeLimit=10",
                    status=None,
                )
            return not states.strip()

        wait_for(is_over, f"job {job}")
        record = self.record(job)
        return record["JobState"], record["ExitCode"], int(record["Restarts"])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    for program in ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare", "nsenter"):
        require(shutil.which(program), f"Slurm cannot start: {program} is not installed")
    require(os.geteuid() == 0, "Slurm cannot start: it needs root")
    require(run([*ISOLATED, "true"], status=None).status == 0, "Slurm cannot start: no namespaces")
    folder = tmp_path_factory.mktemp("slurm")
    with (folder / "log").open("w") as log:
        script = Path(__file__).with_name("two_nodes.sh")
        process = subprocess.Popen(
            [*ISOLATED, "bash", script, folder], stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        wait_for(
            lambda: (folder / "controller.pid").exists() or process.poll() is not None, "Slurm"
        )
        require(
            process.poll() is None, f"Slurm cannot start: {(folder / 'log').read_text()[-300:]}"
        )
        slurm = Cluster(process, folder)
        wait_for(
            lambda: (
                slurm.run("sinfo", "-h", "-p", "usual", "-o", "%D %T", status=None).out
                == "2 idle\n"
            ),
            "two nodes",
        )
        yield slurm
    finally:
        children = psutil.Process(process.pid).children() if process.poll() is None else []
        process.kill()
        process.wait()
        psutil.wait_procs(children, timeout=10)


def log_of(job):
    return Path(f"slurm-{job}.out").read_text()


@pytest.mark.parametrize("launcher", ["", "mpiexec"])
def test_a_job_on_two_nodes(cluster, launcher):
    job = cluster.submit(
        "--nodes=2", "--ntasks=3", SOLVE, ITALY, "--alpha", 0.9, PARALLEL_BILEVEL_LAUNCHER=launcher
    )
    assert cluster.finish(job) == ("COMPLETED", "0:0", 0), log_of(job)
    result = read_result(f"results/slurm-{job}.h5")
    assert (result.ranks, result.valued) == (3, solve(ITALY, alpha=0.9).valued)
    assert not re.search(r"[\x00-\x09\x0b-\x1f]", log_of(job))


def test_before_the_time_limit_it_requeues_and_resumes(cluster):
    job = cluster.submit_held("--nodes=2", "--time=2")
    assert cluster.finish(job) == ("COMPLETED", "0:0", 1), log_of(job)
    assert "Stopped by SIGUSR1" in log_of(job) and "Resuming from" in log_of(job)
    assert read_result(f"results/slurm-{job}.h5").objective == pytest.approx(
        solve(ITALY, scenarios=2).objective
    )


def preempted_job(cluster, partition):
    job = cluster.submit_held("--nodes=2", f"--partition={partition}")
    wait_for(Path(f"started-{job}").exists, "the job's first pass")
    cluster.submit("--partition=urgent", "--nodes=2", "--exclusive", "--wrap=true")
    return job


def test_with_grace_time_a_preempted_job_requeues_itself(cluster):
    job = preempted_job(cluster, "usual")
    assert cluster.finish(job) == ("COMPLETED", "0:0", 1), log_of(job)
    assert "Resuming from" in log_of(job)


def test_without_grace_time_slurm_may_requeue_it(cluster):
    job = preempted_job(cluster, "requeuing")
    assert cluster.finish(job) == ("COMPLETED", "0:0", 1), log_of(job)
    assert "Resuming from" in log_of(job) and "Requeueing job" not in log_of(job)


def test_a_job_that_preemption_cancels_says_how_to_resume(cluster):
    job = preempted_job(cluster, "abrupt")
    assert cluster.finish(job)[::2] == ("PREEMPTED", 0), log_of(job)
    assert f"Slurm has preempted job {job}" in log_of(job)
    words = shlex.split(re.findall(r"go on with: sbatch \[.*?\](.*)", log_of(job))[-1])
    Path("released").touch()
    again = cluster.submit(*words)
    assert cluster.finish(again) == ("COMPLETED", "0:0", 0), log_of(again)
    assert "Resuming from" in log_of(again)
    assert read_result(f"results/slurm-{job}.h5").status == "optimal"


def test_cancelling_an_error_and_the_users_own_limit_never_requeue(cluster):
    cancelled = cluster.submit_held()
    limited = cluster.submit(SOLVE, ITALY, "--time-limit", 0)
    wrong = cluster.submit(SOLVE, ITALY, "--alpha", 7)
    wait_for(Path(f"started-{cancelled}").exists, "the job's first pass")
    cluster.run("scancel", cancelled)
    assert cluster.finish(cancelled)[::2] == ("CANCELLED", 0)
    assert (cluster.finish(limited), cluster.finish(wrong)) == (
        ("FAILED", "3:0", 0),
        ("FAILED", "2:0", 0),
    )


def test_an_array_and_its_table(cluster):
    shutil.copytree(ITALY.parent, "my case")
    Path("runs.txt").write_text(
        "# alphas\r\n'my case/case.toml' --alpha 0\r\n\r\n\"my case/case.toml\" --seed 5\r\n"
    )
    job = cluster.submit("--array=1-2", ROOT / "slurm/array.sbatch", "runs.txt", "--scenarios", 9)
    cluster.finish(job)
    rows = command("gather", f"results/slurm-{job}", "--json").json["results"]
    assert [(row["alpha"], row["seed"], row["scenarios"]) for row in rows] == [
        (0, 1, 9),
        (0.5, 5, 9),
    ]


def test_srun_without_mpi_is_refused(cluster):
    ended = cluster.run("srun", "--mpi=none", "--ntasks=2", *PROGRAM, "solve", ITALY, status=2)
    assert "each copy would believe that it is rank 0" in ended.error


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_the_tasks_of_a_step_may_each_do_their_own_work(cluster, mpi):
    program = shlex.join(PROGRAM)
    script = f"""set -e
        {program} example case-$SLURM_PROCID
        PARALLEL_BILEVEL_ALONE=1 {program} solve case-$SLURM_PROCID --alpha $SLURM_PROCID \\
            -o $SLURM_PROCID.h5
        [ $SLURM_PROCID = 0 ] || {program} show 1.h5 --json-file 1.json
    """
    cluster.run("srun", f"--mpi={mpi}", "--ntasks=2", "bash", "-c", script)
    results = map(read_result, ("0.h5", "1.h5"))
    assert [(each.alpha, each.ranks) for each in results] == [(0, 1), (1, 1)]
    assert Path("1.json").exists()
