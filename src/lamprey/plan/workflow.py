"""Every job of a project, as the Snakefile asks for them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from lamprey.config.base import FORMAT_VERSION
from lamprey.errors import InputError, suggest
from lamprey.plan.figure_jobs import add_figure_jobs
from lamprey.plan.fit_tables import data_of
from lamprey.plan.job import Job, Jobs, MadeWith
from lamprey.plan.layout import RESULTS, read_stamp
from lamprey.plan.overall_jobs import add_overall_jobs
from lamprey.plan.ownership import IsRecorded, refuse_to_replace, users_files
from lamprey.plan.project import Project
from lamprey.plan.request import Request
from lamprey.plan.requests.ensembles import RunChunk
from lamprey.plan.requests.figures import DrawOverview
from lamprey.plan.requests.fits import FitModel
from lamprey.plan.requests.metrics import Gather
from lamprey.plan.requests.scenarios import Simulate
from lamprey.plan.saved_fingerprints import fingerprint
from lamprey.plan.study_jobs import StudyJobs
from lamprey.remarks import to_stderr


class Plan:
    def __init__(self, project: Project, made_with: MadeWith = fingerprint) -> None:
        self.project, self.jobs = project, Jobs(made_with)
        self._checked: set[str] = set()
        studies: dict[str, StudyJobs] = {}
        for name, resolved in project.studies.items():
            with resolved.document.blamed():
                studies[name] = StudyJobs(resolved, project.config, self.jobs)
        for study in studies.values():
            with study.resolved.document.blamed():
                add_figure_jobs(study, studies)
        add_overall_jobs(self.jobs, project, list(studies.values()))

    def job(self, stage: type[Request], wildcards: Mapping[str, str]) -> Job:
        path = stage.patterns[0].format(**wildcards)
        if not (job := self.jobs.making(path)):
            known = [job.order.outputs[0] for job in self.jobs if isinstance(job.request, stage)]
            raise InputError(f"{path}: the config asks for no such result. {suggest(path, known)}")
        return job

    def job_making(self, output: str) -> Job:
        """As a module, the workflow may have a prefix before the path."""
        parts = output.split("/")
        for start in range(len(parts)):
            if job := self.jobs.making("/".join(parts[start:])):
                return job
        raise KeyError(output)

    def is_unfinished(self) -> bool:
        return any(job.by_default and not job.is_current() for job in self.jobs)

    @cached_property
    def first_of_each_kind(self) -> set[tuple[str, str]]:
        """The study and the name of one scenario for each kind of run."""
        first: dict[tuple[str, bool], tuple[str, str]] = {}
        for request in self.jobs.requests(Simulate):
            kind = request.experiment.model.kind, request.experiment.conditions.demographic
            first.setdefault(kind, (request.study, request.name))
        return set(first.values())

    def outputs(self, *stages: type[Request]) -> list[str]:
        """The first output of each default job of these stages, or of all of them."""
        return [
            job.order.outputs[0]
            for job in self.jobs
            if job.by_default and isinstance(job.request, stages or Request)
        ]

    def gathered(self, *tables: str) -> list[str]:
        return [gather.table.path for gather in self.jobs.requests(Gather) if gather.name in tables]

    def overviews(self, *names: str) -> list[str]:
        figures = self.jobs.requests(DrawOverview)
        return [figure.png.path for figure in figures if figure.name in names]

    def check_tables(self, everything: bool = False) -> None:
        """Read the tables of the fits that will run, so that a bad one stops no job halfway."""
        for resolved in self.project.studies.values():
            for name in resolved.study.fits:
                job = self.job(FitModel, {"study": resolved.name, "name": name})
                if everything or not job.is_current():
                    data_of(resolved, name, to_stderr)

    def check_formats(self, prefix: str) -> None:
        """Refuse to overwrite the results of a later release. It looks only once."""
        if prefix in self._checked:
            return
        self._checked.add(prefix)
        for job in self.jobs:
            for output in job.order.outputs:
                if (found := read_stamp(path := Path(prefix + output))) and found[
                    0
                ] > FORMAT_VERSION:
                    raise InputError(
                        f"{path}: its format is {found[0]}, and this lamprey reads up to "
                        f"{FORMAT_VERSION}. Upgrade lamprey, or move {RESULTS}/ away to start anew."
                    )

    def check_room(self, job: Job, prefix: str, is_recorded: IsRecorded) -> None:
        """Refuse to overwrite the user's files. If this job would, name those of every job."""
        if any(users_files(job.order, prefix, is_recorded)):
            raise refuse_to_replace(
                path for each in self.jobs for path in users_files(each.order, prefix, is_recorded)
            )

    def remove_leftovers(self) -> None:
        """Delete our own results for whatever a study in the config no longer has.

        A result that is made only on request goes too once it is stale, since no run renews it.
        Chunks of an ensemble that still exists stay: raising its samples again reuses them.
        """
        ensembles = {Path(output).parent for output in self.outputs(RunChunk)}
        paths = list(Path(RESULTS).glob("*.parquet"))
        for folder in (*self.project.studies, "figures"):
            paths += Path(RESULTS, folder).rglob("*.*")
        for path in paths:
            job = self.jobs.making(path.as_posix())
            is_kept = job and (job.by_default or job.is_current())
            if not is_kept and path.parent not in ensembles and _is_leftover(path):
                path.unlink()
                if path.suffix == ".png":
                    path.with_suffix(".webp").unlink(missing_ok=True)


def _is_leftover(path: Path) -> bool:
    """A copy that a user keeps under another name holds its first name, and is left alone."""
    if path.suffix not in (".parquet", ".png", ".svg") or not read_stamp(path):
        return False
    return path.with_suffix("").as_posix().encode() + b"." in path.read_bytes()
