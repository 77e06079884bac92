"""From settings to numbers, with the code of the stages."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lamprey.analysis.ensembles.designs import Draws, draw
from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.run_table import Measurements, RunTable, run_columns
from lamprey.analysis.ensembles.sampling import VALUES_IN_A_BLOCK
from lamprey.analysis.ensembles.summaries import levels
from lamprey.analysis.metrics.bands import band_over_time
from lamprey.analysis.metrics.built_in import measure, shannon_over_time, totals
from lamprey.analysis.quantiles import Band
from lamprey.config.document import Document
from lamprey.config.model.checks import check_values
from lamprey.config.model.file import Model
from lamprey.config.model.indices import laid_over
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.file import Scenario
from lamprey.config.study.measures import Measuring
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.engine.runs import Runs, series_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.explore.settings import Settings
from lamprey.tables.effects import Effect
from lamprey.tables.summaries import Level
from lamprey.terminal.failed_runs import FailedRuns

DRAWS = 64
MOST_TIMES = 10_000  # that are drawn; the metrics use them all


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
    stride: int
    """Every this many output times, one is in `time`."""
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
        time = self._simulators[variant].times
        stride = -(-len(time) // MOST_TIMES)

        stated = study.stated_values(settings.scenario, None)
        is_random = study.experiment(settings.scenario).design.random
        varied = laid_over(self._draws.values, stated).keys() - stated.keys()
        one_run = Draws(index=np.arange(1), seeds=np.arange(1), values={})
        has_draws = with_draws and (varied or is_random)
        return Outcome(
            settings=settings,
            time=time[::stride],
            stride=stride,
            contrasts=self._contrasts(settings),
            varied=len(varied),
            is_random=is_random,
            at_sliders=self._findings(settings, one_run, stride),
            over_draws=self._findings(settings, self._draws, stride) if has_draws else None,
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

    def _findings(self, settings: Settings, draws: Draws, stride: int) -> Findings:
        study, arms, simulator = self._study, settings.arms, self._simulators[settings.variant]
        stated = study.stated_values(settings.scenario, None)
        measuring = study.measuring(settings.scenario, settings.metrics)
        names = list(dict.fromkeys([*settings.series, settings.across, settings.up]))
        per_run = len(study.model.state_names) * (len(simulator.times) + study.model.cells)
        size = max(1, VALUES_IN_A_BLOCK // (len(arms) * per_run))

        kept = {arm: _Kept(study.model, names, measuring, stride) for arm in arms}
        for start in range(0, len(draws.index), size):
            block = draws[start : start + size]
            values = laid_over(block.values, {name: np.array(at) for name, at in stated.items()})
            for arm, runs in simulator.run(arms, values, block.seeds).items():
                kept[arm].add(runs, threshold_warnings(runs, values))

        measured = [Measurements.joined(kept[arm].measurements) for arm in arms]
        table = RunTable.of(arms, run_columns(arms, draws.index, {}, measured))
        return Findings(
            bands={arm: kept[arm].bands() for arm in arms},
            levels=list(levels(table, draws.index)),
            effects=list(effects(table, self._contrasts(settings), draws.index)),
            failed={
                arm: FailedRuns.among(runs.status.tolist())
                for arm, runs in zip(arms, measured, strict=True)
            },
            reasons={arm: kept[arm].reason for arm in arms if kept[arm].reason},
            warnings=[warning for arm in arms for warning in kept[arm].warnings],
        )


class _Kept:
    """What the page needs of one arm. The runs come in blocks, since all may not fit in memory."""

    def __init__(self, model: Model, names: list[str], measuring: Measuring, stride: int) -> None:
        self._model, self._measuring, self._stride = model, measuring, stride
        self._series: dict[str, list[np.ndarray]] = {name: [] for name in names}
        self.measurements: list[Measurements] = []
        self.reason = ""
        self.warnings: list[str] = []

    def add(self, runs: Runs, warnings: list[str]) -> None:
        model, failed = self._model, runs.status != "ok"
        definitions = [name for name in self._series if name in model.definition_names]
        series = series_of(runs, [*model.state_names, *definitions])
        metrics = measure(runs.time, series, failed, self._measuring)
        self.measurements.append(Measurements(runs.status, metrics))
        series = self._with_totals(series)
        for name, blocks in self._series.items():
            blocks.append(series[name][:, :: self._stride].copy())
        if failed.any() and not self.reason:
            self.reason = runs.why_failed(int(failed.argmax()))
        self.warnings += warnings

    def _with_totals(self, series: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        outside = self._measuring.outside_community
        pooled = totals(series, self._model.species, outside)
        found = {**pooled, **series}  # as in `simulate`, a state wins over a species of its name
        if "shannon" in self._series and "shannon" not in found:
            found["shannon"] = shannon_over_time(pooled, outside)
        return found

    def bands(self) -> dict[str, Band]:
        failed = np.concatenate([block.status for block in self.measurements]) != "ok"
        return {
            name: band_over_time(np.concatenate(blocks), failed)
            for name, blocks in self._series.items()
        }
