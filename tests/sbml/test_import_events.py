"""SBML's rules for events, where they differ from ours."""

import pytest
from sbml_support import (
    by_roadrunner,
    compartment,
    event,
    function,
    imported,
    math,
    parameter,
    rate,
    rule,
    run,
    sbml,
    species,
    tag,
    valid_export,
)


@pytest.fixture
def rows(tmp_path):
    """The values of some names at the times 0 to 3. x is the time, a is 1, b is 2 and c is 0."""

    def solve(names, *parts):
        start = map(parameter, "xabc", (0, 1, 2, 0))
        found = run(imported(tmp_path, sbml(*start, rate("x", 1), *parts)), stop=3, step=1)
        return [pytest.approx(list(found[name])) for name in names.split()]

    return solve


@pytest.mark.parametrize(
    ("when", "at_start", "expected"),
    [
        ("time >= 1", False, [0, 1, 1, 1]),
        ("time > 1", False, [0, 0, 1, 1]),
        ("a < time && time < 9", False, [0, 0, 1, 1]),
        ("time - a > 1", False, [0, 0, 0, 1]),
        ("1 < b * time / 2", False, [0, 0, 1, 1]),
        ("!(time <= 1)", False, [0, 0, 1, 1]),
        ("time == b", False, [0, 0, 1, 1]),
        ("time > 0", True, [0, 1, 1, 1]),
        ("time >= 0", True, [1, 1, 1, 1]),
        ("time >= 0", False, [0, 0, 0, 0]),
        ("time >= -1", True, [1, 1, 1, 1]),
        ("time <= 1", False, [0, 0, 0, 0]),
        ("cos(4 * x) > 0", True, [1, 1, 2, 3]),
        ("cos(4 * x) > 0", False, [0, 0, 1, 2]),
    ],
)
def test_when_an_event_fires(rows, when, at_start, expected):
    assert rows("c", event("e", when, {"c": "c + 1"}, at_start=at_start)) == [expected]


def test_a_function_may_give_the_truth_in_older_sbml(tmp_path):
    text = sbml(
        function("above", "lambda(a, b, a > b)"),
        parameter("c", 0),
        tag("constraint", math("above(9, c)")),
        event("e", "above(time, 1.5)", {"c": 1}),
        version=1,
    )
    assert list(run(imported(tmp_path, text), stop=2, step=1)["c"]) == [0, 0, 1]


def test_an_event_at_the_start_sets_off_another(rows):
    first = event("first", "a == 1", {"a": 5}, at_start=True)
    assert rows("c", first, event("second", "a > 3", {"c": "a"})) == [[5] * 4]


def test_events_at_the_start_are_all_triggered_before_any_acts(rows):
    first = event("first", "a == 1", {"a": 5}, at_start=True)
    assert rows("c", first, event("second", "a < 3", {"c": 7}, at_start=True)) == [[7] * 4]


@pytest.mark.parametrize("when", ["time >= 1.5", "x > 1.5"])
@pytest.mark.parametrize(("trigger_values", "last_b"), [(True, 1), (False, 2)])
def test_values_are_from_the_trigger_or_from_the_turn(rows, when, trigger_values, last_b):
    swap = [
        event("one", when, {"a": "b"}, trigger_values=trigger_values),
        event("two", when, {"b": "a"}, trigger_values=trigger_values),
    ]
    assert rows("a b", *swap) == [[1, 1, 2, 2], [2, 2, last_b, last_b]]


@pytest.mark.parametrize(("persistent", "firings"), [(True, 2), (False, 1)])
def test_an_event_that_does_not_persist_can_be_cancelled(rows, persistent, firings):
    flags = {"persistent": persistent, "trigger_values": False}
    rivals = [event(id, "x > 1.5 && c == 0", {"c": "c + 1"}, **flags) for id in ("one", "two")]
    assert rows("c", *rivals) == [[0, 0, firings, firings]]


def test_triggers_are_tested_between_events_of_one_instant(rows):
    """In either order, the gap between a and b is not 1 for a moment."""
    parts = [
        event("one", "time >= 1", {"a": 11}),
        event("two", "time >= 1", {"b": 12}),
        event("notice", "b - a != 1", {"c": 1}),
    ]
    assert rows("c", *parts) == [[0, 1, 1, 1]]


def test_events_that_cannot_meet_stay_as_they_are(tmp_path):
    text = sbml(
        parameter("x", 0),
        rate("x", "1"),
        event("dose", "time >= 1", {"x": "x + 1"}),
        event("again", "time >= 2", {"x": "x + 1"}),
        event("high", "x > 5", {"x": "x - 1"}),
        event("low", "-5 > x", {"x": "x + 1"}),
    )
    model = imported(tmp_path, text)
    assert list(model.states) == ["x"]
    occasions = [event.at or event.when for event in model.events.values()]
    assert occasions == [["1"], ["2"], "x > 5", "-5 > x"]


@pytest.mark.parametrize(("resized", "rules"), [("cell", []), ("b", [rule("cell", "b")])])
def test_a_new_size_keeps_amounts(rows, resized, rules):
    """A concentration that the same event sets is that in the old size."""
    found = rows(
        "kept set ruled both",
        compartment(2, constant=False),
        *(species(name, 6) for name in ("kept", "set", "ruled", "both")),
        *rules,
        rate("ruled", "1"),
        rate("both", "1"),
        event("grow", "time >= 1", {resized: 10, "set": 4, "both": 4}),
    )
    assert found == [[6, 6, 6, 6], [6, 8, 8, 8], [6, 8, 18, 28], [6, 8, 18, 28]]


@pytest.mark.parametrize(("at_start", "left"), [(True, 300), (False, 600)])
def test_a_trigger_that_is_true_at_the_start_keeps_its_initial_value(tmp_path, at_start, left):
    cull = event("cull", "deer > 500", {"deer": "deer / 2"}, at_start=at_start)
    model = imported(tmp_path, sbml(parameter("deer", 600), cull))
    assert {name: one.at_start for name, one in model.events.items()} == {"cull": at_start}
    assert run(model, stop=1)["deer"][-1] == left
    again = valid_export(tmp_path / "imported.yaml")
    assert by_roadrunner(again, [0, 1], ["deer"])["deer"][-1] == left


@pytest.mark.parametrize("trigger", ["time^2 > 25", "clock > 5", "5 - time < 0"])
def test_a_row_comes_before_any_strict_test_of_the_time(tmp_path, trigger):
    parts = parameter("x", 0), parameter("clock"), rule("clock", "time")
    model = imported(tmp_path, sbml(*parts, event("e", trigger, {"x": 1})))
    assert run(model, stop=10, step=5)["x"].tolist() == [0, 0, 1]
