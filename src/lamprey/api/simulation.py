"""`simulate`: the engine behind checked arguments."""

import warnings
from collections.abc import Mapping
from operator import length_hint

import numpy as np
from numpy.typing import ArrayLike

from lamprey.api.models import require_model
from lamprey.api.runs import Runs
from lamprey.config.base import require_known, without_spaces
from lamprey.config.document import Document
from lamprey.config.model.checks import check_time, check_values
from lamprey.config.model.file import BASE, Model
from lamprey.config.model.indices import laid_over
from lamprey.config.model.process_checks import check_demographic, check_forcings_cover
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.run_checks import check_run_diffusion, check_variant
from lamprey.engine.memory import FEWER_VALUES, room_for, size_in_words
from lamprey.engine.randomness import seeds_of_runs
from lamprey.engine.simulation import Simulator
from lamprey.engine.threshold import threshold_warnings
from lamprey.errors import InputError
from lamprey.remarks import Remark, Tell, warning

MAX_VALUES = 2_000_000_000
MAX_SEED = 2**63


def simulate(
    model: Model,
    values: Mapping[str, ArrayLike] | None = None,
    *,
    arm: str | None = None,
    variant: str | None = None,
    demographic: bool = False,
    replicates: int = 1,
    stop: float | None = None,
    step: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Runs:
    """Run one arm of a model, once for each entry of the arrays in `values`.

    `values` sets parameters and initial values. They win over those of a `variant`, and what the
    arm itself sets wins over both. With `demographic`, animals are whole and each flow is a random
    event. Each run has its own random numbers, which follow from `seed` and its position, and
    `replicates` repeats each set of values.
    A run that fails has a status that says why, and raises nothing.
    A species that the extinction threshold keeps out from the start gives a `UserWarning`.

    `arm` is by default the first. `stop` and `step` replace the model's end and spacing of the
    output, `rtol` and `atol` are the solver's tolerances, and `threads` is the cores to use.
    The result has `to_frame()`, `metrics()` and `plot()`.
    """
    require_model("simulate", model)
    for name, given, least in (
        ("seed", seed, 0),
        ("threads", threads, 1),
        ("replicates", replicates, 1),
    ):
        if not isinstance(given, int | np.integer) or given < least:
            raise InputError(
                f"simulate, {name}: is {given!r}. Give a whole number from {least} up."
            )
    if seed >= MAX_SEED:
        raise InputError(
            f"simulate, seed: is past the limit of {MAX_SEED - 1:,}. Give a smaller one."
        )
    options = {"stop": stop, "step": step, "rtol": rtol, "atol": atol, "demographic": demographic}
    arguments = Document("simulate", options)
    remarks: list[Remark] = []
    runs = checked_runs(
        model, values, arguments, remarks.append, arm, variant, seed, replicates, threads
    )
    for remark in remarks:
        warnings.warn(remark.text, UserWarning, stacklevel=2)
    return runs


def checked_runs(
    model: Model,
    values: Mapping[str, ArrayLike] | None,
    arguments: Document,
    tell: Tell,
    arm: str | None,
    variant: str | None,
    seed: int,
    replicates: int = 1,
    threads: int = 1,
) -> Runs:
    """`arguments` holds the conditions, and names the place of an error as the caller would."""
    conditions = arguments.validate(Conditions)
    arrays = {
        without_spaces(str(name)): _as_numbers(name, given)
        for name, given in dict({} if values is None else values).items()
    }
    arm = arm or model.first_arm
    with arguments.blamed():
        check_variant(model, variant, ())
        changes = model.variant(variant or BASE)
        model = model.defined_as(changes)
        arrays = laid_over({name: np.array(value) for name, value in changes.set.items()}, arrays)
        _check_run(model, arm, conditions, arrays)
    lengths = {name: array.size for name, array in arrays.items() if array.size > 1}
    if len(set(lengths.values())) > 1:
        raise InputError(f"simulate: the arrays differ in length, {lengths}. Give one entry a run.")
    count = max(lengths.values(), default=1) * int(replicates)
    simulator = Simulator(model, conditions, threads)
    size = count * len(model.state_names) * (len(simulator.times) + model.cells)
    batch = f"{arguments.place}, a batch of {count:,}"
    if size > MAX_VALUES:
        raise InputError(
            f"{batch}: the result would be {size_in_words(size)}, past the limit of "
            f"{MAX_VALUES:,} values. {FEWER_VALUES}"
        )
    with room_for(batch, size):
        if replicates > 1:
            arrays |= {name: arrays[name].repeat(replicates) for name in lengths}
        runs = simulator.run([arm], arrays, seeds_of_runs(seed, count))[arm]
        for text in threshold_warnings(runs):
            tell(warning("extinction_threshold", text))
    return Runs(runs, variant)


def _check_run(
    model: Model, arm: str, conditions: Conditions, arrays: dict[str, np.ndarray]
) -> None:
    stop = conditions.stop or model.time.stop
    require_known(("arm",), arm, model.arms, "an arm of this model")
    check_time(model, stop, conditions.step or model.time.step, ("stop and step",))
    check_values(model, {name: array.min() for name, array in arrays.items()}, ())
    check_forcings_cover(model, stop, ("stop",))
    stated = {name: array.item() for name, array in arrays.items() if array.size == 1}
    check_run_diffusion(model, arm, stated, arrays.keys() - stated.keys(), ())
    if conditions.demographic:
        least_whole = {name: array.flat[(array % 1).argmax()] for name, array in arrays.items()}
        check_demographic(model, least_whole | model.arms[arm].set, ("demographic",))


def _as_numbers(name: str, given: ArrayLike) -> np.ndarray:
    # A range or a broadcast array takes its memory only here.
    with room_for(f"simulate, {name}", length_hint(given)):
        try:
            array = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            array = np.array(np.nan)
        is_finite = array.ndim <= 1 and np.isfinite(array).all()
    if not (array.size and is_finite):
        raise InputError(
            f"simulate, {name}: expected a finite number or a one-dimensional array of them. "
            "Change it."
        )
    return array
