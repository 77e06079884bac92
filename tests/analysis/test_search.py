"""The search for values at which a claim holds, on models whose answers are known."""

import math
import textwrap

import numpy as np
import pytest
from support import write

from lamprey.analysis.claims.evidence import evidence
from lamprey.analysis.claims.search import search
from lamprey.analysis.claims.statements import Margin
from lamprey.config.document import Document
from lamprey.config.study.claim_sources import claim_sources
from lamprey.plan.project import load_study

GROWTH = """
    time: {stop: 1, step: 0.5}
    parameters:
      a: {value: 1, range: [0, 2]}
      b: {value: 1, range: [1e-3, 1e3], scale: log}
      c: {value: 0, range: [-1, 1]}
      idle: {value: 0, range: [0, 1]}
    states:
      n: {initial: 10, species: fish, rate: a * n}
      x: {initial: 0, rate: b}
      y: {initial: 0, rate: c + a}
"""
LAST = "{statistic: last, of: %s}"


def searched(folder, model, holds, let=None, study=""):
    """Each name of the statement is the last value of that state, unless `let` says otherwise."""
    names = [name for name in "nxy" if f"{name}: {{initial" in model]
    measures = ", ".join(f"last_{name}: {LAST % name}" for name in names)
    let = let or ", ".join(f"{name}: community.last_{name}" for name in names)
    write(folder / "models/m.yaml", model)
    text = f"""
        measures: {{{measures}}}
        claims: {{c: {{says: x, samples: 64, let: {{{let}}}, holds: "{holds}"}}}}
    """
    path = write(folder / "studies/m.yaml", textwrap.dedent(text) + study)
    sources = claim_sources(load_study(Document.read(path)), "c")
    return search(holds, sources, evidence(sources, {}), {})


def values_of(found):
    return {
        name: float(value) for name, value in (p.split(" = ") for p in found.found_at.split(", "))
    }


def random_statement(random, depth):
    if not depth:
        return (
            f"{random.choice(['a', 'b', 'a - b'])} {random.choice(['<', '<=', '>', '==', '!='])} 1"
        )
    form = random.choice(["{} and {}", "{} or {}", "not {}", "where({}, {}, {})", "{} + {}"])
    return form.format(*(f"({random_statement(random, depth - 1)})" for _ in range(3)))


def test_a_margin_is_positive_exactly_where_python_finds_the_statement_true():
    random = np.random.default_rng(0)
    a, b = random.integers(-1, 4, (2, 30)).astype(float)
    names = {"where": lambda test, yes, no: yes if test else no}
    for _ in range(100):
        text = random_statement(random, random.integers(4))
        expected = [bool(eval(text, names | {"a": x, "b": y})) for x, y in zip(a, b, strict=True)]
        margin = Margin(text, {"a": a, "b": b})({"a": a, "b": b})
        assert list(margin > 0) == expected, text


def test_it_finds_a_billionth_of_the_ranges_and_the_same_each_time(tmp_path):
    holds = "abs(n - 40) < 0.04 and 199 < x < 201 and not (y < 0.7 or y > 0.702)"
    found = searched(tmp_path, GROWTH, holds)
    assert found.search == "found"
    values = values_of(found)
    assert abs(10 * math.exp(values["a"]) - 40) < 0.04
    assert 199 < values["b"] < 201
    assert 0.7 <= values["a"] + values["c"] <= 0.702
    assert searched(tmp_path, GROWTH, holds) == found


@pytest.mark.parametrize(
    ("holds", "expected"),
    [
        ("n > 70", "not needed"),
        ("n > 73.9", "none found"),  # 10 e^2 = 73.89
        ("n > 73.88", "found"),
        ("floor(1 / (1 + 1e6 * abs(x - 1)) + 0.5)", "found"),  # only at the stated values
    ],
)
def test_it_stays_within_the_ranges(tmp_path, holds, expected):
    assert searched(tmp_path, GROWTH, holds).search == expected


def test_it_reaches_a_corner_of_many_ranges(tmp_path):
    names = [f"p{number}" for number in range(20)]
    ranges = ", ".join(f"{name}: {{value: 0, range: [0, 1]}}" for name in names)
    model = f"""
        time: {{stop: 1}}
        parameters: {{{ranges}}}
        states: {{x: {{initial: 0, rate: {" + ".join(names)}}}}}
    """
    assert 19.5 < sum(values_of(searched(tmp_path, model, "x > 19.5")).values()) <= 20


@pytest.mark.parametrize(("least", "expected"), [(3.05, "found"), (4, "none found")])
def test_it_leaves_out_the_far_tail_of_a_bell(tmp_path, least, expected):
    study = "defaults: {vary: {b: {normal: [0, 1]}}, replicates: 2}"
    assert searched(tmp_path, GROWTH, f"x > {least}", study=study).search == expected


def test_a_find_that_is_solver_error_is_doubtful(tmp_path):
    # n = 10 exp(y) exactly, so only a loose solver can part the two.
    model = (
        GROWTH.replace("c + a", "a")
        .replace("[0, 2]", "[-100, 0]")
        .replace("a: {value: 1,", "a: {value: -1,")
    )
    model = model.replace(" species: fish,", "")
    loose, gap = "defaults: {rtol: 0.1}", "abs(n / (10 * exp(y)) - 1)"
    found = searched(tmp_path, model, f"{gap} > 1e-6 and abs(x - 7) < 0.01", study=loose)
    assert found.search == "doubtful"
    assert "solver error" in found.search_note


def test_rounding_is_no_find(tmp_path):
    model = """
        kind: map
        time: {stop: 1}
        parameters: {a: {value: 1, range: [0, 2]}}
        states: {x: {initial: 0, next: (a + 0.1) * 3 - 0.3}, y: {initial: 0, next: 3 * a}}
    """
    found = searched(tmp_path, model, "x > y and abs(y - 2) < 1e-3")
    assert found.search == "none found"


@pytest.mark.parametrize(("holds", "expected"), [("x > 3.3", "doubtful"), ("y > 4", "found")])
def test_a_lucky_seed_is_told_from_a_real_effect(tmp_path, holds, expected):
    model = """
        kind: map
        time: {stop: 1}
        parameters: {a: {value: 0, range: [0, 1]}, b: {value: 0, range: [0, 1]}}
        states:
          x: {initial: 0, next: "normal(0, 1) * (1 + 9 * (a * b)^40)"}
          y: {initial: 0, next: "normal(0, 1) + 9 * (a * b)^40"}
    """
    found = searched(tmp_path, model, holds)
    assert found.search == expected
    assert "new random numbers" in found.search_note


@pytest.mark.parametrize(
    ("holds", "expected"),
    [("abs(n - 0.5) < 1e-4", "doubtful"), ("abs(n - 0.5) < 1e-3 or abs(n - 5) < 1e-4", "found")],
)
def test_a_find_through_less_than_one_animal_is_the_last_resort(tmp_path, holds, expected):
    found = searched(tmp_path, GROWTH.replace("a * n", "-2 * a * n"), holds)
    assert found.search == expected
    assert ("less than one animal" in found.search_note) == (expected == "doubtful")


def test_a_find_that_needs_a_failed_run_is_doubtful(tmp_path):
    model = """
        time: {stop: 1}
        parameters: {a: {value: 0, range: [0, 2]}, b: {value: 0, range: [0, 1]}}
        states: {n: {initial: 1, species: fish, rate: a * n^2}, x: {initial: 0, rate: b}}
        arms: {plastic: {}, calm: {set: {a: 0}}}
    """
    let = 'both: community.coexistence, x: "calm:community.last_x"'
    found = searched(tmp_path, model, "both == 0 and abs(x - 0.3) < 1e-4", let)
    assert (found.search, found.search_note) == ("doubtful", "a run fails there")
