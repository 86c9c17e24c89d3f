import pytest
from kernel_runs import EXPECTED, PARALLEL, conformance_case, figures, has_zero_cycle, run

from wsl.base.errors import WslError

SETUPS = [("sequential", 1)] + [(kernel, workers) for kernel in PARALLEL for workers in (1, 2, 3)]


@pytest.mark.parametrize(("kernel", "workers"), SETUPS)
@pytest.mark.parametrize("entry", EXPECTED, ids=lambda entry: entry["file"])
def test_reports_the_expected_figures(entry, kernel, workers):
    workload, seed = conformance_case(entry)
    try:
        result = run(workload, kernel, workers, seed=seed)
    except WslError as error:
        assert kernel == "cmb" and workers > 1 and has_zero_cycle(error)
        return
    assert figures(result) == entry["result"]
    assert sum(worker["committed_events"] for worker in result.per_worker) == result.committed_events
