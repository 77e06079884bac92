# Ties the rules to the plan, which knows every job. See docs/architecture.md.

import gc
import os
import re
import sys
from pathlib import Path

# Planning makes many objects and no garbage, and collecting would take a fifth of its time.
gc.set_threshold(100_000)

from lamprey.errors import InputError
from lamprey.plan.layout import GATHERED, OUTPUTS
from lamprey.plan.workflow import Plan, is_current
from lamprey.spec.project import load_project

try:
    PLAN = Plan(load_project(config))
    if not workflow.remote_exec:
        PLAN.check_formats()
        PLAN.check_tables()
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

# In the environment and not in the command, so that moving the installation reruns nothing.
os.environ.update(LAMPREY_PYTHON=sys.executable)
# The request goes through a pipe because it may be longer than an argument can be.
RUN = (
    "printf %s {params.request:q} | "
    '"$LAMPREY_PYTHON" -P -m lamprey.stages {threads} {output:q} > {log:q} 2>&1'
)


wildcard_constraints:
    study="|".join(PLAN.project.studies),
    name=r"[\w-]+",
    rows=r"\d+-\d+",


def inputs_of(stage):
    def inputs(wildcards):
        job = PLAN.job(stage, wildcards)
        # A module may have put a prefix before every path.
        path = str(getattr(rules, stage).output[0]).format(**wildcards)
        if Path(path).exists() and not is_current(job, path.removesuffix(job.outputs[0])):
            # Snakemake trusts a result of which it has no record. The result's own stamp does not.
            workflow.dag.forcefiles.add(path)
        return job.input_paths

    return inputs


def request_of(stage):
    return lambda wildcards: PLAN.job(stage, wildcards).request


def caption_of(stage):
    """Escaped, so that users' text stays text in reStructuredText."""
    return lambda wildcards: re.sub(
        r"([^\w\s]|_)", r"\\\1", PLAN.job(stage, wildcards).settings["caption"]
    )


def growing(amount):
    """Twice as much on each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def print_summary():
    job = PLAN.job("write_report", {})
    if is_current(job):
        print(Path(job.outputs[1]).read_text("utf-8"), end="", file=sys.stderr)
