"""Draw a chart, and encode it."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import assert_never, cast

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lamprey.figures import (
    answer,
    basins,
    bifurcations,
    claims,
    ensembles,
    fit_comparison,
    fits,
    overview,
    residuals,
    robustness,
    runs,
    scenarios,
)
from lamprey.figures.encoding import as_png, as_preview
from lamprey.figures.fonts import use_installed_fonts
from lamprey.figures.style import DPI, RC, finish
from lamprey.figures.tables import Reader
from lamprey.figures.ticks import fix_labels, fix_ticks, hide_crowded_labels
from lamprey.plan import charts


@dataclass(frozen=True)
class Pictures:
    png: bytes
    svg: bytes
    preview: bytes
    """A small WebP, for the report."""
    lacking: str
    """The letters that no installed font has. The SVG still holds them as text."""


def render(chart: charts.Chart, read: Reader, title: str, description: str) -> Pictures:
    """The description goes into the metadata of the PNG and the SVG."""
    with _in_style():
        return _finish(_draw(chart, read), title, description)


def _draw(chart: charts.Chart, read: Reader) -> Figure:
    match chart:
        case charts.RunPanels():
            return runs.draw_runs(chart, read)
        case charts.Indicators():
            return scenarios.draw_indicators(chart, read)
        case charts.Sweep():
            return scenarios.draw_sweep(chart, read)
        case charts.Bifurcations():
            return bifurcations.draw_bifurcations(chart, read)
        case charts.Basins():
            return basins.draw_basins(chart, read)
        case charts.Effects():
            return ensembles.draw_effects(chart, read)
        case charts.Maps():
            return ensembles.draw_maps(chart, read)
        case charts.Sensitivity():
            return ensembles.draw_sensitivity(chart, read)
        case charts.FittedCurves():
            return fits.draw_fit(chart, read)
        case charts.Residuals():
            return residuals.draw_residuals(chart, read)
        case charts.FitComparison():
            return fit_comparison.draw_fit_comparison(chart, read)
        case charts.Answer():
            return answer.draw_answer(chart, read)
        case charts.Comparison():
            return overview.draw_comparison(chart, read)
        case charts.Robustness():
            return robustness.draw_robustness(chart, read)
        case charts.Claims():
            return claims.draw_claims(chart, read)
        case _:
            assert_never(chart)


@contextmanager
def _in_style() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's matplotlibrc is in no key
        matplotlib.rcParams.update(RC)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lacking` says so once
        yield


def _finish(figure: Figure, title: str, description: str) -> Pictures:
    canvas = FigureCanvasAgg(figure)
    finish(figure, title)
    fix_ticks(figure)
    lacking = use_installed_fonts(figure)
    fix_labels(figure)
    if layout := figure.get_layout_engine():
        layout.execute(figure)
    figure.set_layout_engine(None)  # the layout stands; with any engine, saving draws twice
    hide_crowded_labels(figure)
    canvas.draw()
    pixels, size = canvas.buffer_rgba(), canvas.get_width_height()
    picture = Image.frombuffer("RGBX", size, cast(bytes, pixels))  # opaque, and no copy
    png, preview = as_png(picture, DPI, description), as_preview(picture)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Description": description, "Date": None})
    return Pictures(png, svg.getvalue(), preview, lacking)
