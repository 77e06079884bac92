"""The page, a summary for the terminal, and the main tables as CSV."""

from io import StringIO

import pandas as pd
import pyarrow as pa

from lamprey.plan.layout import EXPORTED
from lamprey.plan.requests.report import WriteReport
from lamprey.report.page import render_page
from lamprey.report.spreadsheet import write_csv
from lamprey.report.summary import terminal_summary
from lamprey.tables.arrow import schema_of, with_label
from lamprey.tables.catalogue import FILES
from lamprey.worker.task import Task


def run(request: WriteReport, task: Task) -> None:
    tables = {name: _joined(request, task, name) for name in EXPORTED}
    previews = {figure: task.path(figure.preview).read_bytes() for figure in request.figures}
    texts = {request.spreadsheet(name): _as_csv(table) for name, table in tables.items()}
    texts[request.summary] = terminal_summary(tables, task.path(request.page).as_posix())
    # The page goes last: its stamp vouches for the rest.
    texts[request.page] = render_page(request, previews, tables, task.stamp)
    for output, text in texts.items():
        with task.open(output) as file:
            file.write(text.encode())


def _as_csv(table: pd.DataFrame) -> str:
    write_csv(table, text := StringIO())
    return text.getvalue()


def _joined(request: WriteReport, task: Task, name: str) -> pd.DataFrame:
    """One table of all the studies, with a column that says which."""
    sources = [table for table in request.tables if table.name == name]
    parts = [with_label(task.read(source.rows), "study", source.study) for source in sources]
    parts = parts or [with_label(schema_of(FILES[name]).empty_table(), "study", "")]
    return pa.concat_tables(parts).to_pandas(use_threads=False)
