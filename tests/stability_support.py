"""Stability results in the forms that tests compare."""

import numpy as np

from lamprey.analysis.stability.diagram import bifurcation_tables
from lamprey.analysis.stability.metrics import stability_metrics
from lamprey.analysis.stability.tables import stability_of_run
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.experiment import Design, Experiment
from lamprey.tables.arrow import to_arrow
from lamprey.tables.stability import BifurcationRow, EquilibriumRow


def local(runs, names=("resilience", "return_time", "reactivity", "natural_period")):
    found = stability_metrics(runs, [f"community.{name}" for name in names])
    return {name: found[f"community.{name}"][0] for name in names}


def lyapunov(runs):
    return local(runs, ["lyapunov"])["lyapunov"]


def equilibria(runs):
    return to_arrow(EquilibriumRow, stability_of_run(runs, "", "").equilibria).to_pandas()


def judged(runs):
    table = equilibria(runs)
    return table[table["judged"].eq(True)].set_index(["quantity", "name"])["value"]


def states_of(runs):
    """A row for each equilibrium, and a column for each state."""
    table = equilibria(runs).query("quantity == 'state'")
    return table.pivot(index="equilibrium", columns="name", values="value")


def notes(runs):
    return " ".join(equilibria(runs)["note"].unique())


def events(model, parameter, low, high, arm=None):
    design = Design(axes={parameter: np.linspace(low, high, 21).tolist()})
    experiment = Experiment(
        model=model, arms=[arm or model.first_arm], conditions=Conditions(), design=design
    )
    table = to_arrow(BifurcationRow, bifurcation_tables(experiment, "").bifurcations)
    return table.select(["kind", "value", "species", "missing"]).to_pandas()
