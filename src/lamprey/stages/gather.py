"""Join the parts of one of a study's tables."""

import pyarrow as pa

from lamprey.plan.requests.metrics import Gather
from lamprey.tables.arrow import schema_of
from lamprey.tables.catalogue import FILES
from lamprey.worker.task import Task


def run(request: Gather, task: Task) -> None:
    parts = [task.read(part) for part in request.parts]
    empty = schema_of(FILES[request.name]).empty_table()
    task.write_table(request.table, pa.concat_tables(parts or [empty]))
