"""The cases of one axis of a study's robustness."""

from collections.abc import Iterator

from lamprey.analysis.ensembles.designs import Draws, draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.analysis.robustness.starts import from_other_basins
from lamprey.analysis.robustness.trials import case_effects, no_runs
from lamprey.analysis.robustness.workload import affordable_draws
from lamprey.config.study.cases import Case
from lamprey.plan.requests.robustness import TryCases
from lamprey.remarks import note
from lamprey.tables.attractors import Basins
from lamprey.tables.robustness import CaseEffect
from lamprey.worker.task import Task


def run(request: TryCases, task: Task) -> None:
    rows: list[CaseEffect] = []
    part = f"robustness {request.name}"
    for case, draws in _with_draws(request, task):
        if len(draws.index):
            runs = sample(case.experiment, case.measuring, draws, task.threads, task.progress)
            task.count_failures(part, runs.status.tolist())
        else:
            runs = no_runs(case)
            text = (
                "there are too many animals to follow one by one, so this was not run. "
                "Use a demographic scenario to run it all the same."
            )
            task.tell(note("too_many_animals", text), part)
        rows += case_effects(request.name, case, runs, request.contrast, request.weights)
    task.write(request.effects, CaseEffect, rows)


def _with_draws(request: TryCases, task: Task) -> Iterator[tuple[Case, Draws]]:
    for case in request.cases:
        design = case.experiment.design
        posterior = request.posteriors.get(design.posterior_key)
        draws = draw(design, posterior=task.posterior(posterior))
        if request.name == "chance":
            draws = draws[: affordable_draws(case.experiment, draws)]
        yield case, draws
        if request.basins:
            basins = task.read_block(request.basins, Basins)
            if moved := from_other_basins(draws, basins, case.experiment):
                yield case.replace(name="other_attractor"), moved
