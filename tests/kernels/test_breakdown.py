"""Where the workers' time went. Nothing here depends on how fast the machine is."""

import pytest
from kernel_runs import phold, run, run_until
from test_protocols import STRAGGLERS

from wsl import kernels
from wsl.host import stage
from wsl.launch.breakdown import PARTS
from wsl.runtime.start_line import LONGEST_WAIT_NANOSECONDS, StartLine


@pytest.mark.parametrize("kernel", kernels.NAMES)
def test_the_parts_add_up_to_the_run(kernel):
    result = run(phold(3, N=64), kernel)
    for worker in result.per_worker:
        assert min(worker[part] for part in PARTS) >= -1e-12
        assert sum(worker[part] for part in PARTS) == pytest.approx(result.run_seconds)
    assert sum(worker["work_seconds"] for worker in result.per_worker) > 0
    assert not set(PARTS) & set(result.kernel)


@pytest.mark.parametrize("kernel", ["sequential", "horizon", "lbts", "cmb"])
def test_a_conservative_kernel_undoes_nothing(kernel):
    assert {worker["undone_seconds"] for worker in run(phold(3, N=64), kernel).per_worker} == {0}


def test_time_warp_undoes_work_only_where_it_rolls_back():
    assert run(phold(9), "timewarp", workers=1).per_worker[0]["undone_seconds"] == 0
    workers = run_until("undone_events", STRAGGLERS, "timewarp", least=200).per_worker
    assert all(worker["undone_seconds"] == 0 for worker in workers if not worker["undone_events"])


def test_a_worker_with_no_objects_does_no_work():
    text = """
    SimObject Busy { SimModel Synthetic { Input false; Population 1; IterationCount 20; Granularity 1; } }
    NetList { Busy busy; busy on 0; }
    """
    busy, idle = run(text, "lbts").per_worker
    assert busy["work_seconds"] > 0 == idle["work_seconds"]
    assert idle["waiting_seconds"] > 0


def test_a_start_that_waits_in_vain_for_a_thread_is_part_of_the_setup(monkeypatch):
    right = run(phold(1, N=64), "sequential")
    monkeypatch.setattr(stage, "StartLine", lambda control, threads: StartLine(control, threads + 2))
    result = run(phold(1, N=64), "lbts")
    assert result.digest == right.digest
    assert result.setup_seconds >= LONGEST_WAIT_NANOSECONDS / 1e9
