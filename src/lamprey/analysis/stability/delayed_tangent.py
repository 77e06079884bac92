"""The growth of a perturbation that reads its own past.

It is carried as u exp(L). Its history cannot be scaled afresh, so L takes over whatever would move
the length of u far from 1. Any such rule leaves the perturbation itself exact.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.stability.long_runs import run_on
from lamprey.config.model.equations import Formula, Past, StateRule
from lamprey.config.model.expression import Call, parse
from lamprey.engine.system import System

_LOG, _PACE = "log of the growth", "pace of the scaling"
# From the squares of u and of its change: what L gains. It stays finite as u swings through 0.
_GAIN_IN_A_STEP = parse("log(1e-4 + moved) / 2")
_GAIN_A_TIME_UNIT = parse("pace * log(0.01 + squared)")


@np.errstate(all="ignore")
def follow_with_delays(
    starts: Points, marks: np.ndarray, time: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log of the growth as [run, mark], and the statuses."""
    dynamics, size = starts.dynamics, starts.states.shape[1]
    direction = np.random.default_rng(0).uniform(0.5, 1.5, size) / np.sqrt(size)
    direction = np.where(dynamics.rows_of(starts.had), direction, 0)
    state = np.hstack([starts.states, direction, np.zeros((len(starts), 1))])
    parameters = np.column_stack([starts.parameters, starts.sizes, _pace(starts)])
    history, status = run_on(_with_tangent(dynamics), state, parameters, marks)

    logs, lengths = history[:, :, -1], np.abs(history[:, :, size:-1]).max(axis=2)
    # Where it fades faster than L can follow, u shrinks too.
    has_faded = ~(lengths[:, -len(marks) // 10 :] > 1e-6).any(axis=1) & np.isfinite(logs[:, -1])
    logs[has_faded] += np.log(np.where(lengths > 1e-80, lengths, np.nan)[has_faded])
    if dynamics.depends_on_time:
        # A change of a total, or of a species that is gone, lasts, and would hide a fading.
        is_lost = starts.present & (dynamics.totals(history[:, -1, :size]) == 0)
        logs[
            starts.conserved.any(axis=(1, 2)) | (is_lost.any(axis=1) & bool(dynamics.threshold))
        ] = np.nan
    return logs, status


def _pace(starts: Points) -> np.ndarray:
    """[run]: a rate of the model's, but none that would make the equations stiff."""
    slopes = starts.slopes()
    rates = np.abs(slopes.now).sum(axis=2) + np.abs(slopes.lagged).sum(axis=2)
    fastest = np.nan_to_num(rates, posinf=0).max(axis=1)
    return np.clip(fastest / 4, 10 / starts.span, 1000 / starts.span)


@lru_cache(maxsize=32)
def _with_tangent(dynamics: Dynamics) -> System:
    """Its states are those of the model, u and L. The sizes and the pace follow the parameters."""
    written, zero = dynamics.system.written, Formula(_LOG, 0.0)
    added = [*map(_change_of, written.states), _LOG]
    past = dict(written.past)
    for name, (source, delay) in written.past.items():
        past[_change_of(name)] = Past(_change_of(source), delay)
    logs = {delay.tree: Past(_LOG, delay) for _, delay in written.past.values()}
    log_names = {tree: f"{_LOG} {number}" for number, tree in enumerate(logs)}
    extended = replace(
        written,
        parameters=[*written.parameters, *map(_size_of, written.states), _PACE],
        states=written.states | dict.fromkeys(added, StateRule(None, zero, zero, zero)),
        past=past | {log_names[tree]: log for tree, log in logs.items()},
        events={},
    )
    system = System(dynamics.system.model, dynamics.system.arm, written=extended)
    graph, names, size = system.graph, system.names, len(written.states)
    add, inputs = graph.add, dict(zip(system.rows, system.inputs, strict=True))

    direction = {
        inputs[name]: graph.product(names[_change_of(name)], names[_size_of(name)])
        for name in written.states
    }
    for name, (source, delay) in written.past.items():
        shrunk = system.node(Call("exp", (Call("-", (log_names[delay.tree], _LOG)),)))
        change = graph.product(names[_change_of(name)], names[_size_of(source)])
        direction[inputs[name]] = graph.product(change, shrunk)
    slopes = graph.derivatives(system.equations[:size], direction)
    units = [names[_change_of(name)] for name in written.states]
    moved = [
        add("/", slope, names[_size_of(name)])
        for slope, name in zip(slopes, written.states, strict=True)
    ]
    squares = {
        "squared": graph.sum(map(graph.product, units, units)),
        "moved": graph.sum(map(graph.product, moved, moved)),
        "pace": names[_PACE],
    }
    if dynamics.is_map:
        gain = graph.expression(_GAIN_IN_A_STEP, squares)
        tangent = [
            *(add("/", part, add("exp", gain)) for part in moved),
            add("+", names[_LOG], gain),
        ]
    else:
        gain = graph.expression(_GAIN_A_TIME_UNIT, squares)
        pairs = zip(moved, units, strict=True)
        tangent = [*(add("-", part, add("*", gain, unit)) for part, unit in pairs), gain]
    system.equations[size:] = system.as_written[size:] = tangent
    return system


def _change_of(name: str) -> str:
    return f"change of {name}"


def _size_of(name: str) -> str:
    return f"size of {name}"
