"""A project's title and questions, and the sentences that answer them."""

import math
import re
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PAIR, Project, shipped, write

from lamprey.analysis.robustness.directions import direction_of
from lamprey.config.study.file import Study
from lamprey.config.study.questions import Fact
from lamprey.errors import InputError
from lamprey.figures.render import render
from lamprey.plan import charts
from lamprey.plan.project import load_project
from lamprey.plan.request import Result
from lamprey.plan.requests.report import ReportedQuestion, ReportedStudy, WriteReport
from lamprey.plan.workflow import Plan
from lamprey.report.answers import card_of
from lamprey.tables.arrow import to_arrow
from lamprey.tables.groups import Change, Measured, RunCounts
from lamprey.tables.robustness import RobustnessRow, Tried

MINUS = "\N{MINUS SIGN}"
STUDIES = {
    name: ReportedStudy(name, name, Study(), shipped("predator_prey"), [], []) for name in "abc"
}


def write_project(folder, study, config="", model=PAIR):
    Project(folder, {"pair": model}, {"pair": study})
    return write(folder / "config/config.yaml", f"studies: [pair]\n{config}")


def report_of(*arguments, **options):
    plan = Plan(load_project(file=write_project(*arguments, **options)))
    return plan.jobs.requests(WriteReport)[0]


def test_a_question_that_the_config_lacks_is_asked_by_its_name(tmp_path):
    report = report_of(tmp_path, "answers: {metrics: {young_fish: prey.mean, a: hunter.mean}}")
    asked = [question.asks for question in report.questions]
    assert (report.title, asked) == (
        "A pair",
        ["What happens to young fish?", "What happens to a?"],
    )


def test_questions_that_would_share_a_figures_file_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 1, answers.metrics.Eggs: .* with 'eggs'"):
        report_of(tmp_path, "answers: {metrics: {Eggs: prey.mean}}", "questions: {eggs: E}")


def test_the_configs_questions_come_first_in_its_order(tmp_path):
    study = "answers: {metrics: {stability: -prey.cv, a: prey.mean, z: hunter.mean}}"
    report = report_of(tmp_path, study, "questions: {z: Last, a: First}")
    assert [question.name for question in report.questions] == ["z", "a", "stability"]


@pytest.mark.parametrize(
    ("fact", "complaint"),
    [
        ("says: '{plastc}', metric: prey.mean", r"says: 'plastc' is not an arm .* 'plastic'"),
        ("says: none, metric: prey.mean", r"says: names no arm. Write {plastic}"),
        ("says: '{plastic}', metric: prey.maen", r"metric: .* mean 'prey.mean'"),
        ("says: '{plastic}', metric: prey.mean, scenario: x", "scenario: 'x' is not a scenario"),
        ("says: '{plastic}', metric: prey.invasion_rate", "Add it to the 'metrics'"),
        ("says: '{plastic}', metric: community.resilience", "'stability: true'"),
    ],
)
def test_a_sentence_that_no_table_can_fill_is_refused(tmp_path, fact, complaint):
    config = f"questions:\n  q: {{asks: Why, also: {{study: pair, {fact}}}}}"
    with pytest.raises(InputError, match=f"config.yaml, line 3, .*{complaint}"):
        report_of(tmp_path, "defaults: {stability: false}", config)


def row(change, rises, case=("values", "ranges"), study="a", less_is_more=False, failed=0):
    positive, negative = (1 - rises, rises) if less_is_more else (rises, 1 - rises)
    return RobustnessRow(
        study=study,
        question="q",
        tried=Tried(*case),
        contrast="wet_vs_dry",
        measured=Measured("frogs", "growth"),
        change=Change(change, change - 0.01, change + 0.01),
        reversed=less_is_more,
        positive=positive,
        negative=negative,
        direction=direction_of(positive, negative),
        agrees=None,
        below_one=0,
        counts=RunCounts(runs=100, failed=failed, undefined=0),
    )


def picture_of(rows):
    table = to_arrow(RobustnessRow, rows).to_pandas()
    return render(charts.Answer(Result(""), "q"), lambda _: table, "", "").svg.decode()


def reply_to(*rows):
    return card_of(ReportedQuestion("q", "Why?", []), list(rows), pd.DataFrame(), STUDIES).reply


@pytest.mark.parametrize(
    ("found", "said"),
    [
        (row(0.25, rises=1), "is 25% higher in the arm “wet” than in “dry”."),
        (row(-0.024, rises=0, less_is_more=True), "is 2.4% lower in"),
        (row(-0.5, rises=1), "is 50% higher in"),  # from -2 to -1
        (row(1e-5, rises=1), "is under 0.1% higher in"),
        (row(0.3, rises=0.8), "can be higher or lower in"),
        (replace(row(0, rises=0.4), negative=0), "is higher or the same in"),
        (row(0.3, rises=1, failed=20), "“dry”.\N{DAGGER}"),
        (row(math.nan, rises=math.nan), "so there is no answer."),
    ],
)
def test_the_headline(found, said):
    assert reply_to(found).headline.startswith("The growth of frogs ")
    assert said in reply_to(found).headline


def test_failed_runs_give_no_headline():
    assert reply_to(row(math.nan, math.nan, failed=100)).headline.startswith("Too many runs failed")


def test_failed_draws_are_counted_and_a_study_without_a_value_does_not_lead():
    reply = reply_to(row(math.nan, math.nan, failed=100), row(0.1, 0.95, study="b", failed=3))
    assert reply.lead.name == "b"
    assert reply.draws == "it is higher in 95% of 97 draws of the values. 3 other draws failed."


def test_other_studies_agree_in_what_is_asked_and_not_in_their_metric():
    others = row(-0.1, rises=0, study="b", less_is_more=True), row(-0.1, rises=0, study="c")
    expected = "Of 2 other studies, 1 firmly agrees and 1 firmly disagrees."
    assert reply_to(row(0.1, rises=1), *others).other_studies == expected


def test_a_study_of_another_contrast_neither_agrees_nor_disagrees():
    rows = [row(0.1, rises=1), replace(row(-0.1, rises=0, study="b"), contrast="dry_vs_wet")]
    assert reply_to(*rows).other_studies == "1 more study tests another contrast."
    assert "other studies" not in picture_of(rows)


def test_a_risk_has_no_median_change_and_a_plain_measure_no_community():
    def headline(metric):
        return reply_to(replace(row(-1, rises=0), measured=Measured("community", metric))).headline

    assert headline("extinction").startswith("The risk of losing a species is lower in")
    assert headline("profit").startswith("The profit is 100% lower in")


def test_an_answer_seems_no_surer_than_it_is():
    assert "higher in over 99% of" in reply_to(row(0.1, rises=255 / 256)).draws
    alike = replace(row(0.1, rises=1), change=Change(0.1, 0.1, 0.1))
    assert "no value has a range" in reply_to(alike).draws
    failing = row(math.nan, math.nan, ("window", "long_run"), failed=100)
    reply = reply_to(row(0.1, rises=1), row(0.1, 1, ("start", "wide")), failing)
    assert reply.turning == "It stays firm in the one other case."
    assert reply.cases_without_value == "1 more case gave no value."


def test_a_sentence_of_the_users_writes_out_a_large_loss():
    fact = Fact(says="It is {wet}.", study="a", metric="frogs.profit")
    named = {"study": "a", "scenario": "baseline", "subject": "frogs", "metric": "profit"}
    metrics = pd.DataFrame([named | {"arm": "wet", "value": -1234567.0, "runs": 1, "failed": 0}])
    card = card_of(ReportedQuestion("q", "Why?", [fact]), [], metrics, STUDIES)
    assert card.facts == ["It is -1,234,567."]


def test_an_answer_turns_where_two_thirds_go_the_other_way_and_the_surest_is_first():
    cases = {"sex_lag": 0.5, "equation_12": 0.3, "needs_females": 0, "base": 1}
    rows = [row(rises - 0.4, rises, ("variant", name)) for name, rises in cases.items()]
    reply = reply_to(row(0.1, rises=1), *rows)
    assert reply.turning == "It turns the other way in 2 of 4 other cases:"
    listed = [point.text for point in reply.points]
    assert listed == [f"Only females bear young: {MINUS}40%", f"Males hunt better: {MINUS}10%"]


shares = st.sampled_from([0, 0.2, 0.5, 0.8, 1, math.nan])
changes = st.sampled_from([0, -1, 1e-9, -0.3, 4e7, math.nan])
OTHER_CASES = [("start", "wide"), ("window", "long_run"), ("chance", "demographic")]


@given(st.data(), st.integers(1, 3), st.integers(0, 3))
def test_any_table_gives_whole_sentences(data, studies, cases):
    rows = [
        row(data.draw(changes), data.draw(shares), case, study, less_is_more=study == "b")
        for study in "abc"[:studies]
        for case in [("values", "ranges"), *OTHER_CASES[:cases]]
    ]
    reply = reply_to(*rows)
    sentences = [reply.headline, reply.draws, reply.other_studies, reply.turning]
    text = " ".join([*sentences, *(point.text for point in reply.points)])
    assert not re.search(r"\b(nan|inf|None)\b|\b1 other cases|e[-+]\d", text)
    assert reply.turning.endswith(":") == bool(reply.points)
    assert len(reply.cases) == len(rows)


def test_the_picture_of_an_answer_names_an_axis_without_a_value():
    rows = [row(math.nan, rises=1), row(math.nan, math.nan, ("start", "wide"), failed=100)]
    svg = picture_of(rows)
    assert all(text in svg for text in ("other starts", "runs failed", "frogs: growth"))
    assert "other times" not in svg
