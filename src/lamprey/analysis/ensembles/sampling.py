"""Run an experiment's draws block by block, and keep only their metrics."""

from collections.abc import Callable

import numpy as np

from lamprey.analysis.ensembles.designs import Draws
from lamprey.analysis.ensembles.run_table import run_columns
from lamprey.analysis.metrics.built_in import measure, names_used
from lamprey.analysis.stability.tables import stability_metrics
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import Measuring
from lamprey.engine.runs import Runs, series_of, undisturbed_states
from lamprey.engine.simulation import Simulator

# Large, because a block's few runs that are slow to settle leave most of the solver's lanes idle.
VALUES_IN_A_BLOCK = 24_000_000


def sample(
    experiment: Experiment,
    measuring: Measuring,
    draws: Draws,
    threads: int = 1,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[str, np.ndarray]:
    """The columns of a run table."""
    model, arms = experiment.model, experiment.arms
    simulator = Simulator(model, experiment.conditions, threads)
    names = [*model.states, *sorted(names_used(measuring) & model.definitions.keys())]
    times = simulator.times
    # With noise, a run also keeps its parameters for every time unit.
    yearly = (
        int(times[-1]) * (len(model.parameters) + len(names)) * bool(experiment.conditions.noise)
    )
    per_run = len(names) * (len(times) + model.cells) + yearly
    size = max(1, VALUES_IN_A_BLOCK // (len(arms) * per_run))

    def metrics_of(runs: Runs) -> dict[str, np.ndarray]:
        series, undisturbed = series_of(runs, names), undisturbed_states(runs)
        found = measure(runs.time, series, runs.status != "ok", measuring, undisturbed)
        found |= stability_metrics(runs, set(measuring.metrics) - found.keys())
        return {"status": runs.status} | {name: found[name] for name in measuring.metrics}

    blocks: dict[str, list[dict[str, np.ndarray]]] = {arm: [] for arm in arms}
    for start in range(0, len(draws.index), size):
        block = draws[start : start + size]
        for arm, runs in simulator.run(arms, block.values, block.seeds).items():
            blocks[arm].append(metrics_of(runs))
        progress(f"{start + len(block.index):,} of {len(draws.index):,} draws")
    return run_columns(arms, draws.index, draws.values, [b for arm in arms for b in blocks[arm]])
