"""Several readings, verdicts by construction, and runs through less than one animal."""

import numpy as np
import pytest
from support import write

from lamprey.analysis.claims.evidence import evidence
from lamprey.analysis.claims.readings import combine
from lamprey.analysis.claims.verdicts import judge
from lamprey.config.document import Document
from lamprey.config.study.claim import Claim, Reading
from lamprey.config.study.claim_sources import claim_sources
from lamprey.errors import InputError
from lamprey.plan.project import load_study
from lamprey.report.verdicts import verdict_sentence
from lamprey.tables.arrow import to_arrow
from lamprey.tables.claims import ClaimRow
from lamprey.tables.evidence import Evidence
from lamprey.tables.searches import Search

DRAWS = np.arange(-1, 100)
DECAY = """
    time: {stop: 1, step: 0.1}
    parameters: {death: {value: 1, range: [0, 4]}}
    states: {n: {initial: 10, species: fish, rate: -death * n}}
    arms: {plastic: {}, doomed: {set: {death: 9}}}
"""


def judged(holding, stated=True, below=(), search=None, **keys):
    """It holds in the first `holding` draws. `below` lists draws, with -1 for the stated values."""
    quantity = np.append(stated, DRAWS[1:] < holding).astype(float)
    below_one = {"q": np.isin(DRAWS, below).astype(float)}
    found = Evidence(DRAWS, 0 * DRAWS, {"x": 1.0 * DRAWS}, {"q": quantity}, DRAWS, below_one)
    return judge("c", "s", Reading(let={"q": "a.mean"}, holds="q > 0", **keys), found, search)


def study_with(folder, claim):
    write(folder / "models/m.yaml", DECAY)
    text = f"sweeps: {{death: {{points: 5}}}}\nclaims: {{c: {{says: x, {claim}}}}}"
    return load_study(Document.read(write(folder / "studies/m.yaml", text)))


def test_a_reading_takes_over_the_test_of_the_first_but_not_its_excuses():
    claim = Claim(
        says="x",
        let={"a": "n.mean", "b": "n.cv"},
        holds="a > b",
        scenario="dry",
        values="published",
        samples=9,
        by_construction="It must",
        other_readings={"o": {"let": {"c": "n.period"}, "holds": "a > c", "sweep": "food"}},
    )
    assert claim.readings["o"] == Reading(
        let={"a": "n.mean", "c": "n.period"},
        holds="a > c",
        sweep="food",
        values="published",
        samples=9,
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("other_readings: {o: {holds: z > 1}}", "a name in 'let'"),
        ("other_readings: {o: {scenario: wet}}", "other_readings.o.*not a scenario"),
        ("other_readings: {o: {vary: [z]}}", "other_readings.o.vary"),
        ("other_readings: {First: {holds: q > 2}}", "two readings are named"),
        ("other_readings: {o: {holds: q > 2, untestable: no data}}", "Give one"),
        ("by_construction: true", "needs its ground"),
        ("by_construction: a, false_by_construction: b", "Keep one"),
    ],
)
def test_a_bad_reading_is_refused_with_its_place(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        study_with(tmp_path, f"let: {{q: fish.mean}}, holds: q > 1, {keys}")


def test_readings_that_disagree_give_depends_in_any_order():
    yes, no = judged(100), judged(0, stated=False, values="published")
    for first, other in ((yes, no), (no, yes)):
        claim, rows = combine({"first": first, "other": other})
        assert (claim.judgement.verdict, claim.readings_agree) == ("depends", False)
        assert claim.judgement.reason.startswith("The readings disagree")
        assert [row.judgement for row in rows] == [first, other]
    assert combine({"first": no})[0].judgement == no


def test_a_reading_without_a_real_test_has_no_vote():
    certain, failing = judged(100, by_construction="It must"), judged(0, stated=False)
    assert (certain.verdict, certain.grounds.outcome) == ("reproduced", "true by construction")
    claim, _ = combine({"first": certain, "real": failing})
    assert (claim.judgement.verdict, claim.shown_reading) == ("not reproduced", "real")
    assert not claim.readings_agree
    vague = judge("c", "s", Reading(untestable="Vague"), None)
    claim, _ = combine({"first": vague, "other": certain})
    assert (claim.judgement.verdict, claim.readings_agree) == ("reproduced", True)


@pytest.mark.parametrize(
    ("holding", "stated", "key", "words"),
    [
        (99, True, "by_construction", "fails in 1 of 100"),
        (100, False, "by_construction", "fails at the stated values"),
        (2, False, "false_by_construction", "holds in 2 of 100"),
    ],
)
def test_a_mark_of_construction_is_not_believed(holding, stated, key, words):
    found = judged(holding, stated, **{key: "It must"})
    assert (found.grounds.basis, found.grounds.flags) == ("assumed values", "not by construction")
    assert words in found.reason


@pytest.mark.parametrize(
    ("search", "outcome"),
    [("found", "found only by search"), ("doubtful", "false by construction")],
)
def test_only_a_sound_find_contradicts_what_is_false_by_construction(search, outcome):
    found = judged(0, stated=False, search=Search(search), false_by_construction="A tie")
    assert found.grounds.outcome == outcome
    assert ("NOT BY CONSTRUCTION" in found.reason) == (search == "found")


def test_rare_is_not_refuted():
    found = judged(3)
    assert (found.verdict, found.grounds.outcome) == ("not reproduced", "holds in few draws")
    assert "Rare is not refuted" in found.reason


@pytest.mark.parametrize(
    ("values", "holding", "below", "rests"),
    [
        ("published", 100, [-1], True),
        ("published", 100, range(100), False),
        ("assumed", 100, [-1, 5], False),
        ("assumed", 100, range(90), True),
        ("assumed", 50, range(50), True),
        ("assumed", 2, [0, 1], True),
    ],
)
def test_a_run_below_one_animal_is_always_flagged(values, holding, below, rests):
    found = judged(holding, below=below, values=values)
    assert found.verdict == judged(holding, values=values).verdict
    assert found.grounds.flags.startswith("rests on" if rests else "some runs")
    assert "less than one animal" in found.reason
    claim, _ = combine({"first": judged(100), "other": found})
    assert claim.judgement.grounds.flags == found.grounds.flags


def test_only_the_runs_that_a_quantity_reads_count_as_below_one(tmp_path):
    quantities = """let: {
        plain: fish.mean, paired: "doomed:fish.mean", whole: {of: fish.mean, sweep: death},
        low: {of: fish.mean, sweep: death, over: [0, 2]}}, holds: plain > 0, samples: 4"""
    below = evidence(claim_sources(study_with(tmp_path, quantities), "c"), {}).below_one
    # 10 exp(-death) is under 1 once death passes ln 10 = 2.3: at 3 and 4 of the points 0 to 4.
    stated = {name: shares[0] for name, shares in below.items()}
    assert stated == {"plain": 0, "paired": 1, "whole": 0.4, "low": 0}


def test_the_tally_agrees_with_the_table_and_tells_the_bases_apart():
    judgements = [
        judged(100, values="published"),
        judged(100, values="published", below=[-1]),
        judged(100, values="published", by_construction="It must"),
        judged(100),
        judged(1),
    ]
    rows = [combine({"first": one})[0] for one in judgements]
    table = to_arrow(ClaimRow, rows).to_pandas()
    assert verdict_sentence(table) == (
        "5 claims: 4 reproduced, 0 depends, 1 not reproduced, 0 untestable. "
        "Reproduced: 2 at published values, 1 at assumed values, 1 by construction. "
        "Not reproduced: 1 at assumed values. "
        "Flagged as resting on less than one animal: 1 reproduced."
    )
