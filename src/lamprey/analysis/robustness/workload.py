"""How many demographic runs can be afforded, since each flow of each animal takes time."""

from collections import defaultdict

import numpy as np

from lamprey.analysis.ensembles.designs import Draws
from lamprey.config.model.file import Model
from lamprey.config.model.values import Definition
from lamprey.config.study.experiment import Experiment
from lamprey.engine.simulation import Simulator, end_times

MOST_FLOWS = 1_000_000_000  # in one case: about a minute
FEWEST_DRAWS = 16
_PILOT_DRAWS = 8
_TOTAL_RATE = "total_rate_of_all_flows"


def affordable_draws(experiment: Experiment, draws: Draws) -> int:
    """From the flows that the equations expect. It is 0 if too few would be left."""
    calm = experiment.conditions.replace(demographic=False)
    model, pilot = _with_total_rate(experiment.model), draws[:_PILOT_DRAWS]
    simulator = Simulator(model, calm, times=end_times(model, calm))
    rates: dict[str, list[float]] = defaultdict(list)
    for arm, _, runs in simulator.in_blocks(experiment.arms, pilot.values, pilot.seeds):
        if (is_ok := runs.status == "ok").any():
            (rate,) = runs.course.follow([_TOTAL_RATE]).curves
            rates[arm] += np.nan_to_num(rate.mean_where_defined()[is_ok]).tolist()
    flows = 1 + simulator.times[-1] * sum(map(np.median, rates.values()))
    affordable, asked = int(MOST_FLOWS / flows), len(draws.index)
    return min(affordable, asked) if affordable >= min(FEWEST_DRAWS, asked) else 0


def _with_total_rate(model: Model) -> Model:
    terms = []
    for flow in model.flows.values():
        term = f"abs({flow.rate})"
        for index in flow.over:
            term = f"sum({term}, {index})"
        terms.append(term)
    total = Definition(value=" + ".join(terms))
    return model.replace(definitions=model.definitions | {_TOTAL_RATE: total})
