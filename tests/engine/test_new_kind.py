"""A kind is one class and one registration."""

import numpy as np
import pytest

from lamprey import InputError, simulate
from lamprey.config.model.kinds import KINDS, KindFacts
from lamprey.config.study.conditions import Conditions
from lamprey.engine.kinds import Kind
from lamprey.engine.simulation import Simulator

GROWTH = """
    kind: euler
    time: {stop: 3}
    parameters: {r: 1}
    definitions: {births: r * n}
    states: {n: {initial: 1, species: n, rate: births}}
"""


class Euler(Kind):
    """One step of Euler's method from each time to the next."""

    def advance(self, leg):
        leg.out[:, :, 0] = leg.state
        for column, step in enumerate(np.diff(leg.times)):
            rates = self.system.rates(leg.times[column], leg.state.T, leg.parameters.T)
            leg.out[:, :, column + 1] = leg.state = leg.state + step * rates.T


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(KINDS, "euler", KindFacts(f"{__name__}:Euler", is_discrete=True))


def test_it_is_read_and_simulated(registered, model):
    runs = simulate(model(GROWTH), {"r": [1, 2]})
    assert runs["n"].tolist() == [[1, 2, 4, 8], [1, 3, 9, 27]]
    assert runs["births"][1].tolist() == [2, 6, 18, 54]


def test_it_takes_pulses_and_presses_unawares(registered, model):
    conditions = Conditions(
        pulse={"species": "n", "share": 0.5, "at": 1}, press={"set": {"r": 9}, "during": [2, 3]}
    )
    runs = Simulator(model(GROWTH), conditions).run_arm("baseline", {}, np.zeros(1))
    assert runs["n"].tolist() == [[1, 1, 2, 20]]


def test_its_facts_decide_what_a_file_may_hold(registered, model):
    with pytest.raises(InputError, match="kind euler moves in whole steps"):
        model(GROWTH.replace("stop: 3", "stop: 2.5"))
    with pytest.raises(InputError, match="only ode and map models have one"):
        model(GROWTH + "    extinction_threshold: 1\n")


def test_it_is_unknown_until_it_is_registered(model):
    with pytest.raises(InputError, match="one of ode, map, spatial, agents, but is 'euler'"):
        model(GROWTH)
