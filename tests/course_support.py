"""Courses made from arrays, for tests of the metrics that need no model."""

import numpy as np
from scipy.interpolate import CubicSpline

from lamprey.analysis.metrics.built_in import measure
from lamprey.analysis.metrics.series import describe
from lamprey.config.document import Document
from lamprey.engine.batch import Batch
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve, Pieces, trapezoid_weights
from lamprey.engine.system import System
from lamprey.loading import model_in


def curve_of(time, series, joined=None):
    """From [run, time]. They are samples, unless they are joined by a "line" or a "spline"."""
    time, series = np.asarray(time, float), np.asarray(series, float)
    if not joined:
        return Curve.of_samples(time, series)
    runs = np.arange(len(series)).repeat(len(time) - 1)
    pieces = Pieces.of_runs(
        len(series), runs, np.tile(time[:-1], len(series)), np.tile(time[1:], len(series))
    )
    nodes = pieces.times[: len(time) - 1]
    if joined == "spline":
        values = CubicSpline(time, series, axis=1)(nodes)
    else:
        values = np.array([np.interp(nodes, time, row) for row in series])
    values[:, :, 0], values[:, :, -1] = series[:, :-1], series[:, 1:]
    return Curve(pieces, values.reshape(len(pieces), -1))


def counts_of(time, series):
    """As `lamprey metrics` takes them."""
    return Curve.of_samples(time, np.asarray(series, float), trapezoid_weights(time))


def described(time, series, joined=None):
    """The statistics of one series."""
    found = describe(curve_of(time, [series], joined))
    return {name: runs[0] for name, runs in found.items()}


def course_of(time, series, joined=None):
    """From a [run, time] for each state."""
    states = {name: {"initial": 0, "rate": 0} for name in series}
    model = model_in(Document("test", {"time": {"stop": 1}, "states": states}))
    curves = [curve_of(time, runs, joined) for runs in series.values()]
    pieces = curves[0].pieces
    start = Batch.start(System(model, model.first_arm), {}, np.zeros(pieces.count, int))
    return Course(start.schedule, list(series), pieces, np.array([one.values for one in curves]))


def measured(time, series, measuring, joined=None, failed=None, twin=None):
    course = course_of(time, series, joined)
    failed = np.zeros(course.pieces.count, bool) if failed is None else failed
    return measure(course, failed, measuring, twin and course_of(time, twin, joined))
