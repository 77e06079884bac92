"""The starts from which a model ends somewhere else."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.ensembles.designs import Draws
from lamprey.config.study.experiment import Experiment
from lamprey.tables.attractors import ATTRACTORS, Basins


def from_other_basins(draws: Draws, basins: Basins, experiment: Experiment) -> Draws | None:
    """The same values, from the starts that take one of the arms to another attractor."""
    is_an_attractor = basins.decided & np.isin(basins.kind, ATTRACTORS)
    is_elsewhere = np.isin(basins.arm, experiment.arms) & is_an_attractor & (basins.attractor > 1)
    _, first_rows = np.unique(basins.draw[is_elsewhere], return_index=True)
    if not len(first_rows):
        return None
    rows = np.resize(np.flatnonzero(is_elsewhere)[first_rows], len(draws.index))  # in turn
    free = basins.inputs.keys() & experiment.design.vary.keys()
    starts = {name: basins.inputs[name][rows] for name in free}
    return replace(draws, values=draws.values | starts)
