"""Run one case, and find the effect on each of its metrics."""

import numpy as np

from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.intervals import share_of
from lamprey.analysis.ensembles.run_table import Measurements, RunTable, replicates_of, run_columns
from lamprey.config.study.cases import Case
from lamprey.config.study.contrasts import Weights
from lamprey.config.study.metric_names import BELOW_ONE, COMMUNITY
from lamprey.tables.robustness import CaseEffect, Tried
from lamprey.tables.runs import RunColumns

_FLAG = f"{COMMUNITY}.{BELOW_ONE}"


def case_effects(
    axis: str, case: Case, runs: RunColumns, contrast: str, weights: Weights
) -> list[CaseEffect]:
    table = RunTable.of(case.experiment.arms, runs, case.measuring.measures)
    finished = ~table.failed_in(weights)
    below_one = np.nan
    if _FLAG in runs.metrics:
        below_one = share_of((table.read(_FLAG) == 1).any(axis=0)[finished])
    replicates = replicates_of(case.experiment.design)[: len(finished)]
    return [
        CaseEffect(Tried(axis, case.name), effect, below_one)
        for effect in effects(table, {contrast: weights}, replicates)
    ]


def no_runs(case: Case) -> RunColumns:
    nothing = Measurements(np.array([], str), dict.fromkeys(case.measuring.metrics, np.array([])))
    return run_columns(case.experiment.arms, np.array([], int), {}, [nothing])
