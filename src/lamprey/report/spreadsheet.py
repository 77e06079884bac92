"""CSV that a spreadsheet opens safely, and with its letters intact."""

import re
from typing import TextIO

import pandas as pd


def write_csv(frame: pd.DataFrame, file: TextIO, is_saved: bool = True) -> None:
    """Null is an empty cell. `is_saved` is False for a terminal or a pipe."""
    texts = frame.select_dtypes(exclude=["number", "bool"])
    found = {cell for _, cells in texts.items() for cell in cells.unique() if isinstance(cell, str)}
    # Without this mark Excel takes UTF-8 for the local code page. Plain letters need none.
    if is_saved and not all(text.isascii() for text in (*frame.columns, *found)):
        file.write("\N{BYTE ORDER MARK}")
    if unsafe := {text: safe for text in found if (safe := _safe(text)) != text}:
        frame = frame.astype(dict.fromkeys(texts.columns, object)).replace(unsafe)
    frame.to_csv(file, index=False, lineterminator="\n")


def _safe(text: str) -> str:
    """What a spreadsheet would take for a formula gets a leading apostrophe."""
    text = re.sub(r"\r\n?", "\n", text)  # a bare return is not quoted, and would start a row
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
