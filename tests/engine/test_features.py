"""No pulse, pole or switch is stepped over, whatever the output step and the length of the run."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from lamprey import simulate

# Each has an area of 1, and is as wide as `width` about `at`.
PULSES = {
    "bell": "exp(-((X - at) / width)^2) / (width * sqrt(pi))",
    "power of e": "2.718281828459045^(-((X - at) / width)^2) / (width * sqrt(pi))",
    "box": "where(at < X < at + width, 1 / width, 0)",
    "tent": "max(0, 1 - abs(X - at) / width) / width",
    "parabola": "0.75 * max(0, 1 - ((X - at) / width)^2) / width",
    "two tanh": "(tanh((X - at) / width) - tanh((X - at) / width - 1)) / (2 * width)",
    "sech": "0.5 / cosh((X - at) / width)^2 / width",
    "steep pole": "8 / (3 * pi * width) / (1 + ((X - at) / width)^2)^3",
    "negative power": "8 / (3 * pi * width) * (1 + ((X - at) / width)^2)^-3",
    "rounded": "(round(clip((X - at) / width, -3, 3)) == 0) / width",
}
CLOCKS = {"time": "t", "state": "clock", "lag": "(lag(clock, 3) + 3)"}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
@pytest.mark.parametrize("pulse", PULSES.values(), ids=PULSES)
def test_a_pulse_has_its_area(model, pulse, clock):
    text = f"""
        time: {{stop: 1000, step: 1000}}
        parameters: {{at: 1, width: 1}}
        states:
          clock: {{initial: 0, rate: 1}}
          area: {{initial: 1, species: area, rate: "{pulse.replace("X", clock)}"}}
    """
    draw = np.random.default_rng(0).uniform
    runs = simulate(model(text), {"at": draw(50, 950, 24), "width": 10 ** draw(-3.5, 0, 24)})
    assert runs["area"][:, -1] - 1 == pytest.approx(1, abs=1e-5)


def test_a_published_birth_pulse(model):
    """The periodic Gaussian of Peel and others (2014). Births equal deaths over each year."""
    bats = model("""
        time: {stop: 500}
        states:
          bats:
            initial: 1000
            species: bats
            rate: bats * (0.14 * exp(-130 * cos(pi * t + 0.1)^2) / 0.0495786959 - 0.14)
    """)
    assert simulate(bats)["bats"] == pytest.approx(1000, rel=1e-6)


@pytest.mark.parametrize("clock", ["t", "clock"])
@pytest.mark.parametrize(("stop", "limit"), [(1825, 29), (5000, 29), (1825, 29.999)])
def test_every_hot_spell_counts(model, clock, stop, limit):
    heat = model(f"""
        time: {{stop: {stop}}}
        states:
          clock: {{initial: 0, rate: 1}}
          n:
            initial: 1000
            species: n
            rate: -where(20 + 10 * sin(2 * pi * {clock}) > {limit}, 0.02, 0) * n
    """)
    hot = stop * math.acos((limit - 20) / 10) / math.pi
    assert simulate(heat)["n"][0, -1] == pytest.approx(1000 * math.exp(-0.02 * hot), rel=2e-5)


def test_a_high_power_of_a_wave(model):
    text = "time: {stop: 100}\nstates: {x: {initial: 0, rate: cos(pi * t + 0.3)^2000}}"
    mean = math.comb(2000, 1000) / 2**2000
    assert simulate(model(text))["x"][0, -1] == pytest.approx(100 * mean, rel=1e-5)


@pytest.mark.parametrize("others", ["", "fast: {initial: 0, rate: 1e7 * (water - fast)}"])
@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_eggs_hatch_while_the_water_passes_a_level(model, unit, others):
    pond = model(f"""
        time: {{stop: 1000}}
        states:
          water: {{initial: {100 * unit}, rate: -0.1 * water}}
          eggs: {{initial: 0, rate: "where({50 * unit} < water < {51 * unit}, 1000, 0)"}}
          {others}
    """)
    assert simulate(pond)["eggs"][0, -1] == pytest.approx(1e4 * math.log(51 / 50), rel=1e-6)


@pytest.mark.parametrize("half", [1e-3, 1e-9, 1e-11])
def test_a_state_does_not_jump_a_pole(model, half):
    text = f"time: {{stop: 50}}\nstates: {{x: {{initial: 10, rate: -x / ({half} + x)}}}}"
    assert simulate(model(text))["x"][0, -1] == pytest.approx(0, abs=1e-20)


def test_a_state_passes_a_pole_that_cancels(model):
    text = "time: {stop: 10}\nstates: {x: {initial: 0, rate: sin(t - 5) / (t - 5)}}"
    area, _ = quad(lambda x: np.sinc(x / np.pi), -5, 5)
    assert simulate(model(text), step=10)["x"][0, -1] == pytest.approx(area)


def test_two_sexes_that_stay_equal_cost_no_steps(model):
    text = """
        time: {stop: 100}
        definitions: {births: "PAIRS * (1 - (males + females) / 100)"}
        states:
          males: {initial: 1, species: fish, rate: births}
          females: {initial: 1, species: fish, rate: births}
    """
    plain, compared = (
        simulate(model(text.replace("PAIRS", pairs))) for pairs in ("males", "min(males, females)")
    )
    assert len(compared.course.pieces) == len(plain.course.pieces)


def test_a_brief_season_in_a_long_run(model):
    season = model("""
        time: {stop: 1e5}
        parameters: {opens: 1}
        states: {x: {initial: 0, rate: "(t - opens) * (t - opens - 0.01) < 0"}}
    """)

    @settings(max_examples=20)
    @given(st.floats(1, 9e4))
    def check(opens):
        assert simulate(season, {"opens": opens})["x"][0, -1] == pytest.approx(0.01, rel=1e-6)

    check()
