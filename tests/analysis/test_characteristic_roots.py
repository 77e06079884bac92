"""The roots of linear equations with delays, against closed forms."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import lambertw, wrightomega

from lamprey.analysis.equilibria.roots import roots_of
from lamprey.analysis.equilibria.slopes import Slopes, feedbacks_of


def roots(now, lagged, delays, sources, is_map=False):
    arrays = (np.array(part, float) for part in (now, lagged, delays))
    return roots_of(Slopes(*arrays, np.array(sources)), is_map)


def rightmost(a, b, delay):
    """Of z = a + b exp(-z delay), by Lambert's W of exp(x), on the branches nearest to a."""
    branches = np.round(np.imag(a) * delay / (2 * np.pi)) + np.arange(-3, 4)
    found = a + wrightomega(np.log(b * delay + 0j) - a * delay + 2j * np.pi * branches) / delay
    return found[found.real.argmax()]


def test_the_leading_roots_are_those_of_lamberts_w():
    expected = [lambertw(-1, branch) for branch in (0, -1, 1, -2, 2, -3)]
    assert roots([[0]], [[-1]], [1], [0])[:6] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_any_delay_at_any_speed(seed):
    random = np.random.default_rng(seed)
    for _ in range(10):
        a, b = random.choice([-1, 1], 2) * 10 ** random.uniform([-3, -6], 3)
        delay, turn = 10 ** random.uniform([-8, -2], 3)
        expected = rightmost(a, b, delay)
        assert abs(roots([[a]], [[b]], [delay], [0])[0].real - expected.real) < 1e-7 * abs(expected)
        found = roots([[a, -turn], [turn, a]], b * np.eye(2), [delay, delay], [0, 1])
        expected = rightmost(a + 1j * turn, b, delay)
        assert abs(found[0].real - expected.real) < 1e-7 * abs(expected)


def test_a_long_delay_that_excites_a_fast_oscillation():
    found = roots([[-1, -500], [500, -1]], 1.5 * np.eye(2), [100, 100], [0, 1])
    assert found[0] == pytest.approx(rightmost(-1 + 500j, 1.5, 100), abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_a_long_delay_may_excite_any_of_many_resonances(seed):
    """As the delay grows, it times the leading rate tends to the log of the loop's largest gain."""
    random, delay = np.random.default_rng(seed), 1e5
    turns, dampings = np.exp(random.uniform(0, 4, 9)), 10 ** random.uniform(-2.5, -0.5, 9)
    now = block_diag(*([[-b, a], [-a, -b]] for a, b in zip(turns, dampings, strict=True)))
    feeds, reads = random.normal(size=18) * dampings.repeat(2), random.normal(size=18)
    poles, modes = np.linalg.eig(now)
    frequencies = (turns + dampings * np.linspace(-3, 3, 2001)[:, None]).reshape(-1, 1)
    gains = (reads @ modes * np.linalg.solve(modes, feeds) / (1j * frequencies - poles)).sum(axis=1)
    found = roots(now, np.outer(feeds, reads), [delay] * 18, range(18))
    assert found[0].real * delay == pytest.approx(np.log(np.abs(gains).max()), abs=0.02)


@pytest.mark.parametrize("delays", [(1, 2.5), (0.001, 30), (0, 4)])
def test_two_delays_in_mixed_coordinates(delays):
    mixing = np.array([[1, 2], [-1, 3]])
    now, first, second = (
        mixing @ np.diag(diagonal) @ np.linalg.inv(mixing)
        for diagonal in ([-1, -0.2], [-0.7, 0], [0, -0.15])
    )
    found = roots(now, np.hstack([first, second]), np.repeat(delays, 2), [0, 1, 0, 1])
    one = rightmost(-1, -0.7, delays[0]).real if delays[0] else -1.7
    assert found[0].real == pytest.approx(max(one, rightmost(-0.2, -0.15, delays[1]).real))


def test_a_lag_that_feeds_nothing_back_moves_no_root():
    assert list(roots([[-1, 0], [0, -2]], [[0], [5]], [1000], [0])) == [-1, -2]


def test_a_lagged_sum_needs_one_history():
    random = np.random.default_rng(0)
    lagged = np.outer(random.random(50), random.random(50))
    (feedback,) = feedbacks_of(Slopes(np.eye(50), lagged, np.ones(50), np.arange(50)), False)
    assert len(feedback.reads) == 1
    assert feedback.gains @ feedback.reads == pytest.approx(lagged)


@pytest.mark.parametrize("seed", range(5))
def test_a_map_has_the_roots_of_its_companion_matrix(seed):
    random = np.random.default_rng(seed)
    now, lagged = random.normal(size=(3, 3)), random.normal(size=(3, 4))
    delays, sources = random.integers(1, 5, 4), random.integers(0, 3, 4)
    companion = np.eye(15, k=-3)
    companion[:3, :3] = now
    for past in range(4):
        companion[:3, 3 * delays[past] + sources[past]] += lagged[:, past]
    expected = np.sort(np.abs(np.linalg.eigvals(companion)))[::-1]
    assert np.abs(roots(now, lagged, delays, sources, True))[:4] == pytest.approx(expected[:4])
