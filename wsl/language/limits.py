"""How large a workload may be."""

NESTING = 100
INSTANCES = 50_000_000
CHANNELS = 500_000_000
LOOP_ITERATIONS = 500_000_000
INITIAL_EVENTS = 1_000_000_000
EVENT_SIZE = 16 << 20
STATE_SIZE = 1 << 30
TIMERS = 1_000_000
FILE_BYTES = 1 << 30
LARGEST_WHOLE = 1 << 53
POISSON_MEAN = 700
BINOMIAL_TRIALS = 1000
MEMORY_SHARE = 0.8

_IN_BYTES = {EVENT_SIZE: "16 MiB", STATE_SIZE: "1 GiB"}


def spelled(limit: int) -> str:
    """A limit as the manual gives it."""
    if limit in _IN_BYTES:
        return _IN_BYTES[limit]
    if limit == INITIAL_EVENTS:
        return "1 billion"
    if limit == LARGEST_WHOLE:
        return "2^53"
    return f"{limit // 1_000_000} million" if limit and limit % 1_000_000 == 0 else f"{limit:,}"
