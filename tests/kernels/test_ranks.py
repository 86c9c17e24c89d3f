"""Runs over MPI, on this machine: under the library that mpi4py finds, and under Debian's Open MPI."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from kernel_runs import DISTRIBUTED, EXPECTED, SETUPS, figures, phold, run
from small_suite import SMALL

from wsl import load, translate
from wsl.base.errors import WslError
from wsl.base.machine import allowed_cores, usable_cores
from wsl.base.processes import child_environment
from wsl.base.settings import Silent
from wsl.launch.mpi.spawn import OVERSUBSCRIBED, launcher

pytest.importorskip("mpi4py", reason="needs the mpi extra")
pytestmark = pytest.mark.alone

JOB = Path(__file__).with_name("ranks_job.py")
OPEN_MPI = {
    "PSAF_MPIEXEC": "mpiexec.openmpi",
    "MPI4PY_LIBMPI": "libmpi.so.40",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",  # Spares the search for a network.
    "OMPI_MCA_btl": "self,vader",
}


@pytest.fixture
def open_mpi(monkeypatch):
    if not shutil.which(OPEN_MPI["PSAF_MPIEXEC"]):
        pytest.skip("needs Debian's openmpi-bin")
    for name, value in OPEN_MPI.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(params=["default", "open_mpi"])
def either_library(request):
    if request.param == "open_mpi":
        request.getfixturevalue("open_mpi")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return translate("phold", "lbts", tmp_path_factory.mktemp("ranks") / "model.py", end_time=3)


def launch(ranks, *arguments, flags=()):
    # With `-m mpi4py`, a rank whose assertion fails takes the others with it.
    command = [*launcher(), *flags, "-n", str(ranks), sys.executable, "-m", "mpi4py", *map(str, arguments)]
    environment = child_environment() | OVERSUBSCRIBED
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=280, check=False)


def under_mpiexec(ranks, *arguments, flags=()):
    job = launch(ranks, *arguments, flags=flags)
    assert job.returncode == 0, job.stdout + job.stderr
    return job.stdout


def test_conformance_workloads_match_on_2_ranks():
    assert int(under_mpiexec(2, JOB, "conformance")) > len(SETUPS) * len(EXPECTED)


def test_conformance_workloads_match_on_4_ranks(open_mpi):
    assert int(under_mpiexec(4, JOB, "conformance")) >= len(EXPECTED) - 2


def test_random_workloads_match():
    assert int(under_mpiexec(3, JOB, "random", 12)) >= 12 * 4


def test_the_suite_matches():
    expected = {}
    for name, (end_time, parameters) in SMALL.items():
        result = run(load(name, parameters=parameters, end_time=end_time), "sequential")
        expected[name] = result.digest, result.reports
    assert int(under_mpiexec(2, JOB, "suite", json.dumps(expected))) == len(SMALL) * (len(SETUPS) + 1)


def test_64_ranks_commit_the_sequential_events():
    digest = run(phold(1, N=256, L=0.25), "sequential").digest
    assert int(under_mpiexec(64, JOB, "many", digest)) == len(DISTRIBUTED)


def test_a_run_that_is_cut_short_leaves_nothing_on_its_way(either_library):
    digest = run(JOB.with_name("large_events.wsl").read_text(), "sequential").digest
    assert int(under_mpiexec(4, JOB, "cut_short", digest)) == 3


def test_ranks_starts_mpiexec(either_library):
    workload = phold(5, N=64)
    result = run(workload, "timewarp", workers=2, ranks=2, per_object=True)
    expected = run(workload, "sequential", per_object=True)
    assert (figures(result), result.per_object) == (figures(expected), expected.per_object)
    assert (result.ranks, result.workers, len(result.per_worker)) == (2, 2, 4)
    assert [(rank.host, rank.cores) for rank in result.per_rank] == [(socket.gethostname(), usable_cores() / 2)] * 2
    assert sum(rank.message_bytes for rank in result.per_rank) > 0


def test_ranks_that_we_start_are_not_bound_to_a_core(open_mpi):
    cores = []

    def note_cores(ranks):
        cores.extend(rank.cpu_affinity() for rank in ranks)
        raise KeyboardInterrupt

    result = run(phold(1e9), "lbts", workers=1, ranks=2, progress=Meddler(note_cores))
    assert cores == [allowed_cores()] * 2
    assert result.machine.versions["mpi"].startswith("Open MPI")


def test_the_record_says_how_many_workers_ran(monkeypatch):
    """The process that starts the ranks has 16 cores, and the launcher gives them one."""
    if not shutil.which("taskset"):
        pytest.skip("needs taskset")
    monkeypatch.setenv("PSAF_MPIEXEC", " ".join(["taskset", "-c", str(allowed_cores()[0]), *launcher()]))
    monkeypatch.setattr("wsl.launch.cores.allowed_cores", lambda: list(range(16)))
    result = run(phold(1), "lbts", workers=None, ranks=2)
    assert (result.workers, len(result.per_worker), [rank.cores for rank in result.per_rank]) == (1, 2, [0.5, 0.5])
    assert "2 threads share 1 core" in result.warnings[0]


def test_a_translated_model_runs_under_the_users_own_mpiexec(model):
    record = json.loads(under_mpiexec(2, model, "--json"))
    assert (record["ranks"], record["digest"]) == (2, run(phold(3), "sequential").digest)
    assert record["machine"]["cores"] == usable_cores()


def test_threads_that_the_users_launcher_binds_to_one_core_are_warned_of(open_mpi, model):
    job = launch(2, model, "--json", "--workers", 3, flags=["--bind-to", "hwthread:overload-allowed"])
    assert job.stderr.count("threads share 1 core") == 1
    assert "threads share 1 core" in json.loads(job.stdout)["warnings"][0]


def test_with_ranks_1_each_process_runs_alone(model):
    assert under_mpiexec(2, model, "--json", "--ranks", 1).count('"ranks":1,') == 2


def test_tasks_that_are_no_mpi_job_are_told_the_variable(model):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
    task = subprocess.run([sys.executable, model], env=environment, capture_output=True, text=True, timeout=100)
    assert task.returncode == 2
    assert "SLURM_STEP_NUM_TASKS=2" in task.stderr and "--ranks 1" in task.stderr


def test_a_fault_on_one_rank_ends_the_others():
    text = """
    EndTime 1e9;
    SimObject Busy { SimModel Synthetic { Output 1; Population 1; } }
    SimObject Stuck { SimModel Synthetic { Output 1; Population 1; Interval {50}; Delay {0}; } }
    NetList { Busy a on 0; Busy b on 1; Stuck stuck on 1; a -> b; b -> a; stuck -> self; }
    """
    result = run(text, "lbts", workers=1, ranks=2, max_depth=10)
    assert result.status == "failed"
    assert "stuck -> stuck" in result.error


def test_refusals_reach_the_user():
    with pytest.raises(WslError, match="cycle of zero lookahead"):
        run(phold(1, L=0), "cmb", workers=1, ranks=2)
    for kernel in ("sequential", "probabilistic"):
        with pytest.raises(WslError, match="runs in one process"):
            run(phold(1), kernel, ranks=2)


def test_a_missing_launcher_is_named(monkeypatch):
    monkeypatch.setenv("PSAF_MPIEXEC", "no-such-launcher")
    with pytest.raises(WslError, match="Cannot find no-such-launcher"):
        run(phold(1), "lbts", ranks=2)


class Meddler(Silent):
    """Acts once, when the ranks are under way."""

    def __init__(self, act):
        self.act, self.processes = act, []

    def advance(self, events, fraction):
        if events and not self.processes:
            self.processes = psutil.Process().children(recursive=True)
            self.act([each for each in self.processes if each.cmdline()[0] == sys.executable])


def test_a_killed_rank_fails_the_run_and_leaves_no_process(either_library):
    meddler = Meddler(lambda ranks: ranks[-1].kill())
    result = run(phold(1e9), "lbts", workers=1, ranks=2, progress=meddler)
    assert result.status == "failed"
    assert "rank died" in result.error
    _, left = psutil.wait_procs(meddler.processes, timeout=20)
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []


def test_ctrl_c_gives_the_figures_so_far(either_library):
    def interrupt(_ranks):
        raise KeyboardInterrupt

    result = run(phold(1e9), "timewarp", workers=1, ranks=2, progress=Meddler(interrupt))
    assert result.status == "interrupted"
    assert all(worker["committed_events"] > 0 for worker in result.per_worker)
