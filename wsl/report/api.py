"""`wsl.bench` and `wsl.table`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from wsl.base.display import html_table
from wsl.base.errors import WslError
from wsl.base.files import StrPath
from wsl.base.result import Result
from wsl.experiments import store
from wsl.experiments.comparison import compare
from wsl.experiments.plan import Shard, make_plan
from wsl.experiments.reading import read_request
from wsl.experiments.sitting import Unwatched
from wsl.experiments.study import conduct
from wsl.language.workload import Workload
from wsl.report import findings, tables
from wsl.report.rendering import write_study_report
from wsl.report.tidy import records, squared


class Results(list[Result]):
    """A list that a notebook shows as the report's finding and measurements."""

    def _repr_html_(self) -> str | None:
        shown = []
        for comparison in compare([store.Contents(None, self)]):
            measured = tables.measurements(comparison)
            rows = [row for label, own in measured.groups for row in [[label]] * bool(label) + list(own)]
            finding = findings.fastest(comparison) + findings.verification(comparison)
            shown.append(html_table(" ".join(each.text for each in finding), rows, measured.headings))
        return "".join(shown) or None


def bench(
    experiment: Workload | StrPath | Mapping[str, object],
    output: StrPath | None = None,
    *,
    shard: str = "1/1",
    fresh: bool = False,
    retry: bool = False,
    **keys: object,
) -> list[Result]:
    """Run, resume or extend a study and write its report, as `wsl-bench` does, printing nothing.

    `experiment` is a workload, an experiment file, or a dict of an experiment's keys, which `keys` override.
    Bad input raises `WslError`. Each result's `study.verdict` says whether it was verified, wrong or failed.
    """
    part = Shard.parse(shard)
    plan = make_plan(read_request(experiment, keys), Unwatched())
    folder = plan.default_folder(part) if output is None else Path(output)
    contents = conduct(plan, folder, part, Unwatched(), fresh=fresh, retry=retry)
    if contents.results:
        write_study_report(compare([contents]), folder)
    return Results(contents.results)


def table(results: Iterable[Result] | Result | StrPath) -> list[dict[str, object]]:
    """A flat row for each result, or for each run in a study's folder. All have the same keys, as pandas likes.

    `speedup` is a run's rate over the mean rate of the fastest sequential setting at its point, if there is one.
    """
    if isinstance(results, str | os.PathLike):
        contents = store.read(Path(results))
    else:
        contents = store.Contents(None, [results] if isinstance(results, Result) else list(results))
    for item in contents.results:
        if not isinstance(item, Result):
            raise WslError(f"wsl.table: results must hold what wsl.run and wsl.bench return, not {item!r:.60}.")
    rows = {result.model_dump_json(): row for result, row in records(compare([contents]))}
    return squared([rows[result.model_dump_json()] for result in contents.results])
