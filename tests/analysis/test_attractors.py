"""Attractors and their basins, against mathematics."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest
from attractor_support import ALLEE, FEW, Search, equations, resolved_in
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, Project, write

from lamprey.analysis.stability.diagram import bifurcation_tables
from lamprey.config.study.attractors import start_box, start_design
from lamprey.config.study.experiment import Design
from lamprey.errors import InputError
from lamprey.tables.arrow import to_arrow
from lamprey.tables.attractors import CoexistingRow


@pytest.fixture
def search(tmp_path):
    return lambda model, study="{}": Search(tmp_path, model, study)


@settings(max_examples=8)
@given(st.floats(-6, 6), st.floats(-3, 3), st.floats(0.05, 0.45))
def test_an_allee_threshold_splits_the_box_in_any_units(tmp_path_factory, size, pace, threshold):
    size, pace = 10**size, 10**pace
    values = f"parameters: {{r: {pace}, k: {size}, a: {threshold * size}}}"
    model = equations(
        values, stop=50 / pace, n=(size / 2, "r * n * (n / a - 1) * (1 - n / k)", "f")
    )
    found = Search(tmp_path_factory.mktemp("units"), model)
    below = math.log(threshold / 0.005) / math.log(100**2)
    assert found.kinds == ["equilibrium"] * 2
    assert found["f.mean"] == pytest.approx([size, 0], abs=1e-9 * size)
    assert found.shares == pytest.approx([1 - below, below], abs=1 / 128)
    assert found.ends["share_low"].iloc[1] < below < found.ends["share_high"].iloc[1]
    assert found.ends["missing"].tolist() == ["", "f"]
    assert ((found.basins["input:n"] < threshold * size) == (found.basins["attractor"] == 2)).all()


@pytest.mark.parametrize("step", ["5 * n^2 / (4 + n^2)", "poisson(5 * n^2 / (4 + n^2))"])
def test_a_bistable_map_over_a_stated_box(search, step):
    """Its fixed points are 0, 1 and 4."""
    study = "defaults: {attractors: {starts: 64, box: {n: [0, 4]}}}"
    found = search(equations(kind="map", n=(3, step, "f")), study)
    assert found["f.mean"] == pytest.approx([4, 0])
    assert found.shares == [0.75, 0.25]
    assert ("at its mean" in found.notes) == ("poisson" in step)


def test_equilibria_that_differ_only_in_the_sign_of_a_state_without_species(search):
    found = search(equations(x=(0.5, "x - x^3"), n=(5, "n * (1 - n / 10)", "f")))
    assert (found["x.mean"], found["f.mean"]) == (pytest.approx([1, -1]), pytest.approx([10, 10]))
    assert found.shares == [0.5, 0.5]


def test_two_cycles_with_the_same_period(search):
    growth = "(1 - r) * (2 - r) * (3 - r) / (1 + r^3)"
    model = equations(
        "definitions: {r: sqrt(x^2 + y^2)}",
        x=(1.5, f"x * {growth} - y"),
        y=(0, f"y * {growth} + x"),
    )
    found = search(model, "defaults: {attractors: {starts: 16, box: {x: [0, 8]}}}")
    assert (found.kinds, found.shares) == (["cycle"] * 2, [0.25, 0.75])
    assert found["x.maximum"] == pytest.approx([1, 3], rel=1e-4)
    assert found["x.period"] == pytest.approx([2 * math.pi] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("growth", "kind", "radius"),
    [(-1e-3, "equilibrium", 0), (1e-3, "cycle", 1e-3**0.5), (-1e-7, "undecided", np.nan)],
)
def test_either_side_of_a_hopf_point(search, growth, kind, radius):
    rate = f"({growth} - x^2 - y^2)"
    found = search(equations(x=(0.01, f"x * {rate} - y"), y=(0, f"y * {rate} + x")), FEW)
    assert found.kinds == [kind]
    assert found["x.maximum"] == pytest.approx([radius], rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(("growth", "repeat"), [(3.2, 2), (3.5, 4), (3.83, 3)])
def test_the_cycles_of_the_logistic_map(search, growth, repeat):
    found = search(equations(kind="map", x=(0.2, f"{growth} * x * (1 - x)")), FEW)
    assert (found.kinds, found["x.repeat_time"]) == (["cycle"], [repeat])


def test_a_period_is_a_whole_part_of_the_repeat(search):
    found = search(equations(kind="map", n=(0.5, "n * exp(2.6 * (1 - n))", "moth")), FEW)
    assert (found["moth.repeat_time"][0], found["moth.period"][0]) == (4, 2)


def test_a_state_that_swings_about_zero_has_no_cv(search):
    circle = equations(x=(0.5, "x * (1 - x^2 - y^2) - y"), y=(0.5, "y * (1 - x^2 - y^2) + x"))
    found = search(circle, FEW)
    assert found["x.maximum"] == pytest.approx([1], rel=1e-3)
    assert np.isnan(found["x.cv"]).all()


def test_a_box_draws_each_element_of_a_state_apart(search):
    rate = ALLEE.replace("n", "n[patch]")
    patches = f"""
        time: {{stop: 100}}
        indices: {{patch: 2}}
        states: {{n: {{over: patch, initial: 50, species: vole, rate: "{rate}"}}}}
    """
    found = search(patches, "defaults: {attractors: {box: {n: [0, 80]}}}")
    assert found.shares == pytest.approx([9 / 16, 3 / 16, 3 / 16, 1 / 16], abs=0.01)


def test_chaos(search):
    found = search(equations(kind="map", x=(0.2, "3.9 * x * (1 - x)")), FEW)
    assert (found.kinds, found["x.maximum"]) == (["irregular"], [pytest.approx(3.9 / 4, rel=1e-4)])
    lorenz = {"x": (1, "10 * (y - x)"), "y": (1, "x * (28 - z) - y"), "z": (1, "x * y - 8 / 3 * z")}
    found = search(equations(stop=50, **lorenz), FEW)
    assert found.kinds == ["irregular"]
    assert found["community.lyapunov"] == pytest.approx([0.9056], abs=0.03)


@pytest.mark.parametrize(
    ("states", "kind"),
    [
        (
            {"s": (900, "i / 10 - s * i / 1000", "h"), "i": (100, "s * i / 1000 - i / 10", "h")},
            "equilibrium",
        ),
        ({"x": (2, "v"), "v": (0, "-x")}, "cycle"),
    ],
)
def test_a_continuum_is_one_row(search, states, kind):
    found = search(equations(**states), "defaults: {attractors: {starts: 16}}")
    assert found.kinds[0] == kind
    assert len(found.kinds) <= 2  # below 100 animals, the infection dies out
    assert "a continuum" in found.ends["note"].iloc[0]


def test_a_conserved_total_does_not_hide_two_attractors(search):
    found = search(equations(a=(1, "b - a"), b=(2, "a - b"), n=(50, ALLEE, "f")))
    assert found["f.mean"] == pytest.approx([100, 0])
    assert found["a.mean"][0] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("more", "rate", "kinds", "period"),
    [
        ("", "n * (1 - lag(n, 1.4) / 50)", ["equilibrium"], np.nan),
        ("", "n * (1 - lag(n, 1.58) / 50)", ["cycle"], 4 * 1.58),
        ("events: {cull: {when: n > 80, set: {n: 40}}}", "1 + 0 * n", ["cycle"], 40),
        ("events: {cull: {every: 2, set: {n: 0.8 * n}}}", ALLEE, ["cycle", "equilibrium"], 2),
        ("", f"{ALLEE} + n * sin(2 * pi * t) / 10", ["cycle", "equilibrium"], 1),
    ],
)
def test_delays_events_and_seasons(search, more, rate, kinds, period):
    found = search(
        equations(more, n=(49, rate, "f")),
        "defaults: {attractors: {starts: 8, box: {n: [1, 100]}}}",
    )
    assert found.kinds == kinds
    assert found["f.period"][0] == pytest.approx(period, rel=0.01, nan_ok=True)


def test_a_forcing_that_ends_leaves_the_runs_undecided(search, tmp_path):
    write(tmp_path / "models/food.csv", "time,food\n0,1\n100,2\n")
    found = search(equations("forcings: {k: {table: food.csv, column: food}}", n=(1, "k - n")), FEW)
    assert found.kinds == ["undecided"]
    assert "outside: repeat" in found.notes


def test_failed_runs_are_counted(search):
    study = "defaults: {attractors: {starts: 16, box: {n: [0, 4]}}}"
    found = search(equations(n=(0.5, "n * (n - 1)", "f")), study)
    assert (found.kinds, found.shares) == (["equilibrium", "failure"], [0.25, 0.75])
    assert "diverged (12)" in found.notes
    assert "grow without bound within a finite time" in found.notes
    assert math.isnan(found["f.mean"][1])


def test_a_species_that_is_rounded_to_zero_has_not_died_out(search):
    """May and Leonard's species take turns for ever, in ever deeper troughs."""
    rates = {
        a: (start, f"{a} * (1 - {a} - 0.8 * {b} - 1.3 * {c})", a)
        for (a, b, c), start in (("xyz", 0.3), ("yzx", 0.2), ("zxy", 0.1))
    }
    assert search(equations(stop=200, **rates), FEW).kinds == ["undecided"]


def test_every_run_of_a_stiff_model_is_followed_to_its_end(search):
    found = search(equations(x=(2, "1e7 * (y - x)"), y=(1, "1 - x * y")), FEW)
    assert "undecided" not in found.kinds
    assert found["x.mean"][0] == pytest.approx(1)


def test_a_cycle_is_told_though_one_state_only_flashes(search):
    """Van der Pol's period is (3 - 2 ln 2) mu, to a part in 2,000 at this mu."""
    found = search(equations(stop=6000, x=(2, "v"), v=(0, "1000 * (1 - x^2) * v - x")), FEW)
    assert found.kinds == ["cycle"]  # though some starts first drift for a thousand times as long
    (period,) = found["x.period"]
    assert period == pytest.approx((3 - 2 * np.log(2)) * 1000, rel=2e-3)
    # In the jump from 1 to -2, v is 1000 (x - x^3 / 3 - 2 / 3), which is least at x = -1.
    assert found["v.minimum"] == pytest.approx([-4000 / 3], rel=1e-3)


def test_an_arm_keeps_the_starts_that_it_sets(search):
    more = "parameters: {m: 4}\narms: {a: {}, b: {set: {m: 0}}, c: {set: {n: 0}}}"
    found = search(equations(more, n=("m / 2", "n * (1 - n / 100)", "f")), FEW)
    assert found["f.mean"] == pytest.approx([100, 0, 0])


def test_a_large_model_has_few_starts_and_says_so(search):
    state = f"{{over: patch, initial: 50, species: f, rate: {ALLEE}}}"
    found = search(f"time: {{stop: 50}}\nindices: {{patch: 600}}\nstates: {{n: {state}}}")
    assert found["f.mean"] == pytest.approx([60_000, 0], rel=1e-4)
    assert "the search has 4 starts" in found.notes


def test_the_usual_box(tmp_path):
    model = equations(
        young=(0, "adults - young", "f"),
        adults=(500, "young - adults * other", "f"),
        other=(0, "-other", "g"),
        share=(0.3, "-share * (1 - share)"),
        below=(-2, "-below"),
        catch=(7, "adults"),
    )
    resolved = resolved_in(tmp_path, model)
    box = start_box(resolved, resolved.scenario("baseline"))
    assert {name: (of.range, of.scale) for name, of in box.items()} == {
        "young": ((5, 50_000), "log"),
        "adults": ((5, 50_000), "log"),
        "share": ((0, 1), "linear"),
        "below": ((-20, 20), "linear"),
    }


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("{box: {m: [0, 1]}}", "'m' is not a state"),
        ("{box: {n: [-1, 1]}}", "cannot be negative"),
        ("{box: [x]}", "no scale"),
        ("{starts: -1}", "starts"),
        ("many", "true, false or keys"),
    ],
)
def test_a_bad_search_is_refused(tmp_path, key, message):
    model = equations(n=(50, ALLEE, "f"), x=(0, "-x"))
    with pytest.raises(InputError, match=message):
        resolved_in(tmp_path, model, f"defaults: {{attractors: {key}}}")


def test_a_cycle_beside_a_stable_equilibrium_along_a_sweep(tmp_path):
    """With r' = r (m + r^2 - r^4), a stable cycle has r^2 = (1 + sqrt(1 + 4 m)) / 2."""
    more = "parameters: {m: -0.1}\ndefinitions: {q: x^2 + y^2, g: (m + q - q^2) / (1 + q^2)}"
    resolved = resolved_in(tmp_path, equations(more, x=(0.1, "g * x - y"), y=(0, "g * y + x")))
    scenario = resolved.scenario("baseline")
    swept = resolved.experiment(scenario).replace(design=Design(axes={"m": [-0.5, -0.16]}))
    rows = to_arrow(
        CoexistingRow, bifurcation_tables(swept, "", start_design(resolved, scenario)).coexisting
    )
    rows = rows.to_pandas().query("subject == 'x'")
    assert rows[["at", "attractor", "kind"]].values.tolist() == [
        [-0.5, 1, "equilibrium"],
        [-0.16, 1, "equilibrium"],
        [-0.16, 2, "cycle"],
    ]
    assert rows["high"].iloc[2] == pytest.approx(0.8**0.5, rel=1e-3)


@pytest.mark.snakemake
def test_the_second_attractor_of_predator_prey_comes_out_of_the_workflow(tmp_path):
    """The expected values are from SciPy."""
    study = """
        arms: [plastic, fixed]
        scenarios:
          baseline: {}
          noisy: {noise: {prey_growth: 0.1}, stop: 50, stability: false, attractors: true}
          skipped: {stability: false}
    """
    project = Project(tmp_path, {"predator_prey": ""}, {"predator_prey": study})
    shutil.copy(ROOT / "config/models/predator_prey.yaml", tmp_path / "config/models")
    project.run("attractors", "results/predator_prey/figures/basins.png")
    tables = dict(list(project.table("predator_prey/attractors").groupby("scenario")))
    assert tables.keys() == {"baseline", "noisy"}
    table, copy = (rows.drop(columns="scenario").reset_index(drop=True) for rows in tables.values())
    pd.testing.assert_frame_equal(table, copy)
    value = table.set_index(["arm", "kind", "subject", "metric"])["value"]
    assert value["plastic", "cycle", "community", "cv"] == pytest.approx(1.5, abs=0.05)
    assert value["plastic", "cycle", "lamprey", "minimum"] == pytest.approx(7.46e-4, rel=1e-3)
    assert value["plastic", "equilibrium", "prey", "mean"] == pytest.approx(257.53882)
    assert set(table.query("arm == 'fixed'")["kind"]) == {"equilibrium", "failure"}
