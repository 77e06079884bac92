"""Join the parts of one of a study's tables."""

import pyarrow as pa

from lamprey.plan.requests.metrics import Gather
from lamprey.worker.columns import schema_of
from lamprey.worker.task import Task


def run(request: Gather, task: Task) -> None:
    parts = [task.read(part) for part in request.parts]
    empty = schema_of(request.name).empty_table()
    task.write(request.table, pa.concat_tables(parts or [empty]))
