"""How the kernel tests run a workload."""

import json
from pathlib import Path

from wsl import kernels
from wsl.base.settings import RunSettings
from wsl.language import load, parse
from wsl.launch.simulate import simulate

CONFORMANCE = Path(__file__).parents[1] / "conformance"
EXPECTED = json.loads((CONFORMANCE / "expected.json").read_text())["run"]
FIGURES = "status", "committed_events", "digest", "last_event_tick", "bytes_read", "bytes_written"
PARALLEL = [name for name in kernels.NAMES if name != "sequential"]
DISTRIBUTED = [name for name in kernels.NAMES if kernels.find(name).distributed]
SETUPS = [(name, {}) for name in DISTRIBUTED] + [("horizon", {"sync": "dbs"})]


def run(workload, kernel, workers=2, options=None, progress=None, **settings):
    """`workload` is a Workload, or WSL text."""
    workload = parse(workload) if isinstance(workload, str) else workload
    settings = RunSettings(workers=workers, options=options or {}, joins_job=True, **settings)
    return simulate(workload, kernels.find(kernel), settings, progress)


def run_until(counter, *arguments, least=1, **keywords):
    """Whether threads meet is the system's choice, so try until a run counts `least` of `counter`."""
    for _ in range(100):
        result = run(*arguments, **keywords)
        if result.kernel[counter] >= least:
            return result
    raise AssertionError(f"no run had {least} {counter}")


def figures(result):
    assert result.error is None
    return {name: getattr(result, name) for name in FIGURES}


def phold(end_time, **parameters):
    return load("phold", parameters=parameters, end_time=end_time)


def conformance_case(entry):
    """The workload and seed of an entry of expected.json."""
    flags = list(zip(entry["args"][::2], entry["args"][1::2], strict=True))
    parameters = dict(value.split("=") for flag, value in flags if flag == "--set")
    end_time = dict(flags).get("--end-time")
    workload = load(CONFORMANCE / entry["file"], parameters=parameters, end_time=end_time and float(end_time))
    return workload, int(dict(flags).get("--seed", 0))


def has_zero_cycle(error):
    return "cycle of zero lookahead" in str(error)
