"""`simulate`: the engine behind checked arguments."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lamprey.engine.runs import Runs
from lamprey.engine.simulation import Simulator
from lamprey.errors import InputError
from lamprey.spec.base import require_known
from lamprey.spec.conditions import Conditions
from lamprey.spec.document import Document
from lamprey.spec.model import Model
from lamprey.spec.model_checks import check_time, check_values

MAX_VALUES = 2_000_000_000


def simulate(
    model: Model,
    values: Mapping[str, ArrayLike] | None = None,
    *,
    arm: str | None = None,
    stop: float | None = None,
    step: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Runs:
    """Run one arm of a model, once for each entry of the arrays in `values`.

    `values` sets parameters and initial values; what the arm itself sets wins. Run i of a model
    of agents uses `seed + i`. A run that fails has a status that says why, and raises nothing.
    """
    arguments = Document("simulate", {"stop": stop, "step": step, "rtol": rtol, "atol": atol})
    conditions = arguments.validate(Conditions)
    arrays = {name: _as_numbers(name, given) for name, given in (values or {}).items()}
    arm = arm or model.first_arm
    with arguments.blamed():
        require_known(("arm",), arm, model.arms, "an arm of this model")
        check_time(model, stop or model.time.stop, step or model.time.step, ("stop and step",))
        check_values(model, {name: array.min() for name, array in arrays.items()}, ())
    if threads < 1:
        raise InputError(f"simulate, threads: must be 1 or more, but is {threads}. Change it.")
    lengths = {name: array.size for name, array in arrays.items() if array.size > 1}
    if len(set(lengths.values())) > 1:
        raise InputError(f"simulate: the arrays differ in length, {lengths}. Give one entry a run.")
    count = max(lengths.values(), default=1)
    simulator = Simulator(model, conditions, threads)
    cells = model.space.cells[0] * model.space.cells[1] if model.space else 0
    if count * len(model.states) * (len(simulator.times) + cells) > MAX_VALUES:
        raise InputError(
            f"simulate: the result would pass the limit of {MAX_VALUES:,} values. "
            "Use fewer runs at a time, or an ensemble in a study."
        )
    return simulator.run([arm], arrays, seed + np.arange(count))[arm]


def _as_numbers(name: str, given: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if array.ndim > 1 or not array.size or not np.isfinite(array).all():
        raise InputError(
            f"simulate, {name}: expected a finite number or a one-dimensional array of them. "
            "Change it."
        )
    return array
