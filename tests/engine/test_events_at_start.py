"""An event whose condition is true at the start fires at time 0, and only then."""

import numpy as np
import pytest
from support import write

from lamprey import equilibria, simulate
from lamprey.commands.check import check_files
from lamprey.config.study.conditions import Conditions
from lamprey.engine.batch import Batch
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System

KINDS = {
    "ode": "states: {deer: {initial: 600, species: deer, rate: 0}}",
    "stiff": "states: {deer: {initial: 600, species: deer, rate: 0}, "
    "fast: {initial: 1, rate: 1e8 * (2 + sin(t) - fast)}}",
    "lagged": "states: {deer: {initial: 600, species: deer, rate: 'deer - lag(deer, 1)'}}",
    "map": "kind: map\nstates: {deer: {initial: 600, species: deer, next: deer}}",
    "demographic": "states: {deer: {initial: 600, species: deer}}\n"
    "flows: {dies: {from: deer, rate: 0 * deer}}",
}
every_kind = pytest.mark.parametrize("kind", KINDS)


def herd(kind, trigger="when: deer > 500"):
    """The cull leaves its condition true, so a second firing would show."""
    events = f"events:\n  cull: {{{trigger}, set: {{deer: deer - 10}}}}"
    return f"time: {{stop: 4, step: 1}}\nparameters: {{idle: 1}}\n{KINDS[kind]}\n{events}\n"


@every_kind
@pytest.mark.parametrize(("more", "left"), [("", 590), (", at_start: false", 600)])
def test_it_fires_once_however_many_legs_a_run_has(model, kind, more, left):
    deer = model(herd(kind, f"when: deer > 500{more}"))
    conditions = Conditions(noise={"idle": 0.1}, demographic=kind == "demographic")
    starts = {"deer": np.array([600.0, 400.0])}
    runs = Simulator(deer, conditions).run_arm(deer.first_arm, starts, np.arange(2))
    assert runs["deer"].tolist() == [[left] * 5, [400] * 5]


@pytest.mark.parametrize("kind", ["ode", "lagged", "map"])
@pytest.mark.parametrize("trigger", ["when: deer > 500", "at: 0"])
def test_a_run_that_is_carried_on_does_not_start_again(model, kind, trigger):
    deer = model(herd(kind, trigger))
    system = System(deer, deer.first_arm)
    rows = Batch.at(system, np.array([[590.0]]), np.ones((1, 1))).advance(np.arange(3.0))
    assert rows[0, 0].tolist() == [590] * 3


def test_a_herd_that_stays_above_its_threshold_comes_to_rest(model):
    deer = model("""
        time: {stop: 5}
        states: {deer: {initial: 900, species: deer, rate: 0.1 * deer * (1 - deer / 1000)}}
        events: {cull: {when: deer > 500, set: {deer: 0.9 * deer}}}
    """)
    assert any("comes to rest" in note for note in equilibria(deer).attrs["notes"])


def test_each_element_is_judged_by_its_own_start(model):
    deer = model("""
        time: {stop: 1}
        indices: {wood: 3}
        states: {deer: {over: wood, initial: [600, 400, 800], rate: 0}}
        events: {cull: {over: wood, when: deer > 500, set: {deer: deer / 2}}}
    """)
    runs = simulate(deer)
    assert [runs[f"deer[{wood}]"][0, 0] for wood in (1, 2, 3)] == [300, 400, 400]


@pytest.mark.parametrize(
    ("kind", "trigger", "is_named"),
    [
        ("ode", "when: deer > 500", True),
        ("map", "when: 'lag(deer, 2) + poisson(3) > 602'", True),
        ("ode", "when: deer > 700", False),
        ("ode", "when: deer > 500, at_start: true", False),
        ("ode", "when: deer > 500, at_start: false", False),
        ("ode", "at: 0", False),
    ],
)
def test_check_says_when_it_matters(tmp_path, capsys, kind, trigger, is_named):
    check_files([write(tmp_path / "herd.yaml", herd(kind, trigger))])
    assert ("'cull' fires at time 0" in capsys.readouterr().out) == is_named
