# Ties the rules to the plan, which knows every job. See docs/architecture.md.

import re
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from snakemake.io import IOFile

from lamprey.plan.project import load_project, without_foreign_keys
from lamprey.errors import InputError
from lamprey.plan import submission
from lamprey.plan.installation import remember_installation
from lamprey.plan.layout import release
from lamprey.plan.requests.fits import FitModel
from lamprey.plan.saved_fingerprints import save_fingerprints
from lamprey.plan.workflow import Plan
from lamprey.worker.launch import WORKERS
from snakemake_logger_plugin_lamprey import mute_usual_output

# A submitted job holds two Snakemakes of 186 MB each: one starts the job step, and one runs in it.
SNAKEMAKE_MB = 400
IS_MODULE = not workflow.modifier.is_main_snakefile()
OVERRIDES = without_foreign_keys(config) if IS_MODULE else dict(config)
MODES = {}
# Priorities. Long jobs start early, so that at the end no core waits for one. A sweep goes before
# its branches, or else one of the two might wait for the solver that the other is compiling.
LONG, SWEEP, SCENARIO, FIRST_OF_ITS_KIND = 1, 2, 3, 4


def make_plan():
    return Plan(load_project(OVERRIDES))


def stop(error):
    mute_usual_output(workflow)
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)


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
        PLAN.check_tables()
        submission.announce_plan(PLAN)
    else:
        submission.require_announced_plan(PLAN)
except InputError as error:
    stop(error)

# Now, so that it imports while Snakemake builds its graph.
if workflow.is_main_process and not workflow.output_settings.dryrun and PLAN.is_unfinished():
    WORKERS.start_one()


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
        path = str(getattr(rules, stage.stage).output[0]).format(**wildcards)
        try:
            job = PLAN.job(stage, wildcards)
            prefix = path.removesuffix(job.order.outputs[0])  # a module may have put one there
            is_current = job.is_current(prefix)
            if workflow.is_main_process:
                PLAN.check_formats(prefix)
                if not is_current:
                    PLAN.check_room(job, prefix, is_recorded)
        except InputError as error:
            stop(error)  # Snakemake would take an exception to mean that another rule should try
        if not is_current and job.has_results(prefix):
            workflow.dag.forcefiles.add(path)  # Snakemake alone cannot tell
        return {field: job.inputs(field) for field in fields}

    return inputs


def is_recorded(path):
    return bool(workflow.persistence.rule(IOFile(path)))


def table_of_fit(wildcards):
    """Its time is ignored, since the key covers its content, and it takes no prefix.

    Snakemake has no way to name a file with {braces} or <brackets>, and on Windows it fails at a
    letter that the code page lacks. So only the key follows those.
    """
    file = PLAN.job(FitModel, wildcards).request.fit.table.file
    return [] if re.search(r"{.*}|<.*>", file) or not file.isascii() else ancient(local(file))


def order(wildcards, output):
    """What the job's worker gets."""
    plain = PLAN.job_making(output[0]).order
    overrides = PLAN.project.config.model_dump(mode="json", include=set(map(str.lower, OVERRIDES)))
    prefix = output[0].removesuffix(plain.outputs[0])
    return replace(plain, release=release(), overrides=overrides, prefix=prefix).as_json()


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


def scenario_priority(wildcards):
    """Two runs of one kind would wait for one compilation. Those of two kinds do two at once."""
    is_first = (wildcards.study, wildcards.name) in PLAN.first_of_each_kind
    return FIRST_OF_ITS_KIND if is_first else SCENARIO


def run_jobs_from_threads():
    """For a `run` block Snakemake would start a second Snakemake, unless the rule has a command."""
    for one in workflow.rules:
        if one.run_func.__globals__ is globals() and "order" in one.params.keys():
            one.shellcmd = "(a worker of lamprey makes {output})"


def drop_default_rate_limit():
    """It is there to spare a cluster. With it, each job leaves a timer that renews itself every
    second, so after some hundred jobs the scheduler takes much of a core."""
    limit = workflow.scheduler.job_rate_limiter
    if workflow.local_exec and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def remember_modes():
    """Snakemake deletes a result before its job writes it again, and the mode would go with it."""
    for job in workflow.dag.needrun_jobs():
        for output in job.output:
            with suppress(OSError):
                MODES[Path(output)] = Path(output).stat().st_mode


def restore_modes():
    for path, mode in MODES.items():
        with suppress(OSError):
            path.chmod(mode)


def if_sized(group):
    """A group exists once a profile gives it a size. Otherwise it would clutter every dry run."""
    return lambda wildcards: group if group in workflow.group_settings.group_components else None
