"""Which of several fits to the same observations predicts them best."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lamprey.remarks import Remark, note
from lamprey.tables.fit_comparison import FitComparisonRow
from lamprey.tables.fits import FitRow
from lamprey.words import counted, listing

UNRELIABLE_K = 0.7
CLEAR_DIFFERENCE = 4  # in elpd; below it, the standard error is itself unreliable
DENSITIES = ("normal", "lognormal")


class Observation(NamedTuple):
    """As the table has it, so that a model's names and groups do not matter."""

    column: str
    line: int
    value: float


@dataclass(frozen=True, eq=False)
class Rival:
    study: str
    variant: str
    estimates: list[FitRow]
    residuals: pa.Table
    """Of `Residuals`."""
    table: str = ""
    """The same text for all fits that read the same table."""
    hold_out: float = 0.0

    @property
    def fit(self) -> str:
        return self.estimates[0].fit

    @property
    def observations(self) -> tuple[Observation, ...]:
        """Sorted, so that they are equal if they agree in any order."""
        return tuple(self._in_file_order[row] for row in self._order)

    def pointwise(self, column: str) -> np.ndarray:
        """A column of the residuals, in the order of `observations`."""
        return self.residuals[column].to_numpy()[self._order]

    @cached_property
    def _in_file_order(self) -> list[Observation]:
        rows = self.residuals.select(["column", "line", "observed"]).to_pylist()
        return [Observation(row["column"].casefold(), row["line"], row["observed"]) for row in rows]

    @cached_property
    def _order(self) -> list[int]:
        return sorted(range(len(self.residuals)), key=self._in_file_order.__getitem__)


def compare_fits(rivals: Iterable[Rival]) -> list[FitComparisonRow]:
    """A fit that shares its observations with no other has no row."""
    sets = [alike for alike in _sets(rivals) if len(alike) > 1]
    return [row for number, alike in enumerate(sets, 1) for row in _ranked(number, alike)]


def why_not_compared(rivals: Iterable[Rival]) -> Iterator[Remark]:
    """A note for each table whose fits do not all have the same observations."""
    for of_table in _grouped(rivals, lambda rival: rival.table):
        sets = _sets(of_table)
        if len(sets) > 1:
            named = "; ".join(map(_in_words, sets))
            yield note(
                "not_compared",
                f"These fits read one table, but not the same observations: {named}. "
                f"To compare them, give them {_what_to_share([alike[0] for alike in sets])}.",
            )


def _grouped(rivals: Iterable[Rival], key: Callable[[Rival], Hashable]) -> list[list[Rival]]:
    groups: dict[Hashable, list[Rival]] = {}
    for rival in rivals:
        groups.setdefault(key(rival), []).append(rival)
    return list(groups.values())


def _sets(rivals: Iterable[Rival]) -> list[list[Rival]]:
    return _grouped(rivals, lambda rival: rival.observations)


def _in_words(alike: list[Rival]) -> str:
    names = listing(f"{rival.study}/{rival.fit}".removeprefix("/") for rival in alike)
    return f"{names} ({counted(len(alike[0].residuals), 'observation')})"


def _what_to_share(rivals: list[Rival]) -> str:
    settings = []
    if len({frozenset(seen.column for seen in rival.observations) for rival in rivals}) > 1:
        settings.append("the same columns in 'observe'")
    if len({rival.hold_out for rival in rivals}) > 1:
        settings.append("the same 'hold_out'")
    return listing(settings or ["the same rows, by the same options of 'table'"])


def _elpd_with_error(pointwise: np.ndarray) -> tuple[float, float]:
    """Of differences too. The variance is divided by n: ArviZ's versions disagree on that."""
    with np.errstate(invalid="ignore"):  # an impossible observation leaves the error undefined
        return float(pointwise.sum()), float(np.sqrt(len(pointwise) * pointwise.var()))


def _ranked(number: int, rivals: list[Rival]) -> Iterator[FitComparisonRow]:
    totals = np.array([rival.pointwise("elpd_loo").sum() for rival in rivals])
    rivals = [rivals[place] for place in np.argsort(-totals, kind="stable")]  # NaN sorts last
    best, lowest_aic = rivals[0], np.fmin.reduce([rival.estimates[0].aic for rival in rivals])
    for rival in rivals:
        whole, pointwise = rival.estimates[0], rival.pointwise("elpd_loo")
        elpd, error = _elpd_with_error(pointwise)
        difference, difference_error = _elpd_with_error(pointwise - best.pointwise("elpd_loo"))
        warnings = [*_doubts(rival), *_doubts_between(rival, best)]
        yield FitComparisonRow(
            set=number,
            study=rival.study,
            fit=rival.fit,
            variant=rival.variant,
            estimated_values=len(rival.estimates),
            observations=len(pointwise),
            log_likelihood=whole.log_likelihood,
            aic=whole.aic,
            aic_difference=whole.aic - lowest_aic,
            elpd_loo=elpd,
            elpd_se=error,
            elpd_difference=difference,
            difference_se=difference_error,
            clearly_worse=bool(
                -difference >= CLEAR_DIFFERENCE and -difference > 2 * difference_error
            ),
            p_loo=rival.pointwise("effective_values").sum(),
            largest_pareto_k=np.fmax.reduce(rival.pointwise("pareto_k")),
            unreliable_observations=len(_unreliable_lines(rival)),
            warning=" ".join(warnings),
        )


def _unreliable_lines(rival: Rival) -> np.ndarray:
    """The worst first."""
    pareto_k = rival.pointwise("pareto_k")
    worst_first = np.argsort(-pareto_k)
    return rival.pointwise("line")[worst_first][pareto_k[worst_first] > UNRELIABLE_K]


def _doubts(rival: Rival) -> Iterator[str]:
    if not all(estimate.converged for estimate in rival.estimates):
        yield "Its sampler has not converged, so its elpd may be wrong. Mend the fit first."
    if not np.isfinite(rival.pointwise("elpd_loo")).all():
        yield "Its elpd is undefined. Compare by AIC."
    if len(lines := _unreliable_lines(rival)):
        yield (
            f"It leans so much on {counted(len(lines), 'observation')} that its elpd is probably "
            f"too high. Look for an outlier, first at line {lines[0]} of the table. If there is "
            "none, estimate fewer values, or compare the forecasts of a 'hold_out'."
        )
    if "autocorrelated" in rival.estimates[0].warning_codes.split():
        yield (
            "Its residuals are autocorrelated, so the standard errors are too small. Compare the "
            "forecasts of a 'hold_out' too."
        )


def _doubts_between(rival: Rival, best: Rival) -> Iterator[str]:
    is_density, is_density_in_best = (
        np.isin(one.pointwise("error"), DENSITIES) for one in (rival, best)
    )
    if (is_density != is_density_in_best).any():
        yield (
            "Its difference compares a density (normal or log-normal errors) with a probability of "
            "counts, which is fair only if the errors are well above 1. Use errors of one sort."
        )
    if any(_doubts(best)) and not any(_doubts(rival)):
        yield "The best fit has a warning, which applies to this difference too."
