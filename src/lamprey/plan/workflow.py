"""Every job of a project, as the Snakefile asks for them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lamprey.config.base import FORMAT_VERSION
from lamprey.config.project import Project
from lamprey.config.study.checks import data_file, resolve_fit
from lamprey.errors import InputError
from lamprey.plan.figure_jobs import StudyFigures
from lamprey.plan.job import Job, Result
from lamprey.plan.layout import EXPORTED, OUTPUTS, RESULTS, read_stamp
from lamprey.plan.study_jobs import StudyJobs

OVERVIEWS = {
    "comparison": (
        "What plasticity does, model by model",
        "Paired effects in each model, relative to the mean of the two arms: the median, and a bar "
        "that holds 90% of the draws. A filled mark keeps its sign in 90% of the draws or more. "
        "Plasticity is the sum of male bias and feedback.",
    ),
    "claims": (
        "How well each claim holds",
        "The share of draws over the stated ranges in which each claim holds, with its 95% "
        "interval. A claim at published values takes its verdict from those values alone.",
    ),
}


class Plan:
    def __init__(self, project: Project) -> None:
        self.project = project
        studies: dict[str, StudyJobs] = {}
        for name, resolved in project.studies.items():
            with resolved.document.blamed():
                studies[name] = StudyJobs(resolved, project.config)
        for own in studies.values():
            StudyFigures(own, studies)
        self.jobs = [job for own in studies.values() for job in own.jobs]
        self._conclude(studies)
        self._by_output = {job.outputs[0]: job for job in self.jobs}

    def _add(self, *parts: Any) -> Job:
        self.jobs.append(Job(*parts))
        return self.jobs[-1]

    def _conclude(self, studies: Mapping[str, StudyJobs]) -> None:
        claims, answers = [], []
        evidence: dict[str, list[Result]] = {}
        effects: dict[str, list[Result]] = {}
        for name, own in studies.items():
            study = own.resolved.study
            claims += [[claim, name, study.claims[claim]] for claim in study.claims]
            evidence |= {claim: [result] for claim, result in own.results["evidence"].items()}
            if study.answers and study.answers.ensemble in own.results["effects"]:
                effects[name] = [own.results["effects"][study.answers.ensemble]]
                answers.append([name, own.resolved.model.paper, study.answers.metrics])
        claims.sort(key=lambda entry: re.sub(r"\d+", lambda n: n[0].zfill(9), str(entry[0])))
        overall = {
            "claims": self._add("judge", {}, {"claims": claims}, evidence)[0],
            "comparison": self._add("compare", {}, {"answers": answers}, effects)[0],
        }
        for name, entries in (("comparison", answers), ("claims", claims)):
            if entries:
                title, caption = OVERVIEWS[name]
                settings = {"kind": name, "title": title, "caption": caption, "options": {}}
                self._add("draw_overview", {"name": name}, settings, {name: [overall[name]]})

        inputs = {
            table: [own.tables[table] for own in studies.values() if table in own.tables]
            for table in EXPORTED
        }
        drawn = [job for job in self.jobs if job.stage in ("draw", "draw_overview")]
        inputs |= {name: [result] for name, result in overall.items()}
        inputs["figures"] = [job[-1] for job in drawn]
        settings_of_report = {
            "studies": [
                {
                    "name": name,
                    "study": own.resolved.study,
                    "model": own.resolved.model,
                    "title": own.resolved.title,
                    "metrics": own.resolved.shown_metrics,
                }
                for name, own in studies.items()
            ],
            "figures": [
                {"study": "", **job.wildcards, **{k: job.settings[k] for k in ("title", "caption")}}
                for job in drawn
            ],
        }
        self._add("write_report", {}, settings_of_report, inputs)

    def job(self, stage: str, wildcards: Mapping[str, str]) -> Job:
        path = OUTPUTS[stage][0].format(**wildcards)
        if path not in self._by_output:
            raise InputError(f"{path}: the config asks for no such result. Check the name.")
        return self._by_output[path]

    def outputs(self, *stages: str) -> list[str]:
        """The first output of each job of these stages, or of all of them."""
        return [job.outputs[0] for job in self.jobs if job.stage in stages or not stages]

    def gathered(self, *tables: str) -> list[str]:
        gathers = (job for job in self.jobs if job.stage == "gather")
        return [job.outputs[0] for job in gathers if job.wildcards["name"] in tables]

    def check_tables(self, everything: bool = False) -> None:
        """Read the tables of the fits that will run, so that a bad one stops no job halfway."""
        for resolved in self.project.studies.values():
            for name in resolved.study.fits:
                job = self.job("fit", {"study": resolved.name, "name": name})
                if everything or not is_current(job):
                    from lamprey.observations.for_fit import data_for_fit  # slow to import

                    fit = resolve_fit(resolved, name)
                    table = fit.table.replace(file=str(data_file(resolved, name)))
                    try:
                        data_for_fit(fit.replace(table=table), resolved.model.is_discrete)
                    except InputError as error:
                        place = resolved.document.locate(("fits", name))
                        raise InputError(f"{place}: {error}") from None

    def check_formats(self) -> None:
        """Refuse to overwrite the results of a later release."""
        for job in self.jobs:
            for output in job.outputs:
                if (found := read_stamp(Path(output))) and found[0] > FORMAT_VERSION:
                    raise InputError(
                        f"{output}: its format is {found[0]}, and this lamprey reads up to "
                        f"{FORMAT_VERSION}. Upgrade lamprey, or move {RESULTS}/ away to start anew."
                    )

    def remove_leftovers(self) -> None:
        """Delete our own results for whatever a study in the config no longer has.

        Chunks of an ensemble that still exists stay: raising its samples again reuses them.
        """
        planned = {Path(output) for job in self.jobs for output in job.outputs}
        ensembles = {Path(output).parent for output in self.outputs("run_chunk")}
        for folder in (*self.project.studies, "figures"):
            for path in list(Path(RESULTS, folder).rglob("*.*")):
                if path not in planned and path.parent not in ensembles and _is_leftover(path):
                    path.unlink()
                    if path.suffix == ".png":
                        path.with_suffix(".webp").unlink(missing_ok=True)


def _is_leftover(path: Path) -> bool:
    """A copy that a user keeps under another name holds its first name, and is left alone."""
    if path.suffix not in (".parquet", ".png", ".svg") or not read_stamp(path):
        return False
    return path.with_suffix("").as_posix().encode() + b"." in path.read_bytes()


def is_current(job: Job, root: str = "") -> bool:
    """Whether a job's results answer its request, by their own account."""
    stamped = (own for own in job.outputs if own.endswith((".parquet", ".png", ".svg", ".html")))
    if not all(Path(root + own).exists() for own in job.outputs):
        return False
    return all(read_stamp(Path(root + own)) == (FORMAT_VERSION, job.key) for own in stamped)
