# Ties the rules to the plan, which knows every job. See docs/architecture.md.

import gc
import os
import re
import sys
from pathlib import Path

# Planning makes many objects and no garbage, and collecting would take a fifth of its time.
gc.set_threshold(100_000)

from lamprey.errors import InputError
from lamprey.plan import submission
from lamprey.plan.installation import remember_installation
from lamprey.plan.layout import GATHERED, OUTPUTS
from lamprey.plan.workflow import Plan, is_current
from lamprey.config.project import load_project, without_foreign_keys

# A submitted job holds two Snakemakes of 186 MB each: one starts the job step, and one runs in it.
SNAKEMAKE_MB = 400
IS_MODULE = not workflow.modifier.is_main_snakefile()


def make_plan():
    return Plan(load_project(without_foreign_keys(config) if IS_MODULE else config))


try:
    if workflow.storage_settings.default_storage_provider:
        raise InputError(
            "--default-storage-provider: lamprey reads each result's stamp to see whether it is "
            "stale, and cannot do so in remote storage. Leave the option out, and copy results/ "
            "there after the run."
        )
    remember_installation()
    PLAN = make_plan()
    if workflow.is_main_process:
        PLAN.check_formats()
        PLAN.check_tables()
        submission.announce_plan(PLAN)
    else:
        submission.require_announced_plan(PLAN)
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


envvars:
    submission.VARIABLE,


# The cluster's profile allows a group one turn, so its jobs run one after another on one core.
resource_scopes:
    group_turns="local",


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
        return [*job.input_paths, *declared(job.user_files)]

    return inputs


def declared(user_files):
    """Their time is ignored, since the key covers their content, and they take no prefix.

    Snakemake has no way to name a file with {braces} or <brackets>, so only the key follows those.
    """
    return [ancient(local(file)) for file in user_files if not re.search(r"{.*}|<.*>", file)]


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


def memory(megabytes):
    return growing(megabytes + SNAKEMAKE_MB)


def if_sized(group):
    """A group exists once a profile gives it a size. Otherwise it would clutter every dry run."""
    return lambda wildcards: group if group in workflow.group_settings.group_components else None


def print_why_jobs_stopped():
    if workflow.non_local_exec and (change := submission.change_since_planning(make_plan)):
        print(f"Error: {change}", file=sys.stderr)


def print_summary():
    job = PLAN.job("write_report", {})
    if is_current(job):
        print(Path(job.outputs[1]).read_text("utf-8"), end="", file=sys.stderr)
