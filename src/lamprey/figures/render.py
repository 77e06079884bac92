"""Draw a figure of a given kind, and encode it."""

import io
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lamprey.figures import bifurcations, ensembles, fits, overview, panels, scenarios
from lamprey.figures.encoding import as_png, as_preview
from lamprey.figures.style import DPI, RC, add_legend, wrapped

KINDS: dict[str, Callable[..., Figure]] = {
    "panels": panels.draw_panels,
    "indicators": scenarios.draw_indicators,
    "sweep": scenarios.draw_sweep,
    "bifurcations": bifurcations.draw_bifurcations,
    "effects": ensembles.draw_effects,
    "maps": ensembles.draw_maps,
    "sensitivity": ensembles.draw_sensitivity,
    "fit": fits.draw_fit,
    "comparison": overview.draw_comparison,
    "claims": overview.draw_claims,
}


def render(
    kind: str,
    title: str,
    tables: Mapping[str, pd.DataFrame],
    options: Mapping[str, Any],
    description: str,
) -> tuple[bytes, bytes, bytes]:
    """PNG, SVG, and a small WebP."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's matplotlibrc is in no key
        matplotlib.rcParams.update(RC)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG still has the text
        figure = KINDS[kind](tables, **options)
        add_legend(figure)
        heading = wrapped(title, int(13.5 * figure.get_figwidth()))
        figure.suptitle(heading, x=0.01, ha="left", fontsize=8.5, fontweight="bold")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        figure.set_layout_engine(None)  # the layout stands; with any engine, saving draws twice
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Description": description, "Date": None})
    return as_png(picture, DPI, description), svg.getvalue(), as_preview(picture)
