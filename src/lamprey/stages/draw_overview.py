"""Draw a figure that spans the studies."""

from lamprey.plan.requests.figures import DrawOverview
from lamprey.stages.draw import draw_figure
from lamprey.worker.task import Task


def run(request: DrawOverview, task: Task) -> None:
    draw_figure(request, task)
