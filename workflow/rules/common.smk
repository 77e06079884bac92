# Ties the rules to the plan, which knows every job. See docs/architecture.md.

import re
import sys

from lamprey.plan.project import load_project, without_foreign_keys
from lamprey.errors import InputError
from lamprey.plan import submission
from lamprey.plan.installation import remember_installation
from lamprey.plan.requests.fits import Fit
from lamprey.plan.saved_fingerprints import save_fingerprints
from lamprey.plan.workflow import Plan
from lamprey.worker.launch import COMMAND, expect_only, prepare_command, start_warm_process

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
    prepare_command()
    if workflow.is_main_process:
        PLAN.check_formats()
        PLAN.check_tables()
        submission.announce_plan(PLAN)
    else:
        submission.require_announced_plan(PLAN)
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)

# Now, so that it imports while Snakemake builds its graph. Even with every result up to date,
# since --forceall is not yet known here.
if workflow.is_main_process and not workflow.output_settings.dryrun:
    start_warm_process(PLAN.unfinished_stages())


envvars:
    submission.VARIABLE,


# The cluster's profile allows a group one turn, so its jobs run one after another on one core.
resource_scopes:
    group_turns="local",


wildcard_constraints:
    study="|".join(PLAN.project.studies),
    name=r"[\w-]+",
    start=r"\d+",
    stop=r"\d+",


def planned(stage, *fields):
    """The results that these fields of the job's request name."""

    def inputs(wildcards):
        job = PLAN.job(stage, wildcards)
        # A module may have put a prefix before every path.
        path = str(getattr(rules, stage.stage).output[0]).format(**wildcards)
        if job.is_stale(root=path.removesuffix(job.order.outputs[0])):
            workflow.dag.forcefiles.add(path)  # Snakemake alone cannot tell
        return {field: job.inputs(field) for field in fields}

    return inputs


def table_of_fit(wildcards):
    """Its time is ignored, since the key covers its content, and it takes no prefix.

    Snakemake has no way to name a file with {braces} or <brackets>, so only the key follows those.
    """
    file = PLAN.job(Fit, wildcards).request.fit.table.file
    return [] if re.search(r"{.*}|<.*>", file) else ancient(local(file))


def order(wildcards, output):
    """What the job gets on its standard input."""
    return PLAN.job_making(output[0]).order.as_json()


def caption_of(stage):
    """Escaped, so that users' text stays text in reStructuredText."""
    return lambda wildcards: re.sub(
        r"([^\w\s]|_)", r"\\\1", PLAN.job(stage, wildcards).request.caption
    )


def needs(megabytes, minutes, in_group=False):
    """Twice as much on each retry."""
    return {
        "mem_mb": lambda wildcards, attempt: (megabytes + SNAKEMAKE_MB) * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: minutes * 2 ** (attempt - 1),
        **({"group_turns": 1} if in_group else {}),
    }


def drop_default_rate_limit():
    """It is there to spare a cluster. With it, each job leaves a timer that renews itself every
    second, so after some hundred jobs the scheduler takes much of a core."""
    limit = workflow.scheduler.job_rate_limiter
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def if_sized(group):
    """A group exists once a profile gives it a size. Otherwise it would clutter every dry run."""
    return lambda wildcards: group if group in workflow.group_settings.group_components else None
