"""Basins of attraction: each start, in the colour of where it ends."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lamprey.figures.style import (
    BLUE,
    GREEN,
    ORANGE,
    PINK,
    RED,
    SKY,
    add_remarks,
    grid,
    use_log,
    wrapped,
)
from lamprey.figures.tables import Reader
from lamprey.plan import charts
from lamprey.tables.attractors import CYCLE, EQUILIBRIUM, FAILURE, GROWTH, IRREGULAR
from lamprey.tables.columns import INPUT
from lamprey.words import words

MOST_SCENARIOS, MOST_ARMS = 4, 4
UNDECIDED = "undecided"
# The first, second and further attractors of each kind in an arm.
MARKS = {
    EQUILIBRIUM: [("o", BLUE), ("s", GREEN), ("D", SKY), ("p", "#000000")],
    CYCLE: [("^", RED), ("v", ORANGE), ("<", "#882255")],
    IRREGULAR: [("*", PINK), ("P", "#999933")],
    GROWTH: [("1", "#882255")],
    UNDECIDED: [("+", "#000000")],
    FAILURE: [("x", "#999999")],
}


class _Outcome(NamedTuple):
    label: str
    marker: str
    colour: str
    starts: pd.DataFrame


def draw_basins(chart: charts.Basins, read: Reader) -> Figure:
    """A row for each scenario whose starts end differently."""
    tables = {box.scenario: _on_axes(read(box.basins), box) for box in chart.boxes}
    counts = {name: _ends_by_arm(table) for name, table in tables.items()}
    boxes = [box for box in chart.boxes if counts[box.scenario].max() > 1]
    if not boxes:
        return _one_end(chart.boxes, tables)
    if any(counts[box.scenario].max() >= 2 for box in boxes):
        boxes = [box for box in boxes if counts[box.scenario].max() >= 2]
    boxes = [
        box
        for index, box in enumerate(boxes)
        if not any(tables[box.scenario].equals(tables[other.scenario]) for other in boxes[:index])
    ]
    boxes, left_out = boxes[:MOST_SCENARIOS], [box.scenario for box in boxes[MOST_SCENARIOS:]]
    most = pd.concat([counts[box.scenario] for box in boxes], axis=1).max(axis=1)
    split = most[most > 1].sort_values(ascending=False, kind="stable").index
    arms = [arm for arm in most.index if arm in split[:MOST_ARMS]]
    figure, cells = grid(len(boxes) * len(arms), 1.9, len(arms), sharex="row", sharey="row")
    if left_out := [*left_out, *split[MOST_ARMS:]]:
        names = words(", ".join(left_out))
        add_remarks(figure, [f"Not drawn, though their starts too end differently: {names}."])
    for row, box in enumerate(boxes):
        table = tables[box.scenario]
        states = _telling_states(table[table["arm"].isin(arms)])
        panels = cells[row * len(arms) : (row + 1) * len(arms)]
        for axes, arm in zip(panels, arms, strict=True):
            _panel(axes, table[table["arm"] == arm], states)
            axes.set_title(wrapped(_title(box.scenario, arm), 110 // len(arms)))
        _scale(panels[0], states, box)
    return figure


def _scale(axes: Axes, states: list[str], box: charts.StartBox) -> None:
    if states[0] in box.log_axes:
        use_log(axes, "x")
    if len(states) == 1:
        axes.set_ylabel("attractor")
        axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    else:
        axes.set_ylabel(wrapped(words(f"{states[1]} at the start"), 26))
        if states[1] in box.log_axes:
            use_log(axes, "y")


def _title(scenario: str, arm: str) -> str:
    return words(scenario if scenario == arm else f"{scenario}, {arm}")


def _on_axes(table: pd.DataFrame, box: charts.StartBox) -> pd.DataFrame:
    sums = {
        INPUT + name: table[[INPUT + state for state in states]].sum(axis=1)
        for name, states in box.axes.items()
    }
    return table[["arm", "attractor", "kind", "decided"]].assign(**sums)


def _ends_by_arm(table: pd.DataFrame) -> pd.Series:
    """Failed and undecided runs count as less than an attractor."""
    ends = table.drop_duplicates(["arm", "attractor"])
    is_attractor = ends["decided"] & (ends["kind"] != FAILURE)
    return is_attractor.map({True: 1, False: 0.4}).groupby(ends["arm"], sort=False).sum()


def _outcomes(starts: pd.DataFrame) -> Iterator[_Outcome]:
    """Of one arm. Attractors beyond the marks of their kind share its last."""
    kinds = starts["kind"].where(starts["decided"], UNDECIDED)
    for kind, marks in MARKS.items():
        of_kind = starts[kinds == kind]
        places = of_kind["attractor"].rank(method="dense").clip(upper=len(marks)).astype(int)
        for place, rows in of_kind.groupby(places):
            label = ("", "second ", "third ", "fourth ")[place - 1] + kind
            if rows["attractor"].nunique() > 1:
                label += " and further"
            marker, colour = marks[place - 1]
            yield _Outcome(label, marker, colour, rows)


def _telling_states(table: pd.DataFrame) -> list[str]:
    """The one or two whose starts tell best where a run ends."""
    inputs = table.loc[:, table.columns.str.startswith(INPUT)]
    if inputs.shape[1] > 2:
        ranks, is_attractor = inputs.rank(), table["decided"] & (table["kind"] != FAILURE)
        told = table[is_attractor] if _ends_by_arm(table).max() >= 2 else table
        by_end = ranks.groupby([told["arm"], told["attractor"]]).transform("mean")
        by_arm = ranks.groupby(told["arm"]).transform("mean")
        inputs = inputs[((by_end - by_arm) ** 2).sum().nlargest(2).index]
    return [column.removeprefix(INPUT) for column in inputs.columns]


def _panel(axes: Axes, starts: pd.DataFrame, states: list[str]) -> None:
    for label, marker, colour, rows in _outcomes(starts):
        height = rows[INPUT + states[1]] if len(states) > 1 else rows["attractor"]
        along = rows[INPUT + states[0]].to_numpy()
        axes.plot(along, height.to_numpy(), marker, color=colour, ms=3, mew=0.6, label=label)
    axes.set_xlabel(wrapped(words(f"{states[0]} at the start"), 26))


def _one_end(boxes: list[charts.StartBox], tables: dict[str, pd.DataFrame]) -> Figure:
    """No arm has two attractors. One arm's starts stand for all that end in the same way."""
    alike: dict[str, list[tuple[charts.StartBox, pd.DataFrame]]] = {}
    for box in boxes:
        for _, starts in tables[box.scenario].groupby("arm", sort=False):
            ending = " or ".join(outcome.label for outcome in _outcomes(starts))
            alike.setdefault(ending, []).append((box, starts))
    is_one = len(alike) == 1
    figure, cells = grid(len(alike), 1.4 if is_one else 2.1, columns=1 if is_one else 2)
    for axes, (ending, searches) in zip(cells, alike.items(), strict=True):
        (box, starts), states = searches[0], list(searches[0][0].axes)[:2]
        _panel(axes, starts, states)
        _scale(axes, states, box)
        where = "every arm and scenario searched"
        if not is_one:
            arms = [(box.scenario, starts["arm"].iloc[0]) for box, starts in searches]
            where = "; ".join(_title(name, arm) if boxes[1:] else words(arm) for name, arm in arms)
        title = f"All {len(starts)} starts end alike ({ending}) in {where}"
        axes.set_title(wrapped(title, 80 if is_one else 48))
    return figure
