"""Tangents, against the matrix exponential and against runs from nearby starts."""

import numpy as np
import pytest
from scipy.linalg import expm

from lamprey.engine.batch import Batch
from lamprey.engine.system import System
from lamprey.engine.variational import with_tangents

SIZES = np.array([3.0, 0.01])


def monodromy(system, start, stop):
    """The slopes of the last states along the first."""
    state = np.array([[*start, 1, 0, 0, 0, 1, 0]], float)
    batch = Batch.at(with_tangents(system, directions=2), state, np.array([[*SIZES, 1]]))
    tangents = batch.advance(np.array([stop]))[0, 2:8, 0].reshape(2, 3)
    return (tangents[:, :2] * np.exp(tangents[:, 2:])).T * SIZES[:, None] / SIZES


def test_two_directions_of_a_linear_model_give_the_matrix_exponential(model):
    linear = model("""
        time: {stop: 1}
        states: {x: {initial: 1, rate: 3 * y - x}, y: {initial: 1, rate: 0.5 * y - x}}
    """)
    found = monodromy(System(linear, "baseline"), [1, 1], 7)
    assert found == pytest.approx(expm(7 * np.array([[-1, 3], [-1, 0.5]])), rel=1e-6)


@pytest.mark.parametrize("kind", ["ode", "map"])
@pytest.mark.parametrize("earlier", ["y", "lag(y, 2)"])
@pytest.mark.parametrize("event", ["x: x", "x: x * y / 2, y: sqrt(y)"])
def test_a_tangent_is_the_difference_between_nearby_runs(model, kind, earlier, event):
    key, x, y = ("rate", "", "") if kind == "ode" else ("next", "x + ", "y + ")
    pair = model(f"""
        kind: {kind}
        time: {{stop: 1}}
        definitions: {{eaten: "0.2 * x * {earlier} / (1 + x)"}}
        states:
          x: {{initial: 1, species: x, {key}: {x}x * (0.5 - x / 9 + sin(t) / 5) - eaten}}
          y: {{initial: 1, species: y, {key}: {y}eaten - y / 9}}
        events: {{spring: {{every: 3, set: {{{event}}}}}, late: {{at: 6, set: {{y: x + y}}}}}}
    """)
    system, start, nudges = System(pair, "baseline"), np.array([2, 1.5]), 1e-4 * np.eye(2)
    nearby = Batch.at(system, np.vstack([start + nudges, start - nudges]), np.empty((4, 0)))
    above, below = np.split(nearby.advance(np.array([10.0]))[:, :2, 0], 2)
    assert monodromy(system, start, 10) == pytest.approx((above - below).T / 2e-4, abs=1e-4)
