"""The stability of runs as metrics, and the equilibria of one run as rows."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from lamprey.analysis.stability.dynamics import Dynamics, dynamics_of
from lamprey.analysis.stability.fate import SAMPLES, Ending, Fates, fates_of, peaks_of
from lamprey.analysis.stability.invasion import invasion_of
from lamprey.analysis.stability.lyapunov import tangent_growth
from lamprey.analysis.stability.newton import are_same, search
from lamprey.analysis.stability.points import Points
from lamprey.analysis.stability.spectrum import Spectrum, is_stable, local_metrics, spectrum_of
from lamprey.config.study.measures import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV
from lamprey.engine.runs import Runs, setting_of

Row = dict[str, Any]
VALUES_AT_ONCE = 2_000_000


def stability_metrics(runs: Runs, wanted: Collection[str]) -> dict[str, np.ndarray]:
    """Those of the wanted metrics that are of stability, each as [run]."""
    names = [name for name in (*EQUILIBRIUM_METRICS, LYAPUNOV) if f"{COMMUNITY}.{name}" in wanted]
    found = {name: np.full(len(runs), np.nan) for name in names}
    system, parameters = setting_of(runs)
    if names and (dynamics := dynamics_of(system)).states:
        history, whole = dynamics.history(runs), np.flatnonzero(runs.status == "ok")
        size = max(1, VALUES_AT_ONCE // (len(dynamics.states) * (len(dynamics.states) + SAMPLES)))
        for start in range(0, len(whole), size):
            block = whole[start : start + size]
            metrics = _metrics(dynamics, runs.time, history[block], parameters[block], names)
            for name in metrics.keys() & found.keys():
                found[name][block] = metrics[name]
    return {f"{COMMUNITY}.{name}": values for name, values in found.items()}


def _metrics(
    dynamics: Dynamics,
    time: np.ndarray,
    history: np.ndarray,
    parameters: np.ndarray,
    names: list[str],
) -> dict[str, np.ndarray]:
    metrics: dict[str, np.ndarray] = {}
    exponents, rests = np.full(len(history), np.nan), np.zeros(len(history), bool)
    if not dynamics.system.depends_on_time:
        fates = fates_of(dynamics, time, history, parameters)
        spectrum, rests = spectrum_of(fates.equilibria), fates.endings == Ending.RESTS
        for name, values in local_metrics(spectrum, dynamics.is_map).items():
            metrics[name] = np.where(fates.is_judged, values, np.nan)
        # At rest the exponent is known exactly. A species that is dying out may be the slowest.
        fading = np.where(spectrum.invaders | (dynamics.threshold > 0), np.nan, spectrum.invasion)
        exponents = np.fmax.reduce(np.column_stack([spectrum.leading, fading]), axis=1)
    if LYAPUNOV in names:
        starts = Points.of(dynamics, time[-1], history[:, 0], parameters, peaks_of(history))
        exponents[~rests] = tangent_growth(starts[~rests], time)
        metrics[LYAPUNOV] = np.where(np.isinf(exponents), np.nan, exponents)
    return metrics


def equilibrium_rows(runs: Runs) -> Iterator[Row]:
    """Every equilibrium that can be found for a single run, a row for each number."""
    system, parameters = setting_of(runs)
    dynamics = dynamics_of(system)
    if dynamics.system.depends_on_time:
        yield {"note": "none: the rates depend on time"}
        return
    if not dynamics.states:
        time_note = "the rates depend on time, and " if system.depends_on_time else ""
        yield {"note": f"none found: {time_note}no rate depends on a state"}
        return
    history = dynamics.history(runs)
    fates = fates_of(dynamics, runs.time, history, parameters)
    found = _equilibria(fates, history[0])
    if all(point.missing.any() for point in found):
        yield {"note": "none found" + (" with every species of this arm" if found else "")}
    if not fates.is_judged[0]:
        yield {"note": f"none is judged: {fates.endings[0].value}"}
    for number, point in enumerate(found):
        spectrum, is_judged = spectrum_of(point), point is fates.equilibria
        notes = [fates.endings[0].value] if is_judged else []
        shared = {
            "equilibrium": number,
            "missing": ", ".join(dynamics.names_of(~point.present[0])),
            "stable": bool(is_stable(point, spectrum)[0]),
            "judged": is_judged,
            "note": "; ".join([*_notes(point, spectrum), *notes]),
        }
        for quantity, name, value in _numbers(point, spectrum):
            yield shared | {"quantity": quantity, "name": name, "value": float(value)}


def _equilibria(fates: Fates, history: np.ndarray) -> list[Points]:
    """The judged one is among them, and stands for its line if it is on one."""
    judged = fates.equilibria
    guesses = np.vstack([judged.states, history[len(history) // 2 :].mean(axis=0), history[0]])
    found = search(judged, guesses)
    if not fates.is_judged[0]:
        return found
    is_on_line = not spectrum_of(judged).isolated[0]
    for number, point in enumerate(found):
        shares_line = is_on_line and not spectrum_of(point).isolated[0]
        is_same = shares_line or are_same(point, judged.states)[0]
        if is_same and (point.present == judged.present).all():
            return [*found[:number], judged, *found[number + 1 :]]
    return [judged, *found]


def _notes(point: Points, spectrum: Spectrum) -> Iterator[str]:
    dynamics, totals = point.dynamics, spectrum.totals[0]
    if not spectrum.isolated[0]:
        yield "not isolated: an eigenvalue is neutral, as on a line of equilibria"
    if totals:
        yield f"within {totals} conserved total{'s' if totals > 1 else ''}"
    if dynamics.tallies:
        yield f"no rate reads the tallies, which need not be at rest: {', '.join(dynamics.tallies)}"
    if dynamics.threshold and point.missing.any():
        yield "what the extinction threshold has removed cannot invade"
    if np.isinf(spectrum.leading[0]):
        yield "no resilience: a perturbation is gone in a few steps"
    elif np.isnan(spectrum.leading[0]) and point.rows.sum() > totals:
        yield "no eigenvalues: a rate has no finite slope here"
    elif np.isnan(spectrum.leading[0]):
        yield "no eigenvalues: nothing is left that could return"


def _numbers(point: Points, spectrum: Spectrum) -> Iterator[tuple[str, str, float]]:
    dynamics, absent = point.dynamics, ~point.present
    for name, value in zip(dynamics.states, point.states[0], strict=True):
        yield "state", name, value
    eigenvalues = spectrum.eigenvalues[0, ~np.isnan(spectrum.eigenvalues[0])]
    for part, values in (("real", eigenvalues.real), ("imaginary", eigenvalues.imag)):
        for number, value in enumerate(values, 1):
            yield f"eigenvalue_{part}", str(number), value
    rates = invasion_of(point, absent).rates[absent]
    for name, rate in zip(dynamics.names_of(absent[0]), rates, strict=True):
        yield "invasion_rate", name, rate
    for metric, values in local_metrics(spectrum, dynamics.is_map).items():
        yield metric, COMMUNITY, values[0]
