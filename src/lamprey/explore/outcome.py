"""From settings to numbers, with the code of the stages."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lamprey.analysis.ensembles.designs import Draws, draw
from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.run_table import RunTable
from lamprey.analysis.ensembles.sampling import measured
from lamprey.analysis.ensembles.summaries import levels
from lamprey.analysis.metrics.bands import evened_band, outline_bands, with_subjects
from lamprey.analysis.metrics.outlines import Outlines, even_times
from lamprey.analysis.quantiles import Band
from lamprey.config.document import Document
from lamprey.config.model.checks import check_values
from lamprey.config.model.file import Model
from lamprey.config.model.indices import laid_over
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.file import Scenario
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.engine.runs import Runs, series_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.explore.settings import Settings
from lamprey.tables.effects import Effect
from lamprey.tables.summaries import Level
from lamprey.terminal.failed_runs import FailedRuns

DRAWS = 64
MOST_TIMES = 10_001  # that are drawn


@dataclass(frozen=True)
class Findings:
    """Of one run in each arm, or of many. The `median` of one run is that run."""

    bands: dict[str, dict[str, Band]]
    """By arm, then by series."""
    levels: list[Level]
    effects: list[Effect]
    failed: dict[str, FailedRuns]
    reasons: dict[str, str]
    """Why the first failed run of an arm failed."""
    warnings: list[str]


@dataclass(frozen=True)
class Outcome:
    settings: Settings
    time: np.ndarray
    contrasts: dict[str, Weights]
    varied: int
    """How many values differ from draw to draw."""
    is_random: bool
    at_sliders: Findings
    over_draws: Findings | None

    @property
    def has_spread(self) -> bool:
        return self.varied > 0 or self.is_random


class Explorer:
    """Runs one model again and again. It keeps the compiled arms, and the draws."""

    def __init__(self, model: Model) -> None:
        self._study = ResolvedStudy.of_model(model)
        self._simulators: dict[str, Simulator] = {}

    def outcome(self, settings: Settings, with_draws: bool) -> Outcome:
        study, variant = self._study, settings.variant
        with Document("The sliders").blamed():
            check_values(study.model, settings.values, ())
        if variant not in self._simulators:
            self._simulators[variant] = Simulator(study.model_of(variant), Conditions())

        stated = study.stated_values(settings.scenario, None)
        is_random = study.experiment(settings.scenario).design.random
        varied = laid_over(self._draws.values, stated).keys() - stated.keys()
        one_run = Draws(index=np.arange(1), seeds=np.arange(1), values={})
        has_draws = with_draws and (varied or is_random)
        time, at_sliders = self._findings(settings, one_run)
        return Outcome(
            settings=settings,
            time=time,
            contrasts=self._contrasts(settings),
            varied=len(varied),
            is_random=is_random,
            at_sliders=at_sliders,
            over_draws=self._findings(settings, self._draws, time)[1] if has_draws else None,
        )

    @cached_property
    def _draws(self) -> Draws:
        """Of every range, so that setting one value leaves the draws of the others as they were."""
        vary = dict.fromkeys(self._study.model.ranged, Distribution())
        return draw(self._study.experiment(Scenario(vary=vary, replicates=DRAWS)).design)

    def _contrasts(self, settings: Settings) -> dict[str, Weights]:
        """Those of one arm against another."""
        contrasts = self._study.contrasts(settings.arms)
        return {name: weights for name, weights in contrasts.items() if len(weights) == 2}

    def _findings(
        self, settings: Settings, draws: Draws, time: np.ndarray | None = None
    ) -> tuple[np.ndarray, Findings]:
        """With the times of its lines, which it chooses unless they are given."""
        study, arms, simulator = self._study, settings.arms, self._simulators[settings.variant]
        stated = study.stated_values(settings.scenario, None)
        measuring = study.measuring(settings.scenario, settings.metrics)
        names = list(dict.fromkeys([*settings.series, settings.across, settings.up]))
        count = len(draws.index)
        fixed = {name: np.full(count, value) for name, value in stated.items()}
        draws = replace(draws, values=laid_over(draws.values, fixed))

        kept = {arm: _Kept(simulator.model, names, count) for arm in arms}
        runs = measured(
            simulator, arms, measuring, draws, lambda arm, *block: kept[arm].add(*block)
        )
        table = RunTable.of(arms, runs)
        if time is None:
            time = even_times([kept[arm].outlines.times for arm in arms], MOST_TIMES)
        return time, Findings(
            bands={arm: kept[arm].bands(time) for arm in arms},
            levels=list(levels(table, draws.index)),
            effects=list(effects(table, self._contrasts(settings), draws.index)),
            failed={arm: FailedRuns.among(kept[arm].status.tolist()) for arm in arms},
            reasons={arm: kept[arm].reason for arm in arms if kept[arm].reason},
            warnings=[warning for arm in arms for warning in kept[arm].warnings],
        )


class _Kept:
    """What the page needs of one arm. The runs come in blocks, since all may not fit in memory."""

    def __init__(self, model: Model, names: list[str], count: int) -> None:
        self._model, self._names = model, names
        # As in `simulate`, a state wins over a species of its name.
        self.outlines = Outlines(model, names, count, [*model.state_names, *model.definition_names])
        self.status = np.full(count, "ok", object)
        self.reason = ""
        self.warnings: list[str] = []

    def add(self, block: slice, runs: Runs) -> None:
        model, failed = self._model, np.flatnonzero(runs.status != "ok")
        self.status[block] = runs.status
        self.outlines.add(block, runs.course)
        if len(failed):
            definitions = [name for name in self._names if name in model.definition_names]
            rows = series_of(runs, [*model.state_names, *definitions])
            rows = with_subjects(rows, model.species, model.outside_community) | rows
            shown = {name: rows[name][failed] for name in self._names}
            self.outlines.add_failed(block.start + failed, runs.time, shown)
            self.reason = self.reason or runs.why_failed(failed[0])
        self.warnings += threshold_warnings(runs)

    def bands(self, even: np.ndarray) -> dict[str, Band]:
        bands = outline_bands(self.outlines, self.status != "ok")
        return {name: evened_band(self.outlines.times, band, even) for name, band in bands.items()}
