"""`read_table`: a table of observations as a data frame."""

import os
import warnings
from typing import Any

import pandas as pd

from lamprey.api.frames import frame_of
from lamprey.config.document import Document
from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations import read_observations


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read observations as a fit would: `time`, then a column for each series.

    The file is text, a workbook or Parquet, and is wide or long. Dates become decimal years,
    times ascend, and a missing value is NaN. A series that is itself called `time` becomes `time_`.

    The options are those of a table in a study file: `sheet`, `time`, `columns`, `species`,
    `value`, `rows`, `between`, `absent`, `missing`, `repeats`, `decimal`, `dates`, `weeks` and
    `encoding`. For example: `read_table("counts.csv", rows={"lake": "Huron"}, missing=-999)`.

    What had to be assumed or left out gives a warning. What cannot be told from the file raises
    `InputError`, which names the option to set.
    """
    if not isinstance(path, str | os.PathLike) or "file" in options:
        raise InputError("read_table, path: expected the path of one file. Give it first.")
    table = Document("read_table", options | {"file": os.fspath(path)}).validate(Table)
    observed = read_observations(table, only_to_show=True)
    for remark in observed.remarks:
        warnings.warn(remark.text, stacklevel=2)
    return frame_of({"time": observed.time}, observed.series)
