"""Fill the page's template."""

import base64
import io
from collections.abc import Mapping
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from lamprey.config.study.contrasts import in_display_order
from lamprey.report.findings import VERDICTS, answers, verdict_sentence
from lamprey.report.mathml import equation

PICTURE_BUDGET = 10_000_000  # bytes, a third more once encoded: the page stays under 15 MB


def render_page(
    studies: list[dict[str, Any]],
    figures: list[dict[str, str]],
    pictures: list[bytes],
    tables: Mapping[str, pd.DataFrame],
    stamp: str,
) -> str:
    environment = Environment(
        loader=PackageLoader("lamprey.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, percent=_percent, rows=_rows, words=_words)
    environment.globals.update(equation=equation, VERDICTS=VERDICTS)
    shown = [
        own | _embedded(picture) for own, picture in zip(figures, _fitted(pictures), strict=True)
    ]
    return environment.get_template("page.html").render(
        stamp=stamp,
        answers=list(answers(tables["comparison"])),
        verdict_sentence=verdict_sentence(tables["claims"]),
        claims=tables["claims"],
        figures=shown,
        studies=[_section(entry, tables) for entry in studies],
    )


def _section(entry: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    own = {name: table[table["study"] == entry["name"]] for name, table in tables.items()}
    model, metrics, sensitivity = entry["model"], own["metrics"], own["sensitivity"]
    columns = metrics["subject"] + "." + metrics["metric"]
    cells = {
        (row["scenario"], row["arm"], row["column"]): row
        for row in _rows(metrics.assign(column=columns))
    }
    notes, equilibria = sensitivity[sensitivity["note"] != ""], own["equilibria"]
    return entry | {
        "arms": in_display_order(model.first_arm, list(model.arms)),
        "tables": own,
        "runs": metrics[["scenario", "arm"]].drop_duplicates().values.tolist(),
        "cells": cells,
        "unjudged": equilibria[equilibria["note"].str.startswith("none is judged", na=False)],
        "sensitivity_notes": notes.drop_duplicates(
            ["ensemble", "side", "subject", "metric", "note"]
        ),
    }


def _fitted(pictures: list[bytes]) -> list[bytes]:
    """Shrink all the pictures until they fit the budget."""
    smaller, scale = pictures, 1.0
    while (total := sum(map(len, smaller))) > PICTURE_BUDGET and scale > 0.1:
        scale *= 0.95 * (PICTURE_BUDGET / total) ** 0.7
        smaller = [_scaled(picture, scale) for picture in pictures]
    return smaller


def _scaled(picture: bytes, scale: float) -> bytes:
    image = Image.open(io.BytesIO(picture))
    image.thumbnail((scale * image.width, scale * image.height))
    image.save(buffer := io.BytesIO(), "webp", quality=70)
    return buffer.getvalue()


def _embedded(picture: bytes) -> dict[str, Any]:
    width, height = Image.open(io.BytesIO(picture)).size
    return {"data": base64.b64encode(picture).decode(), "width": width, "height": height}


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is null."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _number(value: float | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def _percent(value: float | None, form: str = ".0%") -> str:
    return "\N{EN DASH}" if value is None else format(value, form)


def _words(name: str) -> str:
    return name.replace("_", " ").replace(".", ": ")
