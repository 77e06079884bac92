"""Fill the page's template."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from operator import contains

import pandas as pd
import pyarrow as pa
from jinja2 import Environment, PackageLoader, StrictUndefined

from lamprey.config.model.values import flat_list
from lamprey.config.study.contrasts import in_display_order
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.number_formats import number, percent, score
from lamprey.plan.requests.report import ReportedFigure, ReportedStudy, WriteReport
from lamprey.report.answers import card_of
from lamprey.report.equations import equation_lines, shortened
from lamprey.report.fits import ReportedFit, Row, fits_of, rivals_of
from lamprey.report.pictures import Picture, embedded
from lamprey.report.verdicts import BASES, VERDICTS, verdict_counts
from lamprey.tables.answers import rises_and_falls
from lamprey.tables.arrow import rows_from
from lamprey.tables.claims import Flag
from lamprey.tables.robustness import RobustnessRow
from lamprey.tables.stability import NONE_JUDGED
from lamprey.words import words


@dataclass(frozen=True)
class Run:
    """One arm of one scenario: a line of the table of metrics."""

    scenario: str
    arm: str
    cells: list[Row | None]
    """For each metric shown, its row, if the run has that metric."""
    failures: Row


@dataclass(frozen=True)
class Section:
    """What the page says of one study."""

    entry: ReportedStudy
    arms: list[str]
    runs: list[Run]
    unjudged: list[Row]
    thresholds: list[Row]
    bifurcations: list[Row]
    attractors: list[Row]
    fits: list[ReportedFit]
    rivals: list[list[Row]]
    rival_picture: Picture | None
    """It shows the rivals of all studies, so only the first that has any gets it."""
    sensitivity_notes: list[Row]
    lead_pictures: list[Picture]
    other_pictures: list[Picture]


def render_page(
    request: WriteReport,
    previews: dict[ReportedFigure, bytes],
    tables: Mapping[str, pd.DataFrame],
    stamp: str,
) -> str:
    pictures, template = embedded(previews), _environment().get_template("page.html")
    cases = rows_from(RobustnessRow, pa.Table.from_pandas(tables["robustness"], nthreads=1))
    studies = {study.name: study for study in request.studies}
    cards = [card_of(asked, cases, tables["metrics"], studies) for asked in request.questions]
    return template.render(
        stamp=stamp,
        title=request.title,
        about=request.about,
        cards=[card for card in cards if card.reply or card.facts],
        unanswered=[card.question.asks for card in cards if not (card.reply or card.facts)],
        verdict_counts=verdict_counts(tables["claims"]),
        claims=_rows(tables["claims"]),
        readings=_rows(tables["readings"]),
        overviews={picture.figure.name: picture for picture in _of_study("", pictures)},
        sections=list(_sections(request.studies, pictures, tables)),
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("lamprey.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, percent=percent, score=score)
    environment.filters.update(stated=_stated, words=words)
    environment.globals.update(equation_lines=equation_lines, VERDICTS=VERDICTS)
    environment.globals.update(rises_and_falls=rises_and_falls, BASES=BASES, Flag=Flag)
    environment.tests.update(containing=contains)
    return environment


def _sections(
    studies: list[ReportedStudy], pictures: list[Picture], tables: Mapping[str, pd.DataFrame]
) -> Iterator[Section]:
    equilibria, sensitivity = tables["equilibria"], tables["sensitivity"]
    unjudged = _by_study(equilibria[equilibria["note_code"].isin([NONE_JUDGED])])
    noted = sensitivity[sensitivity["note"] != ""]
    notes = _by_study(
        noted.drop_duplicates(["study", "ensemble", "side", "subject", "metric", "note"])
    )
    metrics, thresholds = _by_study(tables["metrics"]), _by_study(tables["thresholds"])
    bifurcations, fits = _by_study(tables["bifurcations"]), _by_study(tables["fits"])
    attractors = _by_study(tables["attractors"])
    modes, scores = _by_study(tables["modes"]), _by_study(tables["forecasts"])
    comparison = _rows(tables["fit_comparison"])
    unshown = {picture.figure.name: picture for picture in _of_study("", pictures)}
    for entry in studies:
        rivals = rivals_of(entry.name, comparison)
        by_name = {picture.figure.name: picture for picture in _of_study(entry.name, pictures)}
        leading = [by_name.pop(name) for name in entry.lead_figures]
        yield Section(
            entry,
            arms=in_display_order(entry.model.first_arm, list(entry.model.arms)),
            runs=_runs(metrics[entry.name], entry.metrics),
            unjudged=unjudged[entry.name],
            thresholds=thresholds[entry.name],
            bifurcations=bifurcations[entry.name],
            attractors=attractors[entry.name],
            fits=list(fits_of(fits[entry.name], modes[entry.name], scores[entry.name])),
            rivals=rivals,
            rival_picture=unshown.pop("fit_comparison", None) if rivals else None,
            sensitivity_notes=notes[entry.name],
            lead_pictures=leading,
            other_pictures=list(by_name.values()),
        )


def _of_study(study: str, pictures: list[Picture]) -> list[Picture]:
    return [picture for picture in pictures if picture.figure.study == study]


def _runs(rows: list[Row], shown: list[str]) -> list[Run]:
    by_run: dict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
    for row in rows:
        by_run[row["scenario"], row["arm"]][f"{row['subject']}.{row['metric']}"] = row
    return [
        Run(scenario, arm, [found.get(metric) for metric in shown], found[f"{COMMUNITY}.failure"])
        for (scenario, arm), found in by_run.items()
    ]


def _by_study(table: pd.DataFrame) -> defaultdict[str, list[Row]]:
    found = defaultdict(list)
    for row in _rows(table):
        found[row["study"]].append(row)
    return found


def _rows(table: pd.DataFrame) -> list[Row]:
    """With None for what is null."""
    return pa.Table.from_pandas(table, preserve_index=False, nthreads=1).to_pylist()


def _stated(value: float | str | list) -> str:
    """A value as a model file gives it: a number, an expression or a list."""
    if isinstance(value, list):
        return shortened([number(entry) for entry in flat_list(value)])
    return value if isinstance(value, str) else number(value)
