"""Draw one figure from its tables."""

from lamprey.figures.render import render
from lamprey.plan.requests.figures import Draw, DrawOverview
from lamprey.worker.task import Task


def run(request: Draw, task: Task) -> None:
    draw_figure(request, task)


def draw_figure(request: Draw | DrawOverview, task: Task) -> None:
    chart = request.chart
    tables = {role: task.read(table).to_pandas() for role, table in chart.tables.items()}
    description = f"{task.stamp} {request.png.path}"
    pictures = render(chart.kind, request.title, tables, chart.options, description)
    for output, picture in zip((request.png, request.svg, request.preview), pictures, strict=True):
        with task.open(output) as file:
            file.write(picture)
