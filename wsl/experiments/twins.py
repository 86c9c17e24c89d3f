"""With `twin: true`, each point is run as the real model and as the synthetic twin that `wsl-fit` makes of it."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path

from wsl.base.files import read_text
from wsl.experiments.comparison import MODEL, REAL, TWIN, grouped
from wsl.experiments.identity import hashed
from wsl.experiments.plan import Plan
from wsl.experiments.store import TWINS
from wsl.experiments.subjects import Subject, twin_subject


def with_twins(plan: Plan, folder: Path | None, fit: Callable[[Subject, Path], None] | None) -> Plan:
    """A twin is fitted once, and kept, since fitting again would give another. Without `fit`, none is made.

    Points that differ only in their end time share the twin of the longest.
    """
    if not plan.experiment.twin:
        return plan
    files: dict[int, Path | None] = {}
    for alike in grouped(plan.subjects, lambda subject: hashed([subject.file, subject.identity.parameters])).values():
        longest = max(alike, key=lambda subject: subject.identity.end_time or inf)
        file = folder and folder / TWINS / f"{hashed(longest.identity)}.wsl"
        if file and fit and not file.exists():
            fit(longest, file)
        files |= dict.fromkeys(map(id, alike), file)
    subjects = []
    for real in plan.subjects:
        if (file := files[id(real)]) and file.exists():
            twin = twin_subject(real, read_text(file), plan.experiment)
        else:
            twin = replace(real, identity=real.identity._replace(hash="not fitted yet"))
        subjects += [replace(each, values=real.values | {MODEL: kind}) for kind, each in ((REAL, real), (TWIN, twin))]
    return replace(plan, subjects=subjects)
