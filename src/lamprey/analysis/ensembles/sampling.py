"""Run an experiment's draws block by block, and keep only their metrics."""

from collections.abc import Callable

from lamprey.analysis.ensembles.designs import Draws, sobol_points
from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.metrics.built_in import measure, names_used
from lamprey.analysis.metrics.invasion import Invasions
from lamprey.analysis.stability.metrics import StabilityPool
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import Measuring
from lamprey.engine.compiler import jit
from lamprey.engine.runs import Runs, series_of, undisturbed_states
from lamprey.engine.simulation import Simulator
from lamprey.tables.runs import RunColumns

VALUES_IN_A_BLOCK = 8_000_000  # the memory of larger blocks is not reused, and new memory is slow


def warm_up() -> None:
    """Do now what every fork that draws values and runs them would repeat."""
    sobol_points(1, 0, 0, 1)  # SciPy's statistics take longer to import than most jobs take
    jit.warm_up()


def sample(
    experiment: Experiment,
    measuring: Measuring,
    draws: Draws,
    threads: int = 1,
    progress: Callable[[int, int], None] = lambda done, draws: None,
) -> RunColumns:
    """The columns of a run table."""
    model, arms = experiment.model, experiment.arms
    simulator = Simulator(model, experiment.conditions, threads)
    names = [
        *model.state_names,
        *sorted(names_used(measuring).intersection(model.definition_names)),
    ]
    times = simulator.times
    per_run = len(names) * (len(times) + model.cells)
    if experiment.conditions.noise:  # a run also keeps its parameters for every time unit
        per_run += int(times[-1]) * (len(model.parameter_values) + len(names))
    size = max(1, VALUES_IN_A_BLOCK // (len(arms) * per_run))

    blocks: dict[str, list[Measurements]] = {arm: [] for arm in arms}
    pools: dict[str, StabilityPool] = {}
    invasions = {arm: Invasions(simulator.system(arm), measuring.window) for arm in arms}

    def keep_metrics(arm: str, runs: Runs) -> None:
        series, undisturbed = series_of(runs, names), undisturbed_states(runs)
        found = measure(runs.time, series, runs.status != "ok", measuring, undisturbed)
        found |= invasions[arm].rates(set(measuring.metrics) - found.keys(), runs)
        kept = {name: found[name] for name in measuring.metrics if name in found}
        blocks[arm].append(Measurements(runs.status, kept))
        if arm not in pools:
            pools[arm] = StabilityPool(set(measuring.metrics) - found.keys())
        pools[arm].add(runs)

    def measurements_of(arm: str) -> Measurements:
        status, found = Measurements.joined(blocks.pop(arm))
        found = {**found, **pools.pop(arm).metrics()}
        return Measurements(status, {name: found[name] for name in measuring.metrics})

    for start in range(0, len(draws.index), size):
        block = draws[start : start + size]
        for arm, runs in simulator.run(arms, block.values, block.seeds).items():
            keep_metrics(arm, runs)
        progress(start + len(block.index), len(draws.index))
    return run_columns(arms, draws.index, draws.values, [measurements_of(arm) for arm in arms])
