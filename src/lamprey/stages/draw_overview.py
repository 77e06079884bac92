"""Draw a figure that spans the studies."""

from lamprey.plan.requests.figures import DrawOverview
from lamprey.stages.draw import draw_figure, warm_up
from lamprey.worker.task import Task

__all__ = ["run", "warm_up"]


def run(request: DrawOverview, task: Task) -> None:
    draw_figure(request, task)
