"""Run an experiment's draws block by block, and keep only their metrics."""

from collections.abc import Callable

from lamprey.analysis.ensembles.designs import Draws
from lamprey.analysis.ensembles.run_table import Measurements, run_columns
from lamprey.analysis.metrics.built_in import measure_runs
from lamprey.analysis.metrics.invasion import Invasions
from lamprey.analysis.stability.metrics import StabilityPool
from lamprey.config.study.experiment import Experiment
from lamprey.config.study.measures import Measuring
from lamprey.engine.runs import Runs
from lamprey.engine.simulation import Simulator, end_times
from lamprey.tables.runs import RunColumns

Watcher = Callable[[str, slice, Runs], None]  # is shown each block of each arm


def sample(
    experiment: Experiment,
    measuring: Measuring,
    draws: Draws,
    threads: int = 1,
    progress: Callable[[int, int], None] = lambda done, draws: None,
) -> RunColumns:
    """The columns of a run table."""
    model, conditions, arms = experiment.model, experiment.conditions, experiment.arms
    simulator = Simulator(model, conditions, threads, end_times(model, conditions))
    done = dict.fromkeys(arms, 0)

    def count(arm: str, block: slice, _: Runs) -> None:
        done[arm] = block.stop
        progress(sum(done.values()) // len(arms), len(draws.index))

    return measured(simulator, arms, measuring, draws, count)


def measured(
    simulator: Simulator, arms: list[str], measuring: Measuring, draws: Draws, watch: Watcher
) -> RunColumns:
    blocks: dict[str, list[Measurements]] = {arm: [] for arm in arms}
    pools: dict[str, StabilityPool] = {}
    invasions = {arm: Invasions(simulator.system(arm), measuring.window) for arm in arms}
    for arm, block, runs in simulator.in_blocks(arms, draws.values, draws.seeds):
        found = measure_runs(runs, measuring)
        found |= invasions[arm].rates(set(measuring.metrics) - found.keys(), runs)
        blocks[arm].append(Measurements(runs.status, found))
        if arm not in pools:
            pools[arm] = StabilityPool(set(measuring.metrics) - found.keys())
        pools[arm].add(runs)
        watch(arm, block, runs)

    def measurements_of(arm: str) -> Measurements:
        status, found = Measurements.joined(blocks.pop(arm))
        found = {**found, **pools.pop(arm).metrics()}
        return Measurements(status, {name: found[name] for name in measuring.metrics})

    return run_columns(arms, draws.index, draws.values, [measurements_of(arm) for arm in arms])
