"""An ensemble's paired effects, and the spread of its metrics in each arm."""

from lamprey.analysis.ensembles.effects import effects
from lamprey.analysis.ensembles.run_table import replicates_of
from lamprey.analysis.ensembles.summaries import levels
from lamprey.plan.requests.ensembles import FindEffects
from lamprey.tables.effects import EffectRow
from lamprey.tables.summaries import EnsembleRow
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: FindEffects, task: Task) -> None:
    ensemble, runs, design = request.name, request.runs, request.runs.design
    # The rows of one base sample share most of their values, so only the first of them counts.
    independent = slice(None, None, design.rows_per_sample)
    table = read_chunks(task, runs.chunks, runs.arms, runs.measures).select(independent)
    replicates = replicates_of(design)
    found = effects(table, dict(request.weights), replicates)
    task.write(request.effects, EffectRow, (EffectRow(ensemble, effect) for effect in found))
    rows = (EnsembleRow(ensemble, level) for level in levels(table, replicates))
    task.write(request.metrics, EnsembleRow, rows)
