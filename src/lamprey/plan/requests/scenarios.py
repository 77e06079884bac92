"""From a scenario to its runs."""

from dataclasses import dataclass

from lamprey.config.study.experiment import Design, Experiment
from lamprey.plan.request import PartRequest, Posterior, Result, part


@dataclass(frozen=True)
class GenerateScenario(PartRequest):
    design: Design
    defaults: dict[str, float]
    posterior: Posterior | None

    draws = part("scenarios")


@dataclass(frozen=True)
class Simulate(PartRequest):
    experiment: Experiment
    draws: Result

    trajectories = part("trajectories")
    courses = part("courses")


@dataclass(frozen=True)
class TakeSnapshot(PartRequest):
    experiment: Experiment
    draws: Result

    snapshot = part("snapshots")
