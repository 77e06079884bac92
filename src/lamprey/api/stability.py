"""`equilibria`: those of one arm, a row for each."""

import warnings

import numpy as np
import pandas as pd

from lamprey.analysis.attractors.starts import from_box
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.stability.tables import stability_of_run
from lamprey.api.bare_model import GivenValues, ScenarioArguments, as_dictionary
from lamprey.api.frames import frame_of
from lamprey.api.models import require_model
from lamprey.config.base import Misfit, require_known
from lamprey.config.document import Document
from lamprey.config.model.file import Model
from lamprey.config.model.kinds import kinds_that
from lamprey.config.study.attractors import start_design
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.config.study.run_checks import check_experiment
from lamprey.engine.simulation import Simulator, end_times
from lamprey.tables.stability import SEARCH_NARROWED, EquilibriumRow


def equilibria(
    model: Model, values: GivenValues = None, *, arm: str | None = None, variant: str | None = None
) -> pd.DataFrame:
    """The equilibria of an ODE or a map: `stable`, `resilience`, then a column for each state.

    `values` gives one number for each parameter or initial value that it changes. An equilibrium
    is `stable` if small disturbances die away and no missing species can invade. `resilience` is
    the rate at which they die away among the species that are there, and is negative if they grow.
    A state that is itself called `stable` or `resilience` gets an underscore after its name, and
    one that no rate reads, such as a running total, is NaN.

    `attrs["notes"]` of the result says what limits the numbers, and how the run from the initial
    values ends. If none is found, or the search had to be narrowed, there is also a warning.
    """
    require_model("equilibria", model)
    document = Document("equilibria", {"values": as_dictionary(values), "variant": variant})
    arguments, arm = document.validate(ScenarioArguments), arm or model.first_arm
    with document.blamed():
        if not model.facts.has_equilibria:
            kinds = kinds_that(lambda facts: facts.has_equilibria)
            raise Misfit(
                ("model",),
                f"its kind is {model.kind}, and equilibria are found only for {kinds} models. "
                "Use simulate to see where it ends.",
            )
        require_known(("arm",), arm, model.arms, "an arm of this model")
        resolved, scenario = ResolvedStudy.of_model(model), arguments.scenario_for(model)
        experiment = resolved.experiment(scenario)
        check_experiment(experiment.replace(arms=[arm]), ())
    first = draw(experiment.design, range(1))
    times = end_times(experiment.model, experiment.conditions)
    simulator = Simulator(experiment.model, experiment.conditions, times=times)
    runs = simulator.run([arm], first.values, first.seeds)[arm]
    others = from_box(experiment.model, start_design(resolved, scenario))
    rows = stability_of_run(runs, "", arm, others).equilibria
    frame = _row_for_each(rows, model.state_names)
    frame.attrs["notes"] = list(dict.fromkeys(_note(row) for row in rows if row.note))
    if told := [row.note for row in rows if frame.empty or row.note_code == SEARCH_NARROWED]:
        warnings.warn(f"equilibria: {'; '.join(told)}.", stacklevel=2)
    return frame


def _row_for_each(rows: list[EquilibriumRow], states: list[str]) -> pd.DataFrame:
    """From the workflow's table, which has a row for each number."""
    stable: dict[int, bool] = {}
    resilience: dict[int, float] = {}
    levels: dict[tuple[int, str], float] = {}
    for row in rows:
        if row.equilibrium and row.number:
            index, number = row.equilibrium.equilibrium, row.number
            stable[index] = row.equilibrium.stable
            if number.quantity == "resilience":
                resilience[index] = number.value
            elif number.quantity == "state":
                levels[index, number.name] = number.value
    return frame_of(
        {
            "stable": np.array(list(stable.values()), bool),
            "resilience": np.array(list(resilience.values())),
        },
        {
            name: np.array([levels.get((index, name), np.nan) for index in stable])
            for name in states
        },
    )


def _note(row: EquilibriumRow) -> str:
    return f"row {row.equilibrium.equilibrium}: {row.note}" if row.equilibrium else row.note
