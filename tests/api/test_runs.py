"""The tables and the picture of runs."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT

import lamprey
from lamprey.plan import fingerprint

# n = 1 / (1 - growth * t), which blows up at t = 1 / growth.
EXPLOSIVE = """
    time: {stop: 2, step: 0.01}
    parameters: {growth: 0.25}
    definitions: {run_: 2 * run}
    states:
      n: {initial: 1, species: fish, rate: growth * n^2}
      run: {initial: 0, rate: 1}
"""


def test_a_frame_keeps_a_failed_run_and_a_state_called_run(model):
    runs = lamprey.simulate(model(EXPLOSIVE), {"growth": [0.25, 0.8]}, step=1)
    frame = runs.to_frame()
    assert list(frame) == ["run", "time", "n", "run__", "run_"]
    expected = [
        *([0, 0, 1, 0, 0], [0, 1, 4 / 3, 1, 2], [0, 2, 2, 2, 4]),
        *([1, 0, 1, 0, 0], [1, 1, 5, 1, 2], [1, 2, np.nan, np.nan, np.nan]),
    ]
    np.testing.assert_allclose(frame, expected, rtol=1e-7)
    assert "diverged: 1 of 2" in repr(runs)
    assert "1 failed" in runs._repr_html_()


def test_metrics_are_those_of_the_solution_and_a_failed_run_has_only_its_outcome(model):
    metrics = lamprey.simulate(model(EXPLOSIVE), {"growth": [0.25, 0.8]}).metrics()
    assert list(metrics) == ["run", "subject", "metric", "value"]
    values = metrics.set_index(["run", "subject", "metric"])["value"]
    assert values[0, "fish", "mean"] == pytest.approx(2 * np.log(2), rel=1e-4)
    assert values[0, "fish", "maximum"] == pytest.approx(2)
    outcome = {("community", "coexistence"): 0, ("community", "failure"): 1}
    assert values[1].dropna().to_dict() == outcome


@pytest.mark.parametrize(
    ("name", "end", "measured"), [("map", 18, False), ("spatial", 1.5, False), ("agents", 12, True)]
)
def test_other_kinds_of_model_with_or_without_species(name, end, measured):
    runs = lamprey.simulate(lamprey.load_model(ROOT / f"tests/format_1/models/{name}.yaml"))
    assert runs.to_frame()["n"].iloc[-1] == pytest.approx(end)
    assert runs.plot().axes[0].lines[0].get_ydata()[-1] == pytest.approx(end)
    assert {"failure", "mean"} & set(runs.metrics()["metric"]) == {"failure", *["mean"] * measured}


def test_many_runs_are_a_median_in_a_band(model):
    (axes,) = lamprey.simulate(model(EXPLOSIVE), {"growth": np.linspace(0, 0.4, 21)}).plot("n").axes
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(1 / (1 - 2 * 0.2))
    time, height = axes.collections[0].get_paths()[0].vertices.T
    ends = height[time == 2].min(), height[time == 2].max()
    assert ends == pytest.approx((1 / (1 - 2 * 0.02), 1 / (1 - 2 * 0.38)))


def test_a_failed_run_is_marked_and_does_not_flatten_the_others(model):
    figure = lamprey.simulate(model(EXPLOSIVE), {"growth": [0.25, 0.8]}).plot()
    *_, cross = figure.axes[0].lines
    assert cross.get_xdata() == pytest.approx([1 / 0.8], rel=1e-3)
    assert "diverged (1 of 2)" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert 2 < figure.axes[0].get_ylim()[1] < 5


def test_a_model_with_many_states_shows_its_species_unless_asked(model):
    aged = "{over: age, initial: age, species: fish, next: 'n[age]'}"
    text = f"kind: map\ntime: {{stop: 2}}\nindices: {{age: 20}}\nstates: {{n: {aged}}}"
    runs = lamprey.simulate(model(text))
    (total,) = runs.plot().axes
    assert (total.get_ylabel(), total.lines[0].get_ydata()[0]) == ("fish", 20 * 21 / 2)
    assert "the first 16 of 20" in runs.plot("n").get_suptitle()
    with pytest.raises(lamprey.InputError, match="Did you mean 'fish'"):
        runs.plot("fsh")


def test_a_figure_can_be_changed_and_leaves_matplotlibs_settings_alone(model):
    with matplotlib.rc_context({"font.size": 31}):
        before = dict(dict.items(matplotlib.rcParams))  # asking for the backend would choose one
        figure = lamprey.simulate(model(EXPLOSIVE + "    title: $5 or ^$6")).plot("n")
        figure.savefig(io.BytesIO(), format="png")
        assert dict(dict.items(matplotlib.rcParams)) == before
    assert isinstance(figure, Figure)
    figure.axes[0].set_ylim(0, 1000)
    assert figure.axes[0].get_yticklabels()[-1].get_text() == "1000"


def test_simulating_imports_neither_pandas_nor_matplotlib():
    program = (
        "import sys, lamprey\n"
        "repr(lamprey.simulate(lamprey.load_model('environment_map')))\n"
        "print({'pandas', 'matplotlib', 'pyarrow'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_no_edit_to_the_interface_or_a_figure_reruns_a_simulation(monkeypatch):
    read, followed = fingerprint._read_source, []
    monkeypatch.setattr(
        fingerprint, "_read_source", lambda name: followed.append(name) or read(name)
    )
    fingerprints = fingerprint.Fingerprints()
    for stage in ("simulate", "measure", "run_chunk", "find_effects", "find_stability"):
        fingerprints.of(stage)
    assert "lamprey.engine.runs" in followed
    shown = ("lamprey.api", "lamprey.figures", "lamprey.report")
    assert [name for name in followed if name.startswith(shown)] == []
