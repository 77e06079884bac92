"""`Runs`: the engine's result, with its tables and its picture.

Each method imports what it needs, so that `simulate` does not wait for pandas or matplotlib.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lamprey.config.base import without_spaces
from lamprey.config.model.file import BASE
from lamprey.engine import runs as engine
from lamprey.engine.memory import room_for
from lamprey.engine.simulation import replayed
from lamprey.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from lamprey.analysis.metrics.outlines import Outlines

MOST_PANELS = 16


class Runs(engine.Runs):
    """What `simulate` returns: one arm of a model, run once or many times.

    `runs[name]` is a state, a definition or a species' total, as an array of [run, time]. It is
    NaN from where a run failed. `in` and iteration go by name, and `len` counts the runs.
    `time` is [time]. `status` is [run]: "ok", or why the run failed, at the time `failed_at`.
    """

    def __init__(self, runs: engine.Runs, variant: str | None = None) -> None:
        vars(self).update(vars(runs))
        self._model, self._variant = self._system.model, variant or BASE

    def to_frame(self) -> "pd.DataFrame":
        """A row for each run and time: `run`, `time`, then each state and definition.

        Runs count from 0. A failed run keeps its rows, with NaN from where it failed.
        A state or a definition that is itself called `run` becomes `run_`.
        """
        from lamprey.api.frames import frame_of

        names = [*self._model.state_names, *self._model.definition_names]
        with room_for("to_frame", len(self) * len(self.time) * (len(names) + 2)):
            series = engine.series_of(self, names)
            run, time = np.meshgrid(np.arange(len(self)), self.time, indexing="ij")
            return frame_of(
                {"run": run.ravel(), "time": time.ravel()},
                {name: values.ravel() for name, values in series.items()},
            )

    def metrics(self) -> "pd.DataFrame":
        """A row for each run and metric: `run`, `subject`, `metric`, `value`.

        The subject is a species or `community`. These are the metrics that the workflow takes
        from a run's whole course, such as `mean`, `cv` and `extinction`; for those of stability,
        see `equilibria`. They do not depend on `step`. What is undefined is NaN. A failed run has
        `failure` 1, `coexistence` 0, and no other value.
        """
        import pandas as pd

        from lamprey.analysis.metrics.built_in import measure_runs
        from lamprey.config.study.file import Scenario
        from lamprey.config.study.metric_names import split_metric
        from lamprey.config.study.resolve import ResolvedStudy

        study, scenario = ResolvedStudy.of_model(self._model), Scenario()
        measuring = study.measuring(scenario, study.metric_names(scenario, stability=False))
        blocks = [measure_runs(again, measuring) for _, again in replayed(self)]
        found = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        subjects, metrics = zip(*map(split_metric, found), strict=True)
        return pd.DataFrame(
            {
                "run": np.arange(len(self)).repeat(len(found)),
                "subject": subjects * len(self),
                "metric": metrics * len(self),
                "value": np.column_stack(list(found.values())).ravel(),
            }
        )

    def plot(self, names: str | Iterable[str] | None = None) -> "Figure":
        """A matplotlib figure of the runs in time, with a panel for each name.

        `names` are states, definitions or species. By default they are the states or, if those
        are over 16, the species and the states that belong to none. The first 16 are drawn.
        Up to 6 runs are each a line. More are drawn as their median, in a band that holds 90% of
        them. Both end where over a tenth of the runs have failed. A cross marks where a run failed.
        The time axis shows the model's calendar, if it has one.

        A notebook shows the figure. Elsewhere, write it with `figure.savefig("runs.png")`.
        """
        from lamprey.analysis.metrics.bands import band_over_time
        from lamprey.figures.notebook import PlottedRuns, plot_runs

        wanted = self._usual_panels() if names is None else self._panels_of(names)
        outlines, title = self._outlines(wanted[:MOST_PANELS]), self._heading()
        if len(wanted) > MOST_PANELS:
            title += f" (the first {MOST_PANELS} of {len(wanted):,} series)"
        arms, label = list(self._model.arms), self._model.time.label
        start = self._model.calendar_start or 0
        time, failed_at = start + outlines.times, start + self.failed_at
        plotted = PlottedRuns(self._system.arm, arms, time, label, self.status, failed_at)
        return plot_runs(
            plotted, outlines.series, partial(band_over_time, failed=self.status != "ok"), title
        )

    def _outlines(self, names: list[str]) -> "Outlines":
        from lamprey.analysis.metrics.outlines import Outlines

        outlines = Outlines(self._model, names, len(self), as_in_the_model=self._names)
        for block, again in replayed(self):
            outlines.add(block, again.course)
        if len(failed := np.flatnonzero(self.status != "ok")):
            outlines.add_failed(failed, self.time, {name: self[name][failed] for name in names})
        return outlines

    def _usual_panels(self) -> list[str]:
        model = self._model
        if len(model.state_names) <= MOST_PANELS:
            return model.state_names
        loose = [name for name, state in model.states.items() if not state.species]
        return [*model.species, *model.shapes.elements(*loose)]

    def _panels_of(self, names: str | Iterable[str]) -> list[str]:
        """A name with indices stands for all of its elements, unless it is also a species."""
        panels = []
        for written in [names] if isinstance(names, str) else names:
            name = without_spaces(str(written))
            panels += [name] if name in self else self._model.shapes.elements(name)
            if panels[-1] not in self:
                raise InputError(
                    f"plot: '{name}' is not a state, a definition or a species. "
                    + suggest(name, self)
                )
        if not panels:
            raise InputError("plot: the list of names is empty. Name something, or leave it out.")
        return list(dict.fromkeys(panels))

    def __repr__(self) -> str:
        from lamprey.api.display import summary_text

        return summary_text(self._heading(), self._facts())

    def _repr_html_(self) -> str:
        from lamprey.api.display import summary_html

        return summary_html(self._heading(), self._facts())

    def _heading(self) -> str:
        runs = "1 run" if len(self) == 1 else f"{len(self):,} runs"
        parts = [f"{runs} of the arm {self._system.arm}"]
        if self._variant != BASE:
            parts.append(f"variant {self._variant}")
        if engine.is_demographic(self):
            parts.append("with whole animals")
        if failed := np.count_nonzero(self.status != "ok"):
            parts.append(f"{failed:,} failed")
        return (f"{self._model.title}: " if self._model.title else "") + ", ".join(parts)

    def _facts(self) -> Iterator[tuple[str, str]]:
        from lamprey.report.equations import shortened

        yield "time", f"{len(self.time):,} points from 0 to {self.time[-1]:g}"
        yield "series", shortened(list(self))
        statuses = np.unique(self.status, return_index=True, return_counts=True)
        for status, first, count in zip(*statuses, strict=True):
            share = f"{count:,} of {len(self):,}"
            if status != "ok":
                share += f". For the first, number {first}, {self.why_failed(first)}"
            yield str(status), share
