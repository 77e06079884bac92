"""Figures."""

from dataclasses import dataclass
from typing import Any

from lamprey.plan.request import Output, PartRequest, Request, Result


@dataclass(frozen=True)
class Chart:
    kind: str
    tables: dict[str, Result]
    options: dict[str, Any]


@dataclass(frozen=True)
class Draw(PartRequest):
    title: str
    caption: str
    chart: Chart

    png = Output("results/{study}/figures/{name}.png")
    svg = Output("results/{study}/figures/{name}.svg")
    preview = Output("results/{study}/figures/{name}.webp")


@dataclass(frozen=True)
class DrawOverview(Request):
    name: str
    title: str
    caption: str
    chart: Chart

    png = Output("results/figures/{name}.png")
    svg = Output("results/figures/{name}.svg")
    preview = Output("results/figures/{name}.webp")
