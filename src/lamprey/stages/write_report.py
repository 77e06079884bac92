"""The page, a summary for the terminal, and the main tables as CSV."""

import pandas as pd

from lamprey.plan.layout import EXPORTED
from lamprey.plan.requests.report import WriteReport
from lamprey.report.page import render_page
from lamprey.report.spreadsheet import as_csv
from lamprey.report.summary import terminal_summary
from lamprey.worker.columns import schema_of
from lamprey.worker.task import Task


def run(request: WriteReport, task: Task) -> None:
    tables = {name: _joined(request, task, name) for name in EXPORTED}
    pictures = [task.path(figure.preview).read_bytes() for figure in request.figures]
    studies = [vars(study) for study in request.studies]
    figures = [vars(figure) for figure in request.figures]
    texts = {request.spreadsheet(name): as_csv(table) for name, table in tables.items()}
    texts[request.summary] = terminal_summary(tables, str(task.path(request.page)))
    # The page goes last: its stamp vouches for the rest.
    texts[request.page] = render_page(studies, figures, pictures, tables, task.stamp)
    for output, text in texts.items():
        with task.open(output) as file:
            file.write(text.encode())


def _joined(request: WriteReport, task: Task, name: str) -> pd.DataFrame:
    """One table of all the studies, with a column that says which."""
    parts = [(table.study, task.read(table.rows)) for table in request.tables if table.name == name]
    frames = []
    for study, rows in parts or [("", schema_of(name).empty_table())]:
        frames.append(frame := rows.to_pandas())
        if "study" not in frame:
            frame.insert(0, "study", study)
    return pd.concat(frames, ignore_index=True)
