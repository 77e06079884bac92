"""The sensitivity indices of an ensemble's metrics and contrasts."""

import math
from collections import Counter

from lamprey.analysis.ensembles.sensitivity import Sensitivity
from lamprey.plan.requests.ensembles import FindSensitivity
from lamprey.remarks import note, warning
from lamprey.tables.sensitivity import SensitivityRow
from lamprey.worker.run_files import read_chunks
from lamprey.worker.task import Task


def run(request: FindSensitivity, task: Task) -> None:
    runs = request.runs
    table = read_chunks(task, runs.chunks, runs.arms, runs.measures)
    sensitivity = Sensitivity(request.name, table, runs.design)
    rows: list[SensitivityRow] = []
    for explained in request.explain:
        rows += sensitivity.rows(explained.side, explained.weights, explained.metric)
        task.log(f"{explained.side}:{explained.metric}")
    part, total = f"ensemble {request.name}", f"of {len(rows):,} sensitivity indices"
    defined = [row.estimate for row in rows if not math.isnan(row.estimate.value)]
    if unsure := [index for index in defined if not index.converged]:
        text = f"{len(unsure):,} {total} have not converged. Add samples."
        task.tell(warning("not_converged", text), part)
    for reason, count in Counter(row.note for row in rows if row.note).items():
        task.tell(note("indices_noted", f"{count:,} {total} are {reason}."), part)
    task.write(request.indices, SensitivityRow, rows)
