"""An event or a map's step that moves animals which are not there fails its run."""

import json

import numpy as np
import pytest

from lamprey import simulate
from lamprey.engine.batch import Batch
from lamprey.engine.system import System

FORMS = ["ode event", "demographic event", "map event", "map"]
STARTS = {"lake": 100, "pond": 0, "sea": 0, "birds": 7, "landed": 0, "year": 0}


def text_of(form, new, **sections):
    states = {name: {"initial": start} for name, start in STARTS.items()}
    for name in ("lake", "pond", "sea", "birds"):
        states[name]["species"] = "birds" if name == "birds" else "fish"
    text = {"time": {"stop": 4, "step": 1}, "states": states, "parameters": {"quota": 80}}
    if "map" in form:
        text["kind"] = "map"
        for name, state in states.items():
            state["next"] = new.get(name, name) if form == "map" else name
    else:
        text["flows"] = {"nothing": {"from": "birds", "rate": "0 * birds"}}
    if "event" in form:
        text["events"] = {"netting": {"every": 1, "set": new}}
    return json.dumps(text | sections)


def run(model, form, new, values=None, **sections):
    loaded = model(text_of(form, new, **sections))
    return simulate(loaded, values, demographic="demographic" in form)


@pytest.mark.parametrize("form", FORMS)
def test_the_failure_names_its_place_and_a_remedy_that_works(model, form):
    new = {"lake": "lake - quota", "pond": "pond + quota"}
    runs = run(model, form, new, {"quota": [25, 80]})
    assert list(runs.status) == ["ok", "overdrawn"]
    assert runs.failed_at[1] == (1 if form == "map" else 2)
    place = "states.lake.next" if form == "map" else "events.netting.set.lake"
    assert f"{place} would leave lake at -60" in runs.why_failed(1)
    assert "min(quota, lake)" in runs.why_failed(1)
    mended = {state: text.replace("quota", "min(quota, lake)") for state, text in new.items()}
    assert run(model, form, mended)["pond"][0].tolist() == [0, 80, 100, 100, 100]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "new",
    [
        {"lake": "lake - 80", "pond": "pond + 80", "birds": "2 * birds", "year": "year + 1"},
        {"lake": "lake - 80", "pond": "pond + 50", "sea": "sea + 30", "birds": "2 * birds"},
        {"lake": "lake - 80", "landed": "landed + 50", "sea": "sea + 30", "year": "year + 1"},
        {"lake": "1.1 * lake - quota", "landed": "landed + 0.9 * quota"},
        {"lake": "(lake - quota) * exp(0.1 * (1 - lake / 100))", "landed": "quota"},
        {"lake": "(1 - quota / 40) * lake", "pond": "pond + quota * lake / 40"},
        {"lake": "lake + quota", "pond": "pond - quota"},
    ],
)
def test_steps_that_overdraw(model, form, new):
    assert run(model, form, new).status[0] == "overdrawn"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "new",
    [
        {"lake": "lake - 80"},
        {"lake": "lake - quota", "birds": "2 * birds"},
        {"lake": "lake - 80", "landed": 80},
        {"pond": "pond - 1", "year": "year + 1"},
        {"pond": "pond - 7", "birds": "2 * birds"},  # at first they add up to 0, by accident
        {"lake": "lake - lake * birds", "birds": "0.1 * lake * birds"},
    ],
)
def test_a_loss_that_goes_nowhere_stops_at_0(model, form, new):
    runs = run(model, form, new)
    assert (runs.status[0], runs[next(iter(new))][0, -1]) == ("ok", 0)


def test_rounding_is_no_overdraft(model):
    new = {"lake": "lake - quota", "pond": "pond + quota"}
    runs = run(model, "map", new, {"lake": 0.3, "quota": 0.1}, time={"stop": 3})
    assert (runs.status[0], runs["lake"][0, -1]) == ("ok", 0)


def test_elements_of_an_event_may_overdraw_one_state_together(model):
    shared = model("""
        time: {stop: 2}
        indices: {pond: [a, b, c]}
        parameters: {each: 40}
        states:
          lake: {initial: 100, species: fish, rate: 0}
          n: {over: pond, initial: 0, species: fish, rate: 0}
        events:
          stocking: {over: pond, at: 1, set: {lake: lake - each, n: n + each}}
    """)
    assert list(simulate(shared, {"each": [33, 34]}).status) == ["ok", "overdrawn"]


def test_a_drawn_number_may_overdraw_and_a_copy_of_the_run_still_says_so(model):
    new = {"lake": "lake - caught", "landed": "landed + caught"}
    system = System(model(text_of("map", new, definitions={"caught": "poisson(25)"})), "baseline")
    batch = Batch.start(system, {}, np.arange(200))
    rows = batch.advance(np.arange(5.0))
    assert 70 < len(failed := np.flatnonzero(batch.status)) < 130
    assert np.nanmax(rows[:, 0] + rows[:, 4]) == 100
    assert "min(caught, lake)" in batch.take(failed[-1:]).why_failed(0)
