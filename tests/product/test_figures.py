import io
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import PAIR, Project

from lamprey.errors import InputError
from lamprey.figures.encoding import as_png, as_preview
from lamprey.figures.render import render
from lamprey.figures.style import arm_styles
from lamprey.plan import charts
from lamprey.plan.figure_jobs import add_figure_jobs
from lamprey.plan.job import Jobs
from lamprey.plan.project import load_project
from lamprey.plan.request import Result
from lamprey.plan.requests.figures import Draw
from lamprey.plan.requests.report import ReportedFigure
from lamprey.plan.study_jobs import StudyJobs
from lamprey.plan.workflow import Plan
from lamprey.report.pictures import embedded


def test_a_png_holds_every_pixel_and_a_preview_tells_its_size():
    pixels = np.random.default_rng(0).integers(0, 256, (37, 2160, 3), np.uint8)
    picture = Image.fromarray(pixels).convert("RGBX")
    png = Image.open(io.BytesIO(as_png(picture, 300, "a stamp")))
    np.testing.assert_array_equal(png, pixels)
    assert png.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert png.info["Description"] == "a stamp"
    webp = as_preview(picture)
    (shown,) = embedded({ReportedFigure("", "", "", "", Result("")): webp})
    assert (shown.width, shown.height) == Image.open(io.BytesIO(webp)).size == (1080, 19)


def indicators(arms, scenarios):
    rows = [(scenario, arm) for scenario in scenarios for arm in arms]
    table = pd.DataFrame(rows, columns=["scenario", "arm"]).assign(
        subject="fish", metric="mean", value=np.arange(len(rows)), low=np.nan, high=np.nan, failed=1
    )
    chart = charts.Indicators(Result(""), "scenario", ["fish.mean"] * 2, arms)
    return render(chart, lambda _: table, "A title", "")


def test_long_names_and_many_arms_stay_inside_the_picture():
    arms = [f"an_arm_with_a_long_name_{number}" for number in range(12)]
    arms += [*"abcde", "one_with_a_name_that_is_far_longer_than_those_of_all_the_other_arms"]
    assert len(set(arm_styles(arms).values())) == len(arms)
    pictures = indicators(arms, ["a_scenario_with_a_name_that_goes_on_and_on", "short"])
    pixels = np.asarray(Image.open(io.BytesIO(pictures.png)))
    for edge in (pixels[:4], pixels[-4:], pixels[:, :4], pixels[:, -4:]):
        assert (edge == 255).all()
    texts = set(ElementTree.fromstring(pictures.svg).itertext())
    assert {"short", "fish: mean", "failed run", "an arm with a long name 11"} <= texts


def test_what_was_drawn_before_changes_no_byte():
    script = f"""if True:
        import runpy, sys
        sys.path[:0] = {sys.path!r}
        pictures = runpy.run_path({__file__!r})["indicators"](["plastic", "fixed"], ["baseline"])
        sys.stdout.buffer.write(pictures.png + pictures.svg + pictures.preview)
    """
    first = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    indicators(["fixed", "ålder 鱼"], ["dry", "baseline"])
    pictures = indicators(["plastic", "fixed"], ["baseline"])
    assert first == pictures.png + pictures.svg + pictures.preview


def on_request(folder, monkeypatch, study):
    Project(folder, {"a": PAIR}, {"a": study})
    monkeypatch.chdir(folder)
    jobs = [job for job in Plan(load_project()).jobs if isinstance(job.request, Draw)]
    assert {"series-baseline", "phase", "indicators"} <= {job.request.name for job in jobs}
    return {job.request.name for job in jobs if not job.by_default}


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("{}", set()),
        ("arms: plastic", {"indicators"}),
        ("defaults: {step: 20}", set()),
        ("skip_figures: phase", {"phase"}),
        ("ensembles: {few: {arms: plastic, metrics: prey.mean}}", {"ensemble-few"}),
        ("{arms: plastic, lead_figures: indicators}", set()),
    ],
)
def test_which_figures_are_drawn_only_on_request(tmp_path, monkeypatch, study, expected):
    assert on_request(tmp_path, monkeypatch, study) == expected


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("skip_figures: [phases]", "'phases' is not a figure.*'phase'"),
        ("lead_figures: [phases]", "'phases' is not a figure.*'phase'"),
        ("{lead_figures: phase, skip_figures: phase}", "'phase' is also in skip_figures"),
    ],
)
def test_a_wrong_name_of_a_figure_is_refused(tmp_path, monkeypatch, study, message):
    with pytest.raises(InputError, match=rf"a\.yaml.*{message}"):
        on_request(tmp_path, monkeypatch, study)


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("scenarios: {a_first: {}, baseline: {}}", ["series-baseline", "indicators"]),
        ("{figures: {mine: {panels: {y: prey}}}, arms: plastic}", ["own-mine", "series-baseline"]),
        ("skip_figures: series-baseline", ["indicators"]),
        ("lead_figures: [phase, indicators, phase]", ["phase", "indicators"]),
    ],
)
def test_which_figures_lead(tmp_path, monkeypatch, study, expected):
    Project(tmp_path, {"a": PAIR}, {"a": study})
    monkeypatch.chdir(tmp_path)
    project = load_project()
    jobs = StudyJobs(project.studies["a"], project.config, Jobs())
    add_figure_jobs(jobs, {"a": jobs})
    assert jobs.lead_figures == expected


@pytest.mark.snakemake
def test_a_figure_on_request_stays_only_while_it_is_current(tmp_path):
    study = "{arms: plastic, defaults: {stability: false}, skip_figures: series-baseline}"
    project = Project(tmp_path, {"a": PAIR}, {"a": study})
    figures, asked = tmp_path / "results/a/figures", "a/figures/indicators.png"
    assert asked in project.run(f"results/{asked}")
    assert asked not in project.run()
    assert {path.name for path in figures.iterdir()} == {
        f"indicators.{ending}" for ending in ("png", "svg", "webp")
    }
    assert "<figure>" not in (tmp_path / "results/report.html").read_text("utf-8")
    project.edit("models/a.yaml", "value: 1,", "value: 1.1,")
    project.run()
    assert not list(figures.glob("*"))


def test_titles_say_what_is_shown_and_figures_without_a_metric_wait(tmp_path, monkeypatch):
    model = """
        title: Water
        time: {stop: 5}
        parameters: {leak: {value: 1, range: [0, 2]}}
        states: {level: {initial: 1, rate: -leak * level}}
    """
    study = """
        sweeps: {level: [1, 2]}
        figures: {mine: {title: the pond drains, panels: {y: level}}}
    """
    Project(tmp_path, {"a": model}, {"a": study})
    monkeypatch.chdir(tmp_path)
    jobs = {job.request.name: job for job in Plan(load_project()).jobs if type(job.request) is Draw}
    assert jobs["series-baseline"].request.title == "Water: level over time"
    assert jobs["own-mine"].request.title == "Water: the pond drains"
    assert jobs["sweep-level"].request.title.endswith("depends on level at the start")
    assert not jobs["sweep-level"].by_default
