"""All that the forecasts assume of the kernels. `python benchmarks/analysis.py tuning` holds them to real runs."""

from dataclasses import dataclass

# In latencies. A message, with whatever events it carries, takes one of them from its sender,
LONGEST_SENDING_SECONDS = 25e-6  # but no more than TCP can: the rest passes on the network, while the sender works.
REMOTE_LATENCIES = 0.08  # To copy an event for another LP,
LONGEST_COPY_SECONDS = 80e-9  # which a slow network makes no slower.
HANDOVER_LATENCIES = 0.7  # horizon, in the scheduler, for each job.

# In the sequential kernel's time for an event,
PLAIN_EVENT_SECONDS = 50e-9  # which is taken to be no less than this.
MARKER_EVENTS = 0.6  # dbs, to track each event's way out.
HISTORY_EVENTS = 0.8  # timewarp, to keep and commit each event;
UNDO_EVENTS = 1.0  # and to undo one.
SECONDS_PER_SAVED_BYTE = 1e-10

# The kernels' default policies.
KEPT_SECONDS = 0.3e-6  # horizon's scheduler runs shorter events itself,
JOB_EVENTS = 8  # hands over up to so many of the others at once,
HORIZON_AT_WORST = 0.9  # and so keeps this share of the sequential speed.
MAIL_SECONDS = 8e-6  # timewarp sends what has gathered after so much work.
CREEP_LIMIT = 1000  # cmb skips to the next event after so many null messages on a link.


@dataclass(frozen=True)
class Costs:
    """What was measured, in seconds and bytes."""

    latency: float
    kernel_seconds: float = 0.0
    state_bytes: float = 0.0

    @property
    def sending(self) -> float:
        return min(self.latency, LONGEST_SENDING_SECONDS)

    @property
    def copying(self) -> float:
        return min(REMOTE_LATENCIES * self.latency, LONGEST_COPY_SECONDS)

    @property
    def plain_event(self) -> float:
        return max(self.kernel_seconds, PLAIN_EVENT_SECONDS)
