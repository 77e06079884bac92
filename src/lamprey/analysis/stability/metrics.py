"""The stability of runs, as metrics."""

from collections.abc import Collection

import numpy as np

from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.loop import ends_of
from lamprey.analysis.ends.lyapunov import tangent_growth
from lamprey.analysis.ends.tolerances import FOR_METRICS, FOR_PEAKS
from lamprey.analysis.equilibria.dynamics import dynamics_of
from lamprey.analysis.equilibria.spectrum import Spectrum, local_metrics
from lamprey.config.study.metric_names import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV
from lamprey.engine.runs import Runs, starts_of
from lamprey.engine.simulation import blocks

STABILITY_METRICS = tuple(f"{COMMUNITY}.{name}" for name in (*EQUILIBRIUM_METRICS, LYAPUNOV))
_EXPONENT = f"{COMMUNITY}.{LYAPUNOV}"


class StabilityPool:
    """Takes the starts of one system's runs batch by batch, and judges them all together.

    A few runs take far longer to settle than the rest. Only many batches have enough of them to
    fill the solver's lanes.
    """

    def __init__(self, wanted: Collection[str]) -> None:
        self._names = [name for name in STABILITY_METRICS if name in wanted]
        self._batches: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add(self, runs: Runs) -> None:
        if self._names:
            start = starts_of(runs)[0]
            self._dynamics, self._span = dynamics_of(start.system), float(runs.time[-1])
            states = self._dynamics.states_in(start)
            self._batches.append((runs.status == "ok", states, start.parameters))

    def metrics(self) -> dict[str, np.ndarray]:
        """Those of the wanted metrics that are of stability, each as [run] of all batches."""
        if not self._names:
            return {}
        dynamics, span, size = self._dynamics, self._span, len(self._dynamics.states)
        is_wanted, starts, parameters = map(np.concatenate, zip(*self._batches, strict=True))
        metrics = {name: np.full(len(starts), np.nan) for name in self._names}
        settles = dynamics.becomes_autonomous(span, parameters)
        for is_timed, chosen in ((False, settles), (True, ~settles & (_EXPONENT in metrics))):
            runs = np.flatnonzero(is_wanted & chosen & (size > 0))
            for block in (runs[part] for part in blocks(len(runs), size * (size + 20))):
                patience = FOR_PEAKS if is_timed else FOR_METRICS
                ends = ends_of(dynamics, span, starts[block], parameters[block], patience)
                for name, values in metrics_of(ends, self._names).items():
                    metrics[name][block] = values
        return metrics


def stability_metrics(runs: Runs, wanted: Collection[str]) -> dict[str, np.ndarray]:
    """Those of the wanted metrics that are of stability, each as [run]."""
    pool = StabilityPool(wanted)
    pool.add(runs)
    return pool.metrics()


def metrics_of(ends: Ends, names: Collection[str]) -> dict[str, np.ndarray]:
    metrics = {name: np.full(len(ends), np.nan) for name in names}
    wanted = [name for name in EQUILIBRIUM_METRICS if f"{COMMUNITY}.{name}" in names]
    for name, values in local_metrics(ends.spectrum, wanted).items():
        metrics[f"{COMMUNITY}.{name}"][ends.is_judged] = values
    if _EXPONENT in names:
        exponents = metrics[_EXPONENT]
        exponents[ends.is_judged] = _exponent_at_rest(ends.spectrum)
        if len(moving := np.flatnonzero(~(ends.have(Verdict.RESTS) & ends.is_judged))):
            exponents[moving] = tangent_growth(ends.points(moving, ends.starts.states[moving]))
        exponents[np.isinf(exponents)] = np.nan
    return metrics


def _exponent_at_rest(spectrum: Spectrum) -> np.ndarray:
    """It is known exactly. A species that is dying out may be the slowest."""
    if spectrum.dynamics.threshold:
        return spectrum.leading
    fading = np.where(spectrum.points.had & ~spectrum.invaders, spectrum.invasion, np.nan)
    return np.fmax.reduce(np.column_stack([spectrum.leading, fading]), axis=1)
