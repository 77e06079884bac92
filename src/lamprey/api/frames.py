"""Data frames whose columns are partly ours and partly named by the user."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike


def frame_of(fixed: Mapping[str, ArrayLike], named: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """The fixed columns always mean the same. A name that is one of theirs gets an underscore."""
    columns = dict(fixed)
    for name, values in named.items():
        column = name
        while column in fixed or (column != name and column in named):
            column += "_"
        columns[column] = values
    return pd.DataFrame(columns)
