"""From courses to the blocks of their table, and back."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.curves import Pieces
from lamprey.tables.columns import Coded
from lamprey.tables.courses import CoursePieces
from lamprey.tables.trajectories import UNDISTURBED


def stored(arm: str, first_draw: int, course: Course, twin: Course | None) -> CoursePieces:
    """Variable after variable."""
    curves = dict(course.curves)
    if twin and len(twin.pieces):
        curves |= {UNDISTURBED + name: twin.curves[name] for name in twin.system.states}
    pieces = [curve.pieces for curve in curves.values()]
    starts = [pieces[0].start]
    for before, one in pairwise(pieces):
        starts.append(np.full(len(one), np.nan) if one is before else one.start)
    return CoursePieces(
        arm=arm,
        variable=Coded(np.arange(len(curves)).repeat(list(map(len, pieces))), list(curves)),
        draw=first_draw + np.concatenate([one.runs for one in pieces]).astype(np.int32),
        start=np.concatenate(starts),
        nodes={
            str(node): np.concatenate([curve.values[:, node] for curve in curves.values()])
            for node in range(course.values.shape[2])
        },
    )


def restored(block: CoursePieces, start: Batch) -> tuple[np.ndarray, Course, Course | None]:
    """The draws in a block, their course and their twin's. `start` has all of the arm's draws."""
    names, codes = np.array(block.variable.names), block.variable.codes
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    names, ends = names[codes[firsts]], np.append(firsts[1:], len(codes))
    is_twin = np.char.startswith(names, UNDISTURBED)
    draws = np.unique(block.draw[: ends[0]])
    schedule = start.take(draws).schedule
    values = np.column_stack([block.nodes[str(node)] for node in range(len(block.nodes))])

    def course_of(chosen: np.ndarray) -> Course:
        rows = np.flatnonzero(chosen)
        own = slice(firsts[rows[0]], ends[rows[0]])
        found = values[own.start : ends[rows[-1]]].reshape(len(rows), own.stop - own.start, -1)
        is_kept = np.isin(block.draw[own], draws)  # a twin may have outlived its run
        runs = draws.searchsorted(block.draw[own][is_kept])
        times = block.start[own][is_kept]
        is_last = np.diff(runs, append=-1) != 0
        pieces = Pieces.of_runs(
            len(draws), runs, times, np.where(is_last, times, np.roll(times, -1))
        )
        if start.system.model.facts.is_discrete:
            pieces = Pieces(pieces.first, times, times, np.ones(len(pieces)))
        plain = [name.removeprefix(UNDISTURBED) for name in names[rows].tolist()]
        return Course(schedule, plain, pieces, found if is_kept.all() else found[:, is_kept])

    return draws, course_of(~is_twin), course_of(is_twin) if is_twin.any() else None


def of_all_steps(
    start: Batch, time: np.ndarray, rows: Mapping[str, np.ndarray], is_ok: np.ndarray
) -> Course:
    """From [run, time] at every step of a map."""
    values = np.array([series[is_ok] for series in rows.values()]).reshape(len(rows), -1, 1)
    return Course(start.schedule, list(rows), Pieces.of_samples(is_ok, time), values)
