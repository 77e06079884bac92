"""What a panel shows of awkward data."""

import numpy as np
import pandas as pd
import pytest
from result_support import frame, run_table
from scipy import stats

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.effects import effects, map_layers
from lamprey.analysis.ensembles.run_table import replicates_of
from lamprey.analysis.ensembles.sweeps import sweep_rows
from lamprey.analysis.robustness.directions import comparison_rows
from lamprey.config.study.experiment import Design
from lamprey.config.study.figure import Panel
from lamprey.config.study.measures import Measure
from lamprey.figures.basins import draw_basins
from lamprey.figures.ensembles import draw_effects, draw_maps
from lamprey.figures.overview import draw_comparison
from lamprey.figures.runs import draw_runs
from lamprey.figures.scenarios import draw_indicators, draw_sweep
from lamprey.figures.shapes import needs_log_axis, outline, period_of
from lamprey.figures.style import arm_styles
from lamprey.plan import charts
from lamprey.plan.request import Result
from lamprey.tables.columns import INPUT

TIME = np.linspace(0, 100, 4001)


def runs_figure(curves, *panels, spread=0.0, failed=0):
    """From the curve of each arm and variable."""
    table = pd.concat(
        pd.DataFrame({"time": TIME, "median": y, "p05": y - spread, "p95": y + spread}).assign(
            arm=arm, variable=variable, runs=64, failed=failed, status="diverged"
        )
        for (arm, variable), y in curves.items()
    )
    tables = {"one": table, "double": table.assign(median=2 * table["median"])}
    entries = [charts.RunPanel(panel, [Result(panel.scenario[0])], "Time") for panel in panels]
    return draw_runs(charts.RunPanels(entries), lambda result: tables[result.path])


def panel(y="fish", arms=("a", "b"), scenario="one", **keys):
    return Panel(y=y, arms=list(arms), scenario=scenario, **keys)


def lines_of(axes):
    return [line for line in axes.lines if len(line.get_xdata()) > 1]


def texts_of(axes):
    return [text.get_text() for text in axes.texts]


def test_fast_cycles_are_drawn_as_their_envelope():
    envelope = np.exp(-TIME / 40)
    curves = {("a", "fish"): envelope * np.cos(2 * np.pi * TIME), ("b", "fish"): np.sin(TIME / 9)}
    (axes,) = runs_figure(curves, panel()).axes
    low, high, slow = (line.get_ydata() for line in lines_of(axes))
    np.testing.assert_allclose(high[40:], envelope[40:], rtol=0.03)
    np.testing.assert_allclose(low[40:], -envelope[40:], rtol=0.03)
    np.testing.assert_array_equal(slow, curves["b", "fish"])


def test_an_envelope_does_not_bridge_a_pause():
    is_calm = (TIME > 30) & (TIME < 70)
    values = np.where(is_calm, 0, np.sin(2 * np.pi * TIME))
    assert period_of(values) == 40
    for edge in outline(values, 40):
        assert not edge[is_calm].any()


def test_noise_and_chaos_have_no_period():
    chaos = [0.1]
    for _ in range(999):
        chaos.append(4 * chaos[-1] * (1 - chaos[-1]))
    assert period_of(np.array(chaos)) is None
    assert period_of(np.random.default_rng(0).normal(size=1000).cumsum()) is None
    assert period_of(np.full(1000, np.nan)) is None


def test_of_tangled_paths_the_last_cycle_stands_out():
    curves = {(arm, "fish"): np.sin(2 * np.pi * TIME / 5) for arm in "ab"}
    curves |= {(arm, "food"): np.cos(2 * np.pi * TIME / 5) for arm in "ab"}
    (axes,) = runs_figure(curves, panel(x="food")).axes
    strong = [len(line.get_xdata()) for line in lines_of(axes) if not line.get_alpha()]
    assert strong == pytest.approx([200, 200], rel=0.15)


@pytest.mark.parametrize(
    ("curves", "expected"),
    [
        ([10 ** (3 * np.sin(TIME))], True),
        ([np.exp(TIME / 10)], True),
        ([np.exp(-TIME / 10)], False),  # it only dies out
        ([2 + np.sin(TIME)], False),
        ([np.exp(TIME / 10), 0 * TIME], False),  # the second would vanish
    ],
)
def test_which_curves_get_a_log_axis(curves, expected):
    assert needs_log_axis(curves) == expected


def test_a_log_axis_says_so_and_can_be_refused():
    curves = {(arm, "fish"): np.exp(TIME / 10) for arm in "ab"}
    chosen, refused = runs_figure(curves, panel(), panel(log=False)).axes
    assert (chosen.get_yscale(), refused.get_yscale()) == ("log", "linear")
    assert "log scale" in chosen.get_ylabel()


def test_bands_that_overlap_have_edges_and_one_failure_cuts_none_off():
    curves = {("a", "fish"): 1 + 0 * TIME, ("b", "fish"): 2 + 0 * TIME}
    (axes,) = runs_figure(curves, panel(), spread=10, failed=1).axes
    assert {line.get_ydata()[0] for line in lines_of(axes)} == {1, -9, 11, 2, -8, 12}
    assert axes.get_ylim()[1] >= 12


def test_panels_of_one_quantity_share_an_axis_and_name_a_missing_arm():
    curves = {("a", "fish"): TIME, ("b", "fish"): np.nan * TIME}
    first, second = runs_figure(curves, panel(), panel(scenario="double")).axes
    assert first.get_ylim() == second.get_ylim()
    assert first.get_ylim()[1] >= 200
    assert texts_of(first) == ["undefined: b"]


def test_a_panel_names_the_arms_that_lie_on_each_other():
    curves = {("a", "fish"): TIME, ("b", "fish"): TIME + 10, ("c", "fish"): TIME + 0.1}
    (axes,) = runs_figure(curves, panel(arms="abc")).axes
    assert texts_of(axes) == ["overlap: a; c"]


def test_arms_and_species_keep_their_colours():
    arms = list("abcdef")
    for arm, style in arm_styles(arms).items():
        assert arm_styles([arm], among=arms) == {arm: style}
    curves = {("a", name): TIME for name in ("fish", "food")}
    panels = panel(["fish", "food"], "a"), panel(["food", "fish"], "a")
    first, second = runs_figure(curves, *panels).axes
    fish, food = (line.get_color() for line in lines_of(first))
    assert fish != food
    assert [line.get_color() for line in lines_of(second)] == [food, fish]


CONTRAST = {"a_vs_b": {"a": 1, "b": -1}}
RISKY, SAFE = np.arange(100) < 41, np.zeros(100)


@pytest.mark.parametrize(
    ("metric", "a", "b", "drawn"),
    [
        ("fish.mean", 3, 2, 0.5),
        ("fish.mean", -0.1, -0.2, 0.5),
        ("fish.mean", 1, 0, 10),  # at the edge
        ("fish.extinction", RISKY, SAFE, 0.41),
    ],
)
def test_an_effect_is_drawn_as_a_change_and_that_on_a_risk_as_a_difference(metric, a, b, drawn):
    grid, shares = {"x": [0, 1], "y": [0, 1]}, ["fish.extinction"]
    design = Design(axes=grid, samples=100, random=True)
    runs = run_table(metric, inputs=draw(design).values, a=np.resize(a, 400), b=np.resize(b, 400))

    table = frame(effects(runs, CONTRAST, replicates_of(design)))
    chart = charts.Effects(Result(""), list(CONTRAST), [metric], shares)
    (axes,) = draw_effects(chart, lambda _: table).axes
    marks = [x for line in axes.lines if line.get_marker() in "o<>" for x in line.get_xdata()]
    assert marks == [pytest.approx(drawn)]

    table = frame(map_layers(runs, design, CONTRAST))
    chart = charts.Maps(Result(""), ["a", "b"], list(CONTRAST.items()), [metric], shares, [])
    (mesh,) = draw_maps(chart, lambda _: table).axes[0].collections
    np.testing.assert_allclose(mesh.get_array(), drawn)


@pytest.mark.parametrize(
    ("asked", "bar"), [("fish.mean", [0.5, 5]), ("-fish.mean", [-5, -0.5])], ids=["more", "less"]
)
def test_the_comparison_draws_a_rise_from_zero_at_its_own_edge(asked, bar):
    def answers(study, fixed):
        runs = run_table("fish.mean", plastic=np.full(100, 3.0), fixed=np.resize(fixed, 100))
        found = effects(runs, {"plasticity": {"plastic": 1, "fixed": -1}}, np.arange(100))
        return comparison_rows(study, "", list(found), {"size": asked})

    table = frame([*answers("always", [0.0]), *answers("sometimes", [2.0, 2.0, 0.0])])
    chart = charts.Comparison(Result(""), [charts.Heading("size", "Is it larger?")])
    (axes,) = draw_comparison(chart, lambda _: table).axes
    always, sometimes = (ends[:, 0].tolist() for ends in axes.collections[-1].get_segments())
    assert sometimes == bar
    assert always == [max(bar, key=abs)] * 2


def test_a_sweep_draws_a_risk_and_its_interval():
    design = Design(axes={"x": [0, 1]}, samples=100, random=True)
    measures = {"low": Measure(of="fish < 5", statistic="maximum")}
    runs = run_table("community.low", measures=measures, a=np.append(SAFE, RISKY))
    table = frame(sweep_rows("x", runs, design))
    chart = charts.Sweep(Result(""), ["community.low"], ["a"], False, "x", ["a"])
    (axes,) = draw_sweep(chart, lambda _: table).axes
    assert list(lines_of(axes)[0].get_ydata()) == [0, 0.41]
    x, y = axes.collections[0].get_paths()[0].vertices.T
    wilsons = stats.binomtest(41, 100).proportion_ci(method="wilson")
    assert [y[x == 1].min(), y[x == 1].max()] == pytest.approx(list(wilsons))


def metric_rows(**columns):
    undefined = dict.fromkeys(["low", "high", "p05", "p95", "noise_share"], np.nan)
    return pd.DataFrame(columns).assign(
        subject="fish", metric="mean", runs=1, failed=0, **undefined
    )


def test_one_scenario_has_a_row_for_each_arm_and_marks_what_is_undefined():
    table = metric_rows(scenario="baseline", arm=["a", "b"], value=[1, np.nan])
    chart = charts.Indicators(Result(""), "scenario", ["fish.mean", "fish.cv"], ["a", "b"])
    (axes,) = draw_indicators(chart, lambda _: table).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b"]
    assert axes.get_legend_handles_labels()[1] == ["undefined"]


def test_a_sweep_names_the_arm_that_it_lacks():
    table = metric_rows(arm=list("aabb"), at=[0, 1, 0, 1], value=[1, 2, np.nan, np.nan])
    chart = charts.Sweep(Result(""), ["fish.mean"], ["a", "b"], False, "growth", ["a", "b"])
    (axes,) = draw_sweep(chart, lambda _: table).axes
    assert texts_of(axes) == ["undefined: b"]


def test_starts_that_all_end_alike_get_one_panel_that_says_so():
    starts = {INPUT + "fish": [1, 2, 3] * 2, "arm": list("aaabbb")}
    table = pd.DataFrame(starts).assign(attractor=1, kind="cycle", decided=True)
    chart = charts.Basins([charts.StartBox("baseline", Result(""), {"fish": ["fish"]}, [])])
    (axes,) = draw_basins(chart, lambda _: table).axes
    assert axes.get_title().startswith("All 3 starts end alike (cycle)")
    assert list(lines_of(axes)[0].get_xdata()) == [1, 2, 3]
