"""`compare`, `equilibria` and `read_table`, against what can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from support import PAIR, ROOT, write

import lamprey

# The mean of n is `level` in the arm `usual`, and twice that in the arm `high`.
LEVELS = """
    kind: map
    time: {stop: 2}
    parameters: {level: {value: 2, range: [1, 3]}, factor: 1}
    states: {n: {initial: level * factor, species: fish, next: n}}
    arms: {usual: {}, high: {set: {factor: 2}}}
    variants: {large: {set: {level: 10}}}
"""


def effect_on(metric, effects):
    (row,) = effects[effects["metric"] == metric].itertuples()
    return row


def test_arms_are_compared_draw_by_draw_over_the_ranges(model):
    mean = effect_on("mean", lamprey.compare(model(LEVELS)))
    assert (mean.contrast, mean.runs, mean.same_sign) == ("usual_vs_high", 256, 1)
    assert (mean.change_p05, mean.change_p95) == pytest.approx((-0.5, -0.5))
    assert (mean.p05, mean.value, mean.p95) == pytest.approx((-2.9, -2, -1.1), abs=0.02)


def test_the_seed_sets_the_draws(model):
    first, again, other = (lamprey.compare(model(LEVELS), 8, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("options", "difference"), [({"values": {"level": 7}}, -7), ({"variant": "large"}, -10)]
)
def test_with_nothing_left_to_draw_each_arm_runs_once(model, options, difference):
    effects = lamprey.compare(model(LEVELS), metrics="fish.maximum", **options)
    assert effect_on("maximum", effects).value == pytest.approx(difference)
    assert set(effects["runs"]) == {1}


def test_a_random_model_is_repeated_even_without_ranges(model):
    random = model(LEVELS.replace("next: n", "next: poisson(n)"))
    mean = effect_on("mean", lamprey.compare(random, 512, values={"level": 50}))
    assert mean.runs == 512
    assert mean.sd > 1
    assert mean.value == pytest.approx(-50, abs=1.5)


def test_failed_draws_are_counted(model):
    fragile = model(LEVELS.replace("next: n", "next: n + 0 * sqrt(level - 1.5)"))
    with pytest.warns(UserWarning, match="32 of 128 runs failed"):
        assert effect_on("mean", lamprey.compare(fragile, 64)).failed == 64 / 4


def test_one_arm_has_no_effects(model):
    with pytest.warns(UserWarning, match="one arm"):
        effects = lamprey.compare(lamprey.load_model(ROOT / "tests/format_1/models/map.yaml"))
    assert effects.empty
    assert list(effects) == list(lamprey.compare(model(LEVELS), 2))


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        ("compare", {"samples": 0}, "compare, samples: must be greater"),
        ("compare", {"samples": 10**7}, "limit of 2,000,000 runs"),
        ("compare", {"metrics": ["fish.maen"]}, "Did you mean 'fish.mean'"),
        ("compare", {"variant": "larg"}, "Did you mean 'large'"),
        ("equilibria", {"values": {"levl": 1}}, "equilibria, levl: .* Did you mean 'level'"),
        ("equilibria", {"values": {"level": [1, 2]}}, "expected one number"),
        ("equilibria", {"arm": "hihg"}, "Did you mean 'high'"),
    ],
)
def test_bad_arguments_are_refused(model, function, options, words):
    with pytest.raises(lamprey.InputError, match=words):
        getattr(lamprey, function)(model(LEVELS), **options)


def test_the_equilibria_of_a_predator_and_its_prey(model):
    found = lamprey.equilibria(model(PAIR), pd.Series({"death": 0.4})).sort_values("prey")
    assert list(found) == ["stable", "resilience", "prey", "hunters"]
    assert list(found["stable"]) == [False, True, False]
    # prey = death / 0.05, and the eigenvalues there are a pair with half the trace, -prey / 50.
    np.testing.assert_allclose(found[["prey", "hunters"]], [[0, 0], [8, 8.4], [50, 0]], atol=1e-8)
    assert found["resilience"].iloc[1] == pytest.approx(8 / 50 / 2)
    alone = lamprey.equilibria(model(PAIR), arm="absent").query("stable")
    np.testing.assert_allclose(alone[["resilience", "prey", "hunters"]], [[1, 50, 0]])


def test_the_equilibrium_of_a_map_with_an_index_and_a_state_called_stable(model):
    found = lamprey.equilibria(
        model("""
            kind: map
            time: {stop: 60}
            indices: {age: 2}
            states:
              n: {over: age, initial: 0, next: "age + n[age] / 2"}
              stable: {initial: 0, next: 3 + stable / 4}
        """)
    )
    assert list(found) == ["stable", "resilience", "n[1]", "n[2]", "stable_"]
    np.testing.assert_allclose(found.astype(float), [[True, np.log(2), 2, 4, 4]])


def test_a_model_without_equilibria_says_why(model):
    forced = model("time: {stop: 1}\nstates: {n: {initial: 1, rate: sin(t) - n}}")
    with pytest.warns(UserWarning, match="the rates depend on time"):
        assert lamprey.equilibria(forced).shape == (0, 3)
    with pytest.raises(lamprey.InputError, match="only for ode and map models"):
        lamprey.equilibria(lamprey.load_model("agents"))


def test_a_table_is_read_with_its_options_and_what_was_assumed_is_told(tmp_path):
    path = write(tmp_path / "counts.csv", "visit,time,eels\n3,0.5,7\n1,0.25,-999\n")
    table = lamprey.read_table(path, time="visit", columns=("time", "eels"), missing=-999)
    assert list(table) == ["time", "time_", "eels"]
    np.testing.assert_array_equal(table, [[1, 0.25, np.nan], [3, 0.5, 7]])
    with pytest.warns(UserWarning, match="-999"):
        lamprey.read_table(path, time="visit", columns="eels")
    with pytest.raises(lamprey.InputError, match="Did you mean 'sheet'"):
        lamprey.read_table(path, sheets="counts")
