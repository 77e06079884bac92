"""Run one job: `python -m lamprey.stages THREADS OUTPUT...`, with its request on stdin."""

import gc
import json
import os
import resource
import sys
from importlib import import_module

from lamprey.errors import InputError
from lamprey.stages.as_planned import as_planned


def _peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak / 1e3


def main() -> int:
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    request = json.load(sys.stdin)
    # A Snakemake module may have put a prefix before every path.
    root = sys.argv[2].removesuffix(request["outputs"][0])
    try:
        with as_planned(request, root):
            from lamprey.stages.task import Task, spare_pandas

            spare_pandas()
            task = Task(request, root, int(sys.argv[1]))
            task.log(f"{request['stage']}: {', '.join(request['outputs'])}")
            import_module(f"lamprey.stages.{request['stage']}").run(task)
        task.log(f"done, in at most {_peak_megabytes():,.0f} MB")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(
            f"Error: {error.filename or sys.argv[2]}: {error.strerror or error}. Free some space "
            "or mend the permissions, then run the same command: finished results are kept.",
            file=sys.stderr,
        )
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # every file is closed, and unloading the libraries would take a while
