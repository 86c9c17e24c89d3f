"""Runs over MPI, on this machine."""

import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from kernel_runs import EXPECTED, figures, phold, run
from small_suite import SMALL

from wsl import load
from wsl.base.errors import WslError
from wsl.base.processes import child_environment
from wsl.base.settings import Silent
from wsl.launch.mpi.spawn import launcher

pytest.importorskip("mpi4py", reason="needs the mpi extra")
pytestmark = pytest.mark.alone

JOB = Path(__file__).with_name("ranks_job.py")


def under_mpiexec(ranks, *arguments):
    # With `-m mpi4py`, a rank whose assertion fails takes the others with it.
    command = [*launcher(), "-n", str(ranks), sys.executable, "-m", "mpi4py", *map(str, arguments)]
    job = subprocess.run(command, env=child_environment(), capture_output=True, text=True, timeout=280, check=False)
    assert job.returncode == 0, job.stdout + job.stderr
    return job.stdout


@pytest.mark.parametrize("ranks", [2, 3])
def test_conformance_workloads_match(ranks):
    assert int(under_mpiexec(ranks, JOB, "conformance")) > 5 * 2 * len(EXPECTED)


@pytest.mark.parametrize("ranks", [2, 3])
def test_random_workloads_match(ranks):
    assert int(under_mpiexec(ranks, JOB, "random", 12)) >= 12 * 4


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_suite_matches(ranks):
    expected = {}
    for name, (end_time, parameters) in SMALL.items():
        result = run(load(name, parameters=parameters, end_time=end_time), "sequential")
        expected[name] = result.digest, result.reports
    assert int(under_mpiexec(ranks, JOB, "suite", json.dumps(expected))) == len(SMALL) * 6 * 2


def test_ranks_starts_mpiexec():
    workload = phold(5, N=64)
    result = run(workload, "timewarp", workers=2, ranks=2, per_object=True)
    expected = run(workload, "sequential", per_object=True)
    assert (figures(result), result.per_object) == (figures(expected), expected.per_object)
    assert (result.ranks, result.workers, len(result.per_worker)) == (2, 2, 4)
    assert result.kernel["remote_events"] > 0


def test_a_translated_model_runs_under_the_users_own_mpiexec(tmp_path):
    model = tmp_path / "model.py"
    translation = ["-m", "wsl", "translate", "phold", "--end-time", "3", "--target", "horizon", "-o", str(model)]
    subprocess.run([sys.executable, *translation], env=child_environment(), check=True, capture_output=True)
    record = json.loads(under_mpiexec(2, model, "--json", "--option", "sync=dbs"))
    assert (record["ranks"], record["digest"]) == (2, run(phold(3), "sequential").digest)
    assert record["kernel"]["windows"] >= 29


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


def test_a_killed_rank_fails_the_run_and_leaves_no_process():
    meddler = Meddler(lambda ranks: ranks[-1].kill())
    result = run(phold(1e9), "lbts", workers=1, ranks=2, progress=meddler)
    assert result.status == "failed"
    assert "rank died" in result.error
    _, left = psutil.wait_procs(meddler.processes, timeout=20)
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.parametrize("kernel", ["lbts", "timewarp"])
def test_ctrl_c_gives_the_figures_so_far(kernel):
    def interrupt(_ranks):
        raise KeyboardInterrupt

    result = run(phold(1e9), kernel, workers=1, ranks=2, progress=Meddler(interrupt))
    assert result.status == "interrupted"
    assert all(worker["committed_events"] > 0 for worker in result.per_worker)
