"""Join the parts of one of a study's tables."""

import pyarrow as pa

from lamprey.stages.columns import schema_of
from lamprey.stages.task import Task, read_table


def run(task: Task) -> None:
    parts = [read_table(path) for path in task.inputs["parts"]]
    empty = pa.Table.from_batches([], schema_of(task.settings["table"]))
    task.write(0, pa.concat_tables(parts or [empty]))
