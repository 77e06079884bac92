"""On a cluster each job plans again from the files, and must arrive at the run's own plan."""

import hashlib
import os
from collections.abc import Callable, Iterable

from lamprey.errors import InputError
from lamprey.plan.fingerprint import stage_names
from lamprey.plan.installation import is_installation_untouched
from lamprey.plan.layout import RUN_AGAIN
from lamprey.plan.saved_fingerprints import fingerprint
from lamprey.plan.workflow import Plan

VARIABLE = "LAMPREY_PLANS"


def announce_plan(plan: Plan) -> None:
    """Add it to those that jobs inherit: a workflow may use ours as a module several times."""
    os.environ[VARIABLE] = ",".join([*_announced(), _code_digest(), _jobs_digest(plan)])


def require_announced_plan(plan: Plan) -> None:
    if _code_digest() not in _announced():
        raise InputError(
            "lamprey's code or a library changed after the run began, or differs on this node. "
            f"{RUN_AGAIN}"
        )
    if _jobs_digest(plan) not in _announced():
        raise InputError(
            f"{plan.project.config.config_folder}/: a setting, a study, a model or a fit's table "
            f"changed after the run began. {RUN_AGAIN}"
        )


def change_since_planning(plan_again: Callable[[], Plan]) -> str | None:
    """What submitted jobs would have stopped at. They can say so only in the cluster's logs."""
    try:
        require_announced_plan(plan_again())
    except InputError as error:
        return str(error)
    if not is_installation_untouched():
        return f"lamprey's files or a library changed after the run began. {RUN_AGAIN}"
    return None


def _announced() -> list[str]:
    return [digest for digest in os.environ.get(VARIABLE, "").split(",") if digest]


def _code_digest() -> str:
    return _digest(repr(sorted(fingerprint(stage).items())) for stage in stage_names())


def _jobs_digest(plan: Plan) -> str:
    return _digest(job.order.key for job in plan.jobs)


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()
