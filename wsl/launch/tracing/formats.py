"""Notes as text: the rows of a CSV trace, and the slices of a Chrome trace."""

import json
from functools import lru_cache

from wsl.host.stage import Stage
from wsl.launch.tracing.tap import Notes, cause_numbers, event_numbers, horizons
from wsl.launch.tracing.timer import processing_seconds
from wsl.runtime.objects.recorder import COMMITTED, EXECUTED, ROLLED_BACK, WAITED

NAMES_KEPT = 1 << 16


class Format:
    ending = ""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._workload = stage, stage.workload
        self._name = lru_cache(NAMES_KEPT)(stage.workload.instance_name)

    def opening(self) -> str:
        raise NotImplementedError

    def lines(self, worker: int, notes: Notes) -> str:
        raise NotImplementedError


class CsvTrace(Format):
    def opening(self) -> str:
        return "object,start,end,seconds,event,cause,worker,horizon\n"

    def lines(self, worker: int, notes: Notes) -> str:
        notes = notes[notes["kind"] == COMMITTED]
        objects, unit = self._workload.object_count, self._workload.ticks_per_unit
        columns = (
            notes["object"],
            notes["start"] / unit,
            notes["end"] / unit,
            processing_seconds(notes),
            event_numbers(notes, objects),
            cause_numbers(notes, objects),
            horizons(self._stage, notes) / unit,
        )
        name = self._name
        return "".join(
            f"{name(instance)},{start},{end},{seconds:.9f},{event},{'' if cause < 0 else cause},{worker},{horizon}\n"
            for instance, start, end, seconds, event, cause, horizon in zip(
                *(column.tolist() for column in columns), strict=True
            )
        )


class ChromeTrace(Format):
    """A process for each rank and a thread for each worker. Wall times are in microseconds."""

    ending = "\n]}\n"

    def opening(self) -> str:
        plan = self._stage.plan
        labels = [("process_name", rank, 0, f"rank {rank}") for rank in range(plan.settings.ranks)]
        workers = range(plan.settings.ranks * plan.workers)
        labels += [("thread_name", worker // plan.workers, worker + 1, f"worker {worker}") for worker in workers]
        entries = (
            json.dumps({"name": kind, "ph": "M", "pid": rank + 1, "tid": thread, "args": {"name": label}})
            for kind, rank, thread, label in labels
        )
        return '{"displayTimeUnit":"ns","traceEvents":[\n' + ",\n".join(entries)

    def lines(self, worker: int, notes: Notes) -> str:
        place = f'"ph":"X","pid":{worker // self._stage.plan.workers + 1},"tid":{worker + 1}'
        slices = []
        for kind, began, ended, instance, tick in notes[["kind", "began", "ended", "object", "start"]].tolist():
            time = f'"time":{tick / self._workload.ticks_per_unit}'
            if kind == EXECUTED:
                what = f'"name":{json.dumps(self._name(instance))},"cat":"event","args":{{{time}}}'
            elif kind == WAITED:
                what = '"name":"wait","cat":"wait"'
            elif kind == ROLLED_BACK:
                straggler = json.dumps(self._name(instance))
                what = f'"name":"rollback","cat":"rollback","args":{{"object":{straggler},{time}}}'
            else:
                continue
            slices.append(f',\n{{{what},{place},"ts":{began / 1000},"dur":{(ended - began) / 1000}}}')
        return "".join(slices)
