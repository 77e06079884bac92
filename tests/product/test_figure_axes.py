"""What the axes and the words of a figure show: numbers, calendars, letters and omissions."""

import io
import warnings
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from support import Project, write

import lamprey
from lamprey.config.study.figure import Panel
from lamprey.explore.outcome import Explorer
from lamprey.explore.plots import Plots
from lamprey.explore.settings import Choices
from lamprey.figures import fonts
from lamprey.figures.bifurcations import draw_bifurcations
from lamprey.figures.render import render
from lamprey.figures.ticks import fix_ticks, hide_crowded_labels, write_whole_numbers
from lamprey.plan import charts
from lamprey.plan.project import load_project
from lamprey.plan.request import Result
from lamprey.plan.requests.figures import Draw
from lamprey.plan.workflow import Plan

POND = """
time: {start: 1967, stop: 20, label: LABEL}
states: {fish: {initial: 1, rate: 0.1 * fish, species: fish}}
"""
CHINESE, JAPANESE, KOREAN = "七鳃鳗", "ヤツメウナギの数", "칠성장어"


def series(time, values):
    table = pd.DataFrame({"time": time, "median": values, "p05": values, "p95": values})
    return table.assign(arm="baseline", variable="fish", runs=1, failed=0, status="ok")


def pictures_of(values, title=""):
    panel = Panel(y=["fish"], scenario=["baseline"], arms=["baseline"])
    chart = charts.RunPanels([charts.RunPanel(panel, [Result("")], "Time")])
    return render(chart, lambda _: series([0, 1], values), title, "")


def texts_of(pictures):
    return {text.strip() for text in ElementTree.fromstring(pictures.svg).itertext()}


def charts_of(folder, monkeypatch, model, study="{}"):
    Project(folder, {"a": model}, {"a": study})
    monkeypatch.chdir(folder)
    return {draw.name: draw.chart for draw in Plan(load_project()).jobs.requests(Draw)}


@pytest.mark.parametrize(
    ("top", "expected"),
    [(4e7, {"0", "1e7", "4e7"}), (4e-9, {"0", "1e\N{MINUS SIGN}9"}), (4e5, {"0", "400000"})],
)
def test_each_tick_has_its_whole_number(top, expected):
    assert expected <= texts_of(pictures_of([0, top]))


def test_labels_that_would_run_together_are_thinned():
    figure = Figure((2, 1))
    axes = figure.add_subplot(xlim=(0, 900_000), xticks=np.arange(10) * 100_000)
    write_whole_numbers(figure)
    fix_ticks(figure)
    hide_crowded_labels(figure)
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(boxes) > 1
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_the_workflows_time_axis_is_the_calendar(tmp_path, monkeypatch):
    chart = charts_of(tmp_path, monkeypatch, POND)["series-baseline"]
    texts = texts_of(render(chart, lambda _: series([0, 20], [1, 2]), "", ""))
    assert {"1970", "1985"} <= texts
    assert not any(text.startswith("19") and "." in text for text in texts)


def test_a_plot_of_runs_has_the_calendar_and_the_runs_do_not(tmp_path):
    model = lamprey.load_model(write(tmp_path / "pond.yaml", POND))
    runs = lamprey.simulate(model, stop=3)
    (axes,) = runs.plot().axes
    assert (runs.time[0], *axes.lines[0].get_xdata()[[0, -1]]) == (0, 1967, 1970)
    assert {"1967", "1968"} <= {label.get_text() for label in axes.get_xticklabels()}
    assert axes.get_xlim()[0] > 1966


def test_the_live_pages_time_axis_is_the_calendar(tmp_path):
    model, plots = lamprey.load_model(write(tmp_path / "pond.yaml", POND)), Plots()
    plots.show(model, Explorer(model).outcome(Choices().applied_to(model), with_draws=False))
    (panel,) = plots.roots[0].children
    time = panel.renderers[0].data_source.data["time"]
    assert (panel.x_range.start, panel.x_range.end) == (time[0], time[-1]) == (1967, 1987)


def needs_font_for(text):
    for file in font_manager.findSystemFonts():
        try:
            if all(map(FT2Font(file).get_char_index, map(ord, text))):
                return file
        except (OSError, RuntimeError):
            continue
    pytest.skip(f"no installed font has the letters {text!a}")


@pytest.mark.parametrize("name", [CHINESE, JAPANESE, KOREAN])
def test_a_plot_has_the_letters_of_any_installed_font(tmp_path, name):
    needs_font_for(name)
    model = lamprey.load_model(write(tmp_path / "pond.yaml", POND.replace("LABEL", name)))
    figure = lamprey.simulate(model).plot()
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each box that it draws
        figure.savefig(io.BytesIO(), format="png")
    assert figure.axes[0].get_xlabel() == name


def test_a_font_that_is_newer_than_matplotlibs_list_is_found(monkeypatch):
    needs_font_for(CHINESE)
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    fonts._add_new_fonts.cache_clear()
    drawn, reversed_ = (pictures_of([1, 2], title) for title in (CHINESE, CHINESE[::-1]))
    fonts._add_new_fonts.cache_clear()
    assert not drawn.lacking
    assert drawn.png != reversed_.png  # boxes look alike in any order


def test_letters_that_no_font_has_are_named(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    pictures = pictures_of([1, 2], f"Dorée {CHINESE}")
    assert set(pictures.lacking) == set(CHINESE)
    assert f"Dorée {CHINESE}" in texts_of(pictures)


def test_a_figure_says_what_it_leaves_out_and_keeps_what_is_asked(tmp_path, monkeypatch):
    states = "".join(f"  s{n}: {{initial: 1, rate: 0, species: s{n}}}\n" for n in range(20))
    model = f"time: {{stop: 1}}\ndefinitions: {{ratio: s0 / s1}}\nstates:\n{states}"
    found = charts_of(tmp_path, monkeypatch, model, "show: [ratio, s9]")
    drawn = [entry.panel.y[0] for entry in found["series-baseline"].panels]
    assert set(drawn[:3]) == {"ratio", "s9", "community"}
    assert found["series-baseline"].remarks[0].startswith("Only 16 of 22 panels")
    assert found["phase"].remarks[0].startswith("Only 3 of 19 panels")


def test_a_bifurcation_diagram_holds_its_highest_cycle():
    at = np.linspace(0, 1, 100)
    runs = pd.DataFrame({"at": at, "low": 1.0, "high": np.where(at == 1, 50, 1.0)})
    branch = pd.DataFrame({"at": at, "branch": 1, "level": 1.0, "stable": True, "invadable": False})
    tables = {
        "branches": pd.concat([runs, branch], ignore_index=True).assign(
            arm="a", subject="fish", parameter="r", status="ok", missing=""
        ),
        "events": pd.DataFrame(columns=["arm", "species", "value", "kind", "changes_stability"]),
        "others": pd.DataFrame(
            columns=["arm", "at", "attractor", "kind", "subject", "low", "high"], dtype=float
        ),
    }
    chart = charts.Bifurcations(*map(Result, tables), ["a"], False, ["a"])
    (axes,) = draw_bifurcations(chart, lambda table: tables[table.path]).axes
    assert axes.get_ylim()[1] > 50
