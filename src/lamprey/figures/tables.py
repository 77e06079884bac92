"""How a figure gets at its data."""

from collections.abc import Callable

import pandas as pd

from lamprey.plan.request import Result

Reader = Callable[[Result], pd.DataFrame]


def rows_of(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    subject, _, name = metric.partition(".")
    return table[(table["subject"] == subject) & (table["metric"] == name)]
