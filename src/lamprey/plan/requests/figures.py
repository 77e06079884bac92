"""Figures."""

from dataclasses import dataclass

from lamprey.plan.charts import Chart
from lamprey.plan.request import Output, PartRequest, Request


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
