"""`Fitted`, which has a fit's tables and pictures, and `compare_fits`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from lamprey.analysis.fitting import comparison
from lamprey.analysis.fitting.tables import FitTables
from lamprey.api.display import summary_html, summary_text
from lamprey.config.model.file import BASE, Model
from lamprey.config.study.fit import Fit
from lamprey.errors import InputError
from lamprey.plan.fit_jobs import x_label
from lamprey.tables.arrow import to_arrow
from lamprey.tables.fit_comparison import FitComparisonRow
from lamprey.tables.fits import FitRow, ForecastScore, ModeRow, Prediction, Residuals
from lamprey.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fitted:
    """What `fit` returns. Each of its tables has the columns that the workflow gives it."""

    def __init__(self, model: Model, settings: Fit, tables: FitTables) -> None:
        self._model, self._settings, self._tables = model, settings, tables

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimated value, with the columns of `fits.parquet`.

        `value` is the posterior mean, `low` and `high` are its 95% interval, and `warning` says
        why it may not be trusted. The value of one group is called `NAME[GROUP]`.
        """
        return to_arrow(FitRow, self._tables.estimates).to_pandas()

    def posterior(self) -> pd.DataFrame:
        """A row for each draw from the posterior, and a column for each estimated value."""
        draws = self._tables.draws
        columns = {**draws.inputs, **draws.per_group, **draws.sds}
        return pd.DataFrame({row.name: columns[row.name] for row in self._tables.estimates})

    def predictions(self) -> pd.DataFrame:
        """The curves with their 95% bands, and the observations.

        `kind` is `fitted`, `forecast`, `observed` or `held_out`.
        """
        return to_arrow(Prediction, self._tables.predictions).to_pandas()

    def residuals(self) -> pd.DataFrame:
        """A row for each fitted observation, with its line in the table and its residual."""
        return to_arrow(Residuals, self._tables.residuals).to_pandas()

    def modes(self) -> pd.DataFrame:
        """A row for each estimated value in each separate peak of the posterior."""
        return to_arrow(ModeRow, self._tables.modes).to_pandas()

    def scores(self) -> pd.DataFrame:
        """How well each series was forecast. It has no rows unless the fit had a `hold_out`."""
        return to_arrow(ForecastScore, self._tables.scores).to_pandas()

    def plot(self) -> "Figure":
        """A matplotlib figure of the observations, the fitted curves and any forecast."""
        from lamprey.figures.fits import fit_figure
        from lamprey.figures.notebook import for_notebook

        tables = self.predictions(), self.to_frame(), self.scores()
        return for_notebook(partial(fit_figure, *tables, self._x_label), self._heading())

    def plot_residuals(self) -> "Figure":
        """A matplotlib figure of the residuals: in time, by size, and each after the one before."""
        from lamprey.figures.notebook import for_notebook
        from lamprey.figures.residuals import residual_figure

        draw = partial(residual_figure, self.residuals(), self.predictions(), self._x_label)
        return for_notebook(draw, f"{self._heading()}: residuals")

    def __repr__(self) -> str:
        return summary_text(self._heading(), self._facts())

    def _repr_html_(self) -> str:
        return summary_html(self._heading(), self._facts())

    @property
    def _x_label(self) -> str:
        return x_label(self._settings, self._model.time.label)

    def _heading(self) -> str:
        parts = [f"fit to {counted(self._tables.estimates[0].observations, 'observation')}"]
        if self._settings.by:
            parts.append(f"by {self._settings.by}")
        if self._settings.variant != BASE:
            parts.append(f"variant {self._settings.variant}")
        return (f"{self._model.title}: " if self._model.title else "A ") + ", ".join(parts)

    def _facts(self) -> Iterator[tuple[str, str]]:
        """Warnings come first, since a notebook shows only the start of a long list."""
        if self._settings.about:
            yield "about", self._settings.about
        for remark in self._tables.remarks:
            if remark.level == "Warning":
                yield "warning", remark.text
        whole = self._tables.estimates[0]
        quality = f"log-likelihood {whole.log_likelihood:.1f}, AIC {whole.aic:.1f}"
        yield "the fit", f"{quality}, elpd_loo {whole.elpd_loo:.1f}"
        for row in self._tables.estimates:
            yield row.name, f"{row.value:.4g} (95% interval {row.low:.4g} to {row.high:.4g})"

    def _as_rival(self, name: str) -> comparison.Rival:
        return comparison.Rival(
            study="",
            variant=str(self._settings.variant),
            estimates=[replace(row, fit=name) for row in self._tables.estimates],
            residuals=to_arrow(Residuals, self._tables.residuals),
            table=self._settings.table.file,
            hold_out=self._settings.hold_out,
        )


def compare_fits(fits: Mapping[str, Fitted]) -> pd.DataFrame:
    """Rank fits to the same observations by how well they predict them, the best first.

    `fits` gives each result of `fit` a name. There is a row for each, with the columns of
    `fit_comparison.parquet` from `fit` on. `elpd_difference` is how far a fit is behind the best
    by leave-one-out prediction, `difference_se` is the standard error of that, and
    `clearly_worse` says whether the gap is too large for chance. Read `warning` too.

    Fits that differ in the columns, rows or values that they were fitted to raise `InputError`.
    """
    are_fits = isinstance(fits, Mapping) and all(isinstance(one, Fitted) for one in fits.values())
    if not are_fits or len(fits) < 2:
        raise InputError(
            "compare_fits: expected two or more results of fit, each with a name. Write "
            'compare_fits({"simple": first, "crowded": second}).'
        )
    rivals = [fitted._as_rival(str(name)) for name, fitted in fits.items()]
    if len({rival.observations for rival in rivals}) > 1:
        of_other_tables = "These fits are not to the same observations. Fit them all to one table."
        reason = next((why.text for why in comparison.why_not_compared(rivals)), of_other_tables)
        raise InputError(f"compare_fits: {reason}")
    frame = to_arrow(FitComparisonRow, comparison.compare_fits(rivals)).to_pandas()
    return frame.drop(columns=["set", "study"])
