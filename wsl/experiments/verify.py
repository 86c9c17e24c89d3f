"""Decides whether a run committed the same events as the sequential kernel."""

from wsl.base.result import Result, StudyRun, Verdict

OWN_DESCRIPTIONS = "It ran other descriptions of the objects than the sequential kernel does."
_COMMITTED_WORK = (
    "digest",
    "committed_events",
    "last_event_tick",
    "bytes_read",
    "bytes_written",
    "reports",
    "statistics",
    "status",
)


def finished(result: Result) -> bool:
    return result.status in ("completed", "end-time")


def all_synthetic(result: Result) -> bool:
    return set(result.workload.descriptions.values()) <= {"synthetic"}


def comparable(result: Result, reference: Result) -> bool:
    """Whether the two ran the same description of each type, and so must agree."""
    return finished(reference) and result.workload.descriptions == reference.workload.descriptions


def is_acceptable(result: Result, study: StudyRun) -> bool:
    """Verified, or unverified only because its target runs other descriptions or orders ties otherwise."""
    excuses = OWN_DESCRIPTIONS, result.unverified or OWN_DESCRIPTIONS
    return study.verdict == "verified" or (study.verdict == "unverified" and study.reason in excuses)


def judge(result: Result, reference: Result | None) -> tuple[Verdict, str | None]:
    """The verdict on a run, and the reason for any but `verified`."""
    if not finished(result):
        return "failed", " ".join(filter(None, (result.error or "It was interrupted.", result.unverified)))
    if reference is None or not finished(reference):
        cause = f" {reference.error}" if reference and reference.error else ""
        return "unverified", f"No sequential run finished, so there was nothing to check against.{cause}"
    if not comparable(result, reference):
        return "unverified", OWN_DESCRIPTIONS
    if result.unverified:
        return "unverified", result.unverified
    measured, expected = (
        record.model_dump(mode="json", include=set(_COMMITTED_WORK)) for record in (result, reference)
    )
    differences = [
        f"{key} is {measured[key]}, not {expected[key]}"
        for key in _COMMITTED_WORK
        if measured[key] is not None and expected[key] is not None and measured[key] != expected[key]
    ]
    if differences:
        return "wrong", "; ".join(differences) + "."
    if result.digest is None or reference.digest is None:
        return "unverified", "It reported no digest."
    return "verified", None
