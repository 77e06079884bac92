"""The report."""

from dataclasses import dataclass
from typing import ClassVar

from lamprey.config.model.file import Model
from lamprey.config.study.file import Study
from lamprey.config.study.questions import Fact
from lamprey.plan.layout import EXPORTED
from lamprey.plan.request import Output, Request, Result


@dataclass(frozen=True)
class ReportedStudy:
    name: str
    title: str
    study: Study
    model: Model
    metrics: list[str]
    lead_figures: list[str]


@dataclass(frozen=True)
class ReportedQuestion:
    name: str
    asks: str
    also: list[Fact]

    @property
    def figure(self) -> str:
        return f"answer-{self.name}"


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
    title: str
    about: str
    questions: list[ReportedQuestion]
    studies: list[ReportedStudy]
    figures: list[ReportedFigure]
    tables: list[ReportedTable]

    page = Output("results/report.html")
    summary = Output("results/summary.txt")
    spreadsheets: ClassVar = {name: Output(f"results/tables/{name}.csv") for name in EXPORTED}

    def spreadsheet(self, table: str) -> Result:
        return Result(self.spreadsheets[table].pattern)
