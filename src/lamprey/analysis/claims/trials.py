"""Run a claim at values that a search chooses, and check what it finds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from lamprey.analysis.claims.evidence import Observed, observe
from lamprey.analysis.claims.statements import Margin, numbers_in
from lamprey.analysis.ensembles.designs import draw, quantile
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.evidence import Source
from lamprey.engine.kinds.ode import advance
from lamprey.engine.kinds.spatial import driver as spatial
from lamprey.engine.randomness import seed_of, stream
from lamprey.tables.columns import Named

DIGITS = (3, 4, 6, 9, 12, 17)  # a find is given with the fewest that keep most of its margin
REPEATS = 32
TAIL = 0.001
NUDGE = 1e-11  # of a value: enough to change every rounding error, and nothing else
TIGHTER = 1000  # how much smaller the solver's tolerances are in the check


@dataclass(frozen=True)
class Find:
    values: str
    numbers: str
    has_flawed_runs: bool
    doubts: list[str]
    remarks: list[str]


class Trials:
    """A point is a share of each varied value's distribution, in the order of their names.

    All else, the random numbers and a fit's values, is that of one draw. So the margin depends on
    the point alone, and no point wins by luck over another.
    """

    def __init__(
        self,
        sources: list[Source],
        posteriors: Mapping[str, Named],
        margin: Margin,
        base_draw: int,
        threads: int,
    ) -> None:
        self.sources, self.margin, self.threads = sources, margin, threads
        self.base_draw, self.seed = base_draw, sources[0].drawn.seed
        self.vary = dict(sorted(sources[0].drawn.vary.items()))
        self.posteriors = {
            fit: {name: column[[base_draw % len(column)]] for name, column in values.items()}
            for fit, values in posteriors.items()
        }
        self.count = 0

    def stated_point(self) -> np.ndarray:
        """The nearest within the ranges. A value that is no plain number takes its middle."""
        experiment = self.sources[0].experiment
        model = experiment.model
        stated = model.parameter_values | model.plain_starts | experiment.design.values
        return np.array([_share_at(self.vary[name], stated.get(name)) for name in self.vary])

    def margins(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of [point, value]: the margin, and whether a run fails or is below one."""
        self.count += len(points)
        observed = self._run(self.sources, self._values_at(points))
        return self.margin(observed.quantities), observed.is_below_one | (observed.failed_runs > 0)

    def check(self, point: np.ndarray) -> Find | None:
        """Run the point again as it will be reported. None if it then does not hold."""
        exact = self._values_at(point[None])
        rounded = {name: _roundings(self.vary[name], exact[name].item()) for name in exact}
        observed = self._run(self.sources, rounded)
        margins = self.margin(observed.quantities)
        if not margins[-1] > 0:
            return None
        is_flawed = observed.is_below_one | (observed.failed_runs > 0)
        row = int(np.argmax((margins >= 0.9 * margins[-1]) & (is_flawed <= is_flawed[-1])))
        values = {name: float(column[row]) for name, column in rounded.items()}

        doubts: list[str] = []
        remarks: list[str] = []
        if observed.failed_runs[row]:
            doubts.append("a run fails there")
        if observed.is_below_one[row]:
            doubts.append("a run passes through less than one animal there")
        found = {name: column[row] for name, column in observed.quantities.items()}
        if not self._outlasts_error(values, found):
            doubts.append("solver error, rounding or chaos may be all that makes it hold")
        if any(source.drawn.random for source in self.sources):
            held = self._sound_replicates(values)
            words = f"with new random numbers it holds in {held} of {REPEATS} sound replicates"
            (remarks if held > REPEATS / 2 else doubts).append(words)
        if self.posteriors:
            remarks.append(f"the fitted values are those of draw {self.base_draw}")
        return Find(
            values=", ".join(f"{n} = {repr(values[n]).removesuffix('.0')}" for n in values),
            numbers=numbers_in(observed.quantities, row),
            has_flawed_runs=bool(is_flawed[row]),
            doubts=doubts,
            remarks=remarks,
        )

    def _outlasts_error(self, values: Mapping[str, float], found: Mapping[str, float]) -> bool:
        """An error as large as the margin would change with the tolerance or the last digits."""
        random = stream(self.seed, "nudges")
        nudged = {n: values[n] * (1 + NUDGE * random.uniform(-1, 1, REPEATS)) for n in values}
        observed = self._run([_tighter(source) for source in self.sources], nudged)
        return self.margin.is_firm({n: np.append(found[n], observed.quantities[n]) for n in found})

    def _sound_replicates(self, values: Mapping[str, float]) -> int:
        repeated = {name: np.full(REPEATS, value) for name, value in values.items()}
        observed = self._run(self.sources, repeated, new_chance=True)
        is_sound = ~observed.is_below_one & (observed.failed_runs == 0)
        return int(np.count_nonzero(is_sound & (self.margin(observed.quantities) > 0)))

    def _values_at(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: quantile(distribution, np.clip(shares, *_reach(distribution)))
            for (name, distribution), shares in zip(self.vary.items(), points.T, strict=True)
        }

    def _run(self, sources: list[Source], values: Named, new_chance: bool = False) -> Observed:
        count, parts = len(next(iter(values.values()))), []
        for source in sources:
            design = source.drawn.replace(vary={}, samples=count)
            if new_chance:
                design = design.replace(seed=seed_of(self.seed, "replicates"))
            draws = draw(design, None, self.posteriors.get(design.posterior_key))
            chosen = {n: np.tile(values[n], design.points) for n in values if n not in design.axes}
            draws = replace(draws, values=draws.values | chosen)
            if not new_chance:
                whole = draw(source.drawn.replace(vary={})).seeds.reshape(design.points, -1)
                draws = replace(draws, seeds=np.repeat(whole[:, self.base_draw], count))
            parts.append(observe(source, design, draws, self.threads))
        return Observed.of_all(parts)


def _reach(distribution: Distribution) -> tuple[float, float]:
    """The shares that the search may use. Far enough out in a bell's tail, anything holds."""
    return (TAIL, 1 - TAIL) if distribution.normal or distribution.lognormal else (0, 1)


def _share_at(distribution: Distribution, value: float | None) -> float:
    if value is None:
        return 0.5
    low, high = quantile(distribution, np.array([0.0, 1.0]))
    if not low < value < high:
        return float(value >= high)
    return brentq(lambda share: quantile(distribution, np.array(share)) - value, 0, 1, xtol=1e-16)


def _roundings(distribution: Distribution, value: float) -> np.ndarray:
    rounded = [float(f"{value:.{digits}g}") for digits in DIGITS]
    return np.clip(rounded, *(distribution.range or (-np.inf, np.inf)))


def _tighter(source: Source) -> Source:
    experiment = source.experiment
    conditions = experiment.conditions
    usual = spatial.RTOL if experiment.model.facts.place_names else advance.RTOL
    conditions = conditions.replace(
        rtol=max(min(conditions.rtol or usual, usual) / TIGHTER, 1e-13),
        atol=conditions.atol and conditions.atol / TIGHTER,
    )
    return source.replace(experiment=experiment.replace(conditions=conditions))
