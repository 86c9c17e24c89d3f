"""Asks `wsl-analyze` what it expects of a study's runs."""

from dataclasses import dataclass, field

from pydantic import BaseModel, ValidationError

from wsl.base.result import Prediction, Result
from wsl.experiments.runner import Job, Runner

SAMPLED_EVENTS = 100_000


class _Forecast(Prediction):
    target: str
    workers: int


class _Link(BaseModel):
    latency_seconds: float


class _Coupling(BaseModel):
    links: dict[str, _Link]


class _Analysis(BaseModel):
    forecasts: list[_Forecast] = []
    coupling: _Coupling | None = None


@dataclass
class Predictor:
    """One analysis serves all targets, seeds and options at a point. If it fails, they go without."""

    runner: Runner
    latency: float | None = None  # Measured by the first analysis.
    analyses: dict[tuple[object, ...], _Analysis] = field(default_factory=dict)

    def predict(self, point: int, job: Job, result: Result) -> Prediction | None:
        if not (job.contender.target.bundled and result.workers > 1 and result.ranks == 1):
            return None
        key = point, result.workers, job.contender.settings.get("partition", "graph")
        if key not in self.analyses:
            self.analyses[key] = self._analyse(job, f"--cpus={key[1]}", f"--partition={key[2]}")
        for each in self.analyses[key].forecasts:
            if (each.target, each.workers) == (result.target, result.workers):
                return Prediction(speedup=each.speedup, speedup_bound=each.speedup_bound)
        return None

    def _analyse(self, job: Job, *flags: str) -> _Analysis:
        known = [f"--latency={self.latency!r}"] if self.latency else []
        output = self.runner.analyze(job, [*flags, *known, f"--max-events={SAMPLED_EVENTS}", "--time-limit=0"])
        try:
            analysis = _Analysis.model_validate_json(output)
        except ValidationError:
            return _Analysis()
        if analysis.coupling and "threads" in analysis.coupling.links:
            self.latency = analysis.coupling.links["threads"].latency_seconds
        return analysis
