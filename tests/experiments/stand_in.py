"""A quick stand-in for each run's process, and the fixtures that put it in place."""

import json
from pathlib import Path

import pytest
import reference
from commands import call

import wsl
from wsl.base.machine import describe_machine
from wsl.cli.bench import main
from wsl.experiments import probes, runner, study
from wsl.experiments.process import Ending
from wsl.launch.record import describe_workload
from wsl.report import rendering

MODEL = """
Parameter N = 2;
Parameter Work = 0;
EndTime 5;
SimObject Node { SimModel Synthetic { Output 1; Population 1; Delay {EXPONENTIAL + 0.1}; Granularity Work; } }
NetList { Node node[N]; node[*] -> node[*]; }
"""


class StandIn:
    """Answers a `wsl-run` command line from the reference reading. `faults` spoils a target's runs."""

    def __init__(self):
        self.calls = []
        self.faults = {}

    def __call__(self, line, environment, seconds, memory):
        if "fit" in line:
            self.calls.append({"target": "fit"})
            twin = Path(next(word for word in line if word.startswith("--output=")).removeprefix("--output="))
            twin.parent.mkdir(exist_ok=True)
            twin.write_text(f"{MODEL}// Fit {len(self.calls)}.")
            return Ending(0, "", "")
        if "analyze" in line:
            forecast = {"target": "lbts", "workers": 2, "speedup": 1.23, "speedup_bound": 1.98}
            return Ending(0, json.dumps({"forecasts": [forecast]}), "")
        file, *flags = line[line.index("run") + 1 :]
        pairs = [flag.removeprefix("--").partition("=")[::2] for flag in flags]
        given = dict(pairs)
        self.calls.append(given)
        fault = self.faults.get(given["target"], {})
        if callable(fault):
            fault = fault(given, seconds)
        if isinstance(fault, Ending):
            return fault
        settings, options = (
            dict(value.split("=") for key, value in pairs if key == kind) for kind in ("set", "option")
        )
        workload = wsl.load(
            file, parameters=settings, end_time=float(given["end-time"]) if "end-time" in given else None
        )
        result = wsl.Result(
            target=given["target"],
            workers=given.get("workers", 1),
            ranks=given.get("ranks", 1),
            seed=given["seed"],
            options=options,
            workload=describe_workload(workload, [kind.synthetic for kind in workload.types]),
            per_object=reference.per_object(workload) if "per-object" in given else None,
            machine=describe_machine(float(given["work-rate"])),
            **reference.run(workload, int(given["seed"])) | {"events_per_second": 1000 + len(self.calls)} | fault,
        )
        return Ending(0, result.model_dump_json() + "\n", "")


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.wsl").write_text(MODEL)


@pytest.fixture
def runs(monkeypatch):
    stand_in = StandIn()
    rates = iter(range(1000, 2000))
    monkeypatch.setattr(runner, "run_limited", stand_in)
    monkeypatch.setattr(study, "compile_kernels", lambda *_: None)
    monkeypatch.setattr(study, "calibrate", lambda: float(next(rates)))
    monkeypatch.setattr(probes, "memory_latencies", lambda: {1 << 20: 5e-9})
    monkeypatch.setattr(probes, "message_latency", lambda *_: 4e-7)
    monkeypatch.setattr(rendering, "_drawn", lambda *_, **__: {"svg": b""})
    return stand_in


def records(folder="out"):
    return [json.loads(line) for line in Path(folder, "results.jsonl").read_text().splitlines()]


def bench(text, *flags):
    Path("study.yaml").write_text(text)
    return call(main, "study.yaml", "-o", "out", *flags)
