"""A scenario, a sweep or an ensemble with every default filled in: what a job runs."""

import math
from typing import Literal

from pydantic import Field

from lamprey.config.base import Section
from lamprey.config.model.file import Model
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.distribution import Distribution

DesignName = Literal["sobol", "latin_hypercube", "grid", "saltelli", "morris"]
POSTERIOR_DRAWS = 2048  # a fit keeps this many, and a larger design uses them again
FIT, CHANCE = "(fit)", "(chance)"


class Design(Section):
    """Which values each run gets. Every arm gets the same."""

    values: dict[str, float] = Field(default_factory=dict)
    axes: dict[str, list[float]] = Field(default_factory=dict)
    """Every combination of these is a point, and every point is run with every sample."""
    vary: dict[str, Distribution] = Field(default_factory=dict)
    method: DesignName = "sobol"
    samples: int = 1
    seed: int = 0
    independent: bool = False
    """Whether each point has its own random numbers."""
    posterior: str | None = None
    """A table of fitted draws, one for each sample."""
    group: str | None = None
    """The group of that fit whose values they are."""
    random: bool = False
    """Whether runs with the same values differ by chance."""

    @property
    def posterior_key(self) -> str:
        """The same for designs that take the same fitted values, and empty without a fit."""
        return f"{self.posterior}[{self.group}]" if self.group else self.posterior or ""

    @property
    def factors(self) -> list[str]:
        """What Sobol's indices share the variance among."""
        factors = sorted(self.vary)
        if self.posterior:
            factors.append(FIT)
        if self.random:
            factors.append(CHANCE)
        return factors

    @property
    def independent_samples(self) -> int:
        """Later samples repeat these, in whole or in part."""
        if self.posterior:
            return min(self.samples, POSTERIOR_DRAWS)
        return self.samples if self.factors else 1

    @property
    def rows_per_sample(self) -> int:
        if self.method == "saltelli":
            return len(self.factors) + 2
        if self.method == "morris":
            return len(self.vary) + 1
        return 1

    @property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def rows(self) -> int:
        return self.points * self.samples * self.rows_per_sample


class Experiment(Section):
    model: Model
    arms: list[str]
    conditions: Conditions
    design: Design
