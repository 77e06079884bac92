"""The report."""

from dataclasses import dataclass
from typing import ClassVar

from lamprey.config.model.file import Model
from lamprey.config.study.file import Study
from lamprey.plan.layout import EXPORTED
from lamprey.plan.request import Output, Request, Result


@dataclass(frozen=True)
class ReportedStudy:
    name: str
    title: str
    study: Study
    model: Model
    metrics: list[str]


@dataclass(frozen=True)
class ReportedFigure:
    study: str
    """Empty for a figure that spans the studies."""
    name: str
    title: str
    caption: str
    preview: Result


@dataclass(frozen=True)
class ReportedTable:
    study: str
    """Empty for a table that spans the studies."""
    name: str
    rows: Result


@dataclass(frozen=True)
class WriteReport(Request):
    studies: list[ReportedStudy]
    figures: list[ReportedFigure]
    tables: list[ReportedTable]

    page = Output("results/report.html")
    summary = Output("results/summary.txt")
    spreadsheets: ClassVar = {name: Output(f"results/tables/{name}.csv") for name in EXPORTED}

    def spreadsheet(self, table: str) -> Result:
        return Result(self.spreadsheets[table].pattern)
