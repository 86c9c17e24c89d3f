"""Made-up studies, so that statistics and reports are tested on figures whose right reading is known."""

from pathlib import Path

from wsl.base.result import Machine, Result, StudyRun, WorkloadInfo
from wsl.experiments.comparison import compare
from wsl.experiments.store import Contents

FIXTURE = Path(__file__).parent / "format-1"
DIGEST = "00000000000000aa"
STEADY = (0.99, 1, 1 / 0.99)


def record(name, rate, *, point=None, workers=1, settings=None, cpu="One", work=None, verdict="verified", **fields):
    study = StudyRun(
        id="study",
        run=0,
        point=point or {},
        name=name,
        settings=settings or {},
        repetition=0,
        verdict=verdict,
        reason=None if verdict == "verified" else "the reason",
        expected_digest=DIGEST,
        granularity_ms=work,
    )
    figures = {
        "target": name,
        "options": {},
        "status": "completed",
        "committed_events": 1_000_000,
        "processed_events": 1_000_000,
        "digest": DIGEST,
        "run_seconds": 1_000_000 / rate,
        "events_per_second": rate,
    }
    workload = WorkloadInfo(name="model", hash=repr(point), parameters={}, objects=4, descriptions={"T": "synthetic"})
    machine = Machine(cpu=cpu, cores=2)
    return Result(workers=workers, ranks=1, seed=0, workload=workload, machine=machine, study=study, **figures | fields)


def repeated(name, rate, noise=STEADY, **details):
    return [record(name, rate * factor, **details) for factor in noise]


def comparisons(*groups):
    return compare([Contents(None, [result for group in groups for result in group])])


def stored(folder, *groups):
    folder.mkdir()
    lines = [result.model_dump_json() + "\n" for group in groups for result in group]
    (folder / "results.jsonl").write_text("".join(lines), encoding="utf-8")
    return folder
