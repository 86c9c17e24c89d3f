"""`wsl.bench`."""

from collections.abc import Mapping
from pathlib import Path

from wsl.base.files import StrPath
from wsl.base.result import Result
from wsl.experiments import store
from wsl.experiments.comparison import compare
from wsl.experiments.plan import Shard, make_plan
from wsl.experiments.reading import read_request
from wsl.experiments.study import Unwatched, conduct
from wsl.report.rendering import write_report


def bench(
    experiment: StrPath | Mapping[str, object],
    output: StrPath | None = None,
    *,
    shard: str = "1/1",
    fresh: bool = False,
    **keys: object,
) -> list[Result]:
    """Run or resume a study and write its report, as `wsl-bench` does, printing nothing.

    `experiment` is a workload, an experiment file, or a dict of an experiment's keys, which `keys` override.
    Bad input raises `WslError`. Each result's `study.verdict` says whether it was verified, wrong or failed.
    """
    part = Shard.parse(shard)
    plan = make_plan(read_request(experiment, keys), Unwatched())
    folder = plan.default_folder(part) if output is None else Path(output)
    contents = conduct(plan, folder, part, fresh, Unwatched())
    if contents.results:
        write_report(compare([contents]), folder / store.REPORT)
    return contents.results
