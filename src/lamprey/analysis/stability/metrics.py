"""The stability of runs, as metrics."""

from collections.abc import Collection

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum, local_metrics
from lamprey.analysis.stability.course import SAMPLES, Courses
from lamprey.analysis.stability.fate import Ending, Fates, fates_of
from lamprey.analysis.stability.long_runs import without_chance
from lamprey.analysis.stability.lyapunov import tangent_growth
from lamprey.config.study.metric_names import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV
from lamprey.engine.runs import Runs, setting_of

STABILITY_METRICS = tuple(f"{COMMUNITY}.{name}" for name in (*EQUILIBRIUM_METRICS, LYAPUNOV))
_EXPONENT = f"{COMMUNITY}.{LYAPUNOV}"
VALUES_IN_A_POOL = 5_000_000


class StabilityPool:
    """Takes the runs of one system batch by batch, and judges many batches together.

    A few runs take far longer to settle than the rest. Only many batches have enough of them to
    fill the solver's lanes.
    """

    def __init__(self, wanted: Collection[str]) -> None:
        self._names = [name for name in STABILITY_METRICS if name in wanted]
        self._is_judged: list[np.ndarray] = []  # for each batch: failed runs are not
        self._waiting: list[Courses] = []
        self._found: list[dict[str, np.ndarray]] = []

    def add(self, runs: Runs) -> None:
        if not self._names:
            return
        system, parameters = setting_of(runs)
        self._dynamics, self._time = dynamics_of(system), runs.time
        states = self._dynamics.states
        if not states:
            self._is_judged.append(np.zeros(len(runs), bool))
            return
        self._is_judged.append(runs.status == "ok")
        whole = np.flatnonzero(runs.status == "ok")
        room = max(1, VALUES_IN_A_POOL // (len(states) * (len(states) + SAMPLES)))
        for start in range(0, len(whole), room):
            block = whole[start : start + room]
            history, _ = without_chance(self._dynamics, runs, block)
            if sum(len(courses.starts) for courses in self._waiting) + len(block) > room:
                self._judge_waiting()
            self._waiting.append(Courses.of(history, parameters[block]))

    def metrics(self) -> dict[str, np.ndarray]:
        """Those of the wanted metrics that are of stability, each as [run] of all batches."""
        if self._waiting:
            self._judge_waiting()
        metrics = {}
        for name in self._names:
            is_judged = np.concatenate(self._is_judged)
            metrics[name] = np.full(len(is_judged), np.nan)
            if self._found:
                metrics[name][is_judged] = np.concatenate([part[name] for part in self._found])
        return metrics

    def _judge_waiting(self) -> None:
        dynamics, time = self._dynamics, self._time
        courses, self._waiting = Courses.joined(self._waiting), []
        fates = None if dynamics.depends_on_time else fates_of(dynamics, time, courses)
        self._found.append(metrics_of(dynamics, time, courses, fates, self._names))


def stability_metrics(runs: Runs, wanted: Collection[str]) -> dict[str, np.ndarray]:
    """Those of the wanted metrics that are of stability, each as [run]."""
    pool = StabilityPool(wanted)
    pool.add(runs)
    return pool.metrics()


def metrics_of(
    dynamics: Dynamics,
    time: np.ndarray,
    courses: Courses,
    fates: Fates | None,
    names: Collection[str],
) -> dict[str, np.ndarray]:
    """Of runs that did not fail. They have no fates if the rates or the events depend on time."""
    count = len(courses.starts)
    metrics = {name: np.full(count, np.nan) for name in names}
    rests = np.zeros(count, bool)
    if fates:
        judged, rests = fates.is_judged, fates.endings == Ending.RESTS
        spectrum = fates.spectrum
        wanted = [name for name in EQUILIBRIUM_METRICS if f"{COMMUNITY}.{name}" in names]
        for name, values in local_metrics(spectrum, wanted).items():
            metrics[f"{COMMUNITY}.{name}"][judged] = values
        if _EXPONENT in names:
            metrics[_EXPONENT][judged] = _exponent_at_rest(spectrum)
    if _EXPONENT in names:
        exponents = metrics[_EXPONENT]
        if len(moving := np.flatnonzero(~rests)):
            parameters, peaks = courses.parameters[moving], courses.peaks[moving]
            like = fates.equilibria[moving] if fates else None
            starts = Points.of(dynamics, time[-1], courses.starts[moving], parameters, peaks, like)
            exponents[moving] = tangent_growth(starts)
        exponents[np.isinf(exponents)] = np.nan
    return metrics


def _exponent_at_rest(spectrum: Spectrum) -> np.ndarray:
    """It is known exactly. A species that is dying out may be the slowest."""
    if spectrum.dynamics.threshold:
        return spectrum.leading
    fading = np.where(spectrum.points.had & ~spectrum.invaders, spectrum.invasion, np.nan)
    return np.fmax.reduce(np.column_stack([spectrum.leading, fading]), axis=1)
