"""One rule says what is the solver's error, whatever the table and the units."""

import numpy as np
import pytest
from course_support import measured
from result_support import run_table

import lamprey
from lamprey.analysis.claims.statements import truth_of
from lamprey.analysis.ensembles.effects import effects, map_layers
from lamprey.config.study.experiment import Design
from lamprey.config.study.measures import Measure, Measuring

CONTRAST = {"a_vs_b": {"a": 1, "b": -1}}
UNITS = [1e-20, 1, 1e20]


@pytest.mark.parametrize(
    ("metric", "a", "b", "change"),
    [
        ("n.cv", 4e-12, 3e-11, 0),
        ("n.cv", 1e-4 + 1e-10, 1e-4, 0),
        ("n.cv", 1e-4, 2e-4, -0.5),
        ("community.swings", 1e-4 + 1e-10, 1e-4, 0),
        ("community.shannon", 4e-12, 3e-11, 0),
        ("n.mean", 4e-12, 2e-12, 1),  # in small units
        ("n.mean", 1e12 + 100, 1e12, 0),
    ],
)
def test_effects_and_maps_agree(metric, a, b, change):
    measures, grid = {"swings": Measure(of="n", statistic="cv")}, {"x": [0], "y": [0]}
    table = run_table(metric, inputs=grid, measures=measures, a=[a], b=[b])
    (effect,) = effects(table, CONTRAST, np.arange(1))
    *_, layer = map_layers(table, Design(axes=grid), CONTRAST)
    assert [effect.change.change, layer.change.item()] == [pytest.approx(change, abs=0)] * 2
    assert effect.positive - effect.negative == np.sign(effect.difference.value) == np.sign(change)


@pytest.mark.parametrize("unit", UNITS)
def test_an_arm_that_leaves_a_species_alone_has_no_effect_on_it(model, unit):
    apart = model(f"""
        time: {{stop: 100}}
        parameters: {{r: {{value: 1, range: [0.5, 2]}}, beat: 1}}
        states:
          n: {{initial: {0.999 * unit}, species: n, rate: r * n * (1 - n / {unit})}}
          clock: {{initial: 2, rate: cos(beat * t)}}
        arms: {{slow: {{}}, fast: {{set: {{beat: 3}}}}}}
    """)
    found = lamprey.compare(apart, samples=16, metrics=["n.cv", "n.mean"])
    assert (found[["value", "change", "positive", "negative"]] == 0).all(axis=None)


@pytest.mark.parametrize("unit", UNITS)
def test_measures_of_a_series_at_rest_are_0_or_undefined(unit):
    time = np.linspace(0, 100, 201)
    level = unit * (1 - np.exp(-time) + 1e-10 * np.sin(time**2))
    measures = {
        "swings": Measure(of="n", statistic="cv"),
        "trend": Measure(of="n", statistic="slope"),
        "gap": Measure(of=f"{unit} - n", statistic="last"),
        "link": Measure(of="n", statistic="correlation"),
        "pace": Measure(of="n", statistic="at_maximum", change="of"),
    }
    names = [f"community.{name}" for name in measures]
    measuring = Measuring(species={}, window=(50, 100), measures=measures, metrics=names)
    found = measured(time, {"n": level[None]}, measuring, "line")
    np.testing.assert_array_equal(np.ravel(list(found.values())), [0, 0, 0, np.nan, np.nan])


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(
    ("statement", "holds"),
    [("a > b", [0, 1]), ("a - b > 0", [0, 1]), ("a / b > 1", [0, 1]), ("a == b", [1, 0])],
)
def test_a_claim_does_not_hold_by_solver_error(unit, statement, holds):
    quantities = {"a": unit * np.array([1 + 1e-10, 1 + 1e-5]), "b": np.full(2, unit)}
    assert list(truth_of(statement, quantities).holds) == holds
