"""The page, a summary for the terminal, and the main tables as CSV."""

import pandas as pd

from lamprey.plan.layout import EXPORTED
from lamprey.report.page import render_page
from lamprey.report.spreadsheet import as_csv
from lamprey.report.summary import terminal_summary
from lamprey.stages.columns import schema_of
from lamprey.stages.task import Task, read_table


def run(task: Task) -> None:
    tables = {name: _joined(task, name) for name in EXPORTED}
    pictures = [path.read_bytes() for path in task.inputs["figures"]]
    texts = [
        render_page(
            task.settings["studies"], task.settings["figures"], pictures, tables, task.stamp
        ),
        terminal_summary(tables, str(task.outputs[0])),
        *map(as_csv, tables.values()),
    ]
    # The page goes last: its stamp vouches for the rest.
    for output, text in reversed(list(enumerate(texts))):
        with task.open(output) as file:
            file.write(text.encode())


def _joined(task: Task, name: str) -> pd.DataFrame:
    """One table of all the studies, with a column that says which."""
    paths = task.inputs[name]
    parts = [read_table(path).to_pandas() for path in paths]
    parts = parts or [schema_of(name).empty_table().to_pandas()]
    for part, path in zip(parts, paths or task.outputs, strict=False):
        if "study" not in part:
            part.insert(0, "study", path.parent.name)
    return pd.concat(parts, ignore_index=True)
