"""Probabilistic synchronisation: Horizon that starts an unsafe event when the learned risk is under a threshold."""

from collections.abc import Sequence

from wsl.base.result import Counters
from wsl.host.stage import Stage
from wsl.kernels.central import Desk
from wsl.kernels.probabilistic import storage
from wsl.kernels.probabilistic.heuristics import Heuristic
from wsl.kernels.probabilistic.knowledge import Knowledge
from wsl.kernels.probabilistic.options import ProbabilisticOptions
from wsl.kernels.probabilistic.worker import Gambles, Probabilistic
from wsl.kit.kernel import Kernel


def build(stage: Stage, options: ProbabilisticOptions) -> list[Probabilistic]:
    desk = Desk(stage, options, "lbts")
    knowledge = Knowledge(stage.workload.object_count, options.buckets)
    if options.load:
        storage.load(knowledge, options.load, stage.workload)
    gambles = Gambles(stage.world, desk.queue, Heuristic(knowledge, options))
    return [Probabilistic(stage, desk, index, gambles) for index in range(stage.plan.workers)]


def conclude(stage: Stage, options: ProbabilisticOptions, workers: Sequence[Probabilistic], counters: Counters) -> None:
    gambles = workers[0].gambles
    conflicts = gambles.false_positives + gambles.true_negatives
    counters["positive_rate"] = gambles.positives / gambles.requests if gambles.requests else None
    counters["false_positive_rate"] = gambles.false_positives / conflicts if conflicts else None
    if options.save:
        storage.save(gambles.heuristic.knowledge, options.save, stage.workload)


KERNEL = Kernel(
    name="probabilistic",
    summary="Horizon that speculates where it has learned that the risk is low.",
    worker=Probabilistic,
    build=build,
    conclude=conclude,
    options=ProbabilisticOptions,
    distributed=False,
    central=True,
)
