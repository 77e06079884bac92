"""Draw one figure from its tables."""

from lamprey.figures.render import render
from lamprey.stages.task import Task, read_table


def run(task: Task) -> None:
    tables = {role: read_table(paths[0]).to_pandas() for role, paths in task.inputs.items()}
    kind, title, options = (task.settings[key] for key in ("kind", "title", "options"))
    description = f"{task.stamp} {task.request['outputs'][0]}"
    for output, picture in enumerate(render(kind, title, tables, options, description)):
        with task.open(output) as file:
            file.write(picture)
