"""Draw one figure from its tables."""

from lamprey.figures import render
from lamprey.plan.requests.figures import Draw, DrawOverview
from lamprey.remarks import warning
from lamprey.worker.task import Task


def run(request: Draw, task: Task) -> None:
    draw_figure(request, task)


def draw_figure(request: Draw | DrawOverview, task: Task) -> None:
    pictures = render.render(
        request.chart,
        read=lambda table: task.read(table).to_pandas(use_threads=False),
        title=request.title,
        description=f"{task.stamp} {request.png.path}",
    )
    if pictures.lacking:
        text = (
            f"no installed font has '{pictures.lacking[:8]}', so the figure shows boxes. Install a "
            f"font that has them, such as one of Noto's, delete {request.png.path} and run again."
        )
        task.tell(warning("no_font", text), f"figure {request.name}")
    files = {
        request.png: pictures.png,
        request.svg: pictures.svg,
        request.preview: pictures.preview,
    }
    for output, content in files.items():
        with task.open(output) as file:
            file.write(content)
