"""The course of a demographic run, against its exact path and against mathematics."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from lamprey.config.study.conditions import Conditions
from lamprey.engine.batch import Batch
from lamprey.engine.kinds.demographic import course_log
from lamprey.engine.system import System

DEATH = """
    time: {{stop: 1}}
    states: {{fish: {{initial: {size}, species: fish}}}}
    flows: {{dies: {{from: fish, rate: fish}}}}
"""
ARRIVALS = """
    time: {{stop: 1}}
    states: {{fish: {{initial: 1, species: fish}}}}
    flows:
      arrives: {{to: fish, rate: "{rate}"}}
      dies: {{from: fish, rate: {death} * fish}}
"""
# Each flow is counted, so that the exact path can be told from a part of it.
POND = """
    time: {stop: 1}
    parameters: {birth: 2}
    states:
      young: {initial: 60, species: prey}
      old: {initial: 60, species: prey}
      hunters: {initial: 40, species: hunters}
      count: {initial: 0}
    flows:
      born: {to: {young: 1, count: 1}, rate: 40 * birth * (1 + sin(3 * t))}
      grows: {from: young, to: {old: 1, count: 1}, rate: young}
      eaten: {from: old, to: {hunters: 1, count: 1}, rate: 0.01 * old * hunters}
      dies: {from: hunters, to: count, rate: hunters}
"""
EVENTS = """
    events:
      cull: {when: hunters > 110, set: {hunters: 0.5 * hunters}}
      stock: {every: 7, set: {old: old + 50}}
"""
LAGGED = POND.replace("rate: young}", "rate: 'lag(young, 0.3)'}")
PONDS = {"plain": POND, "events": POND + EVENTS, "lag": LAGGED + EVENTS}
TROUBLE = {"noise": {"birth": 0.2}, "pulse": {"species": "prey", "share": 0.9, "at": 2.345}}


def start(model, runs, stop, threads=1, **conditions):
    system, seeds = System(model, model.first_arm), np.arange(runs)
    return Batch.start(system, {}, seeds, Conditions(demographic=True, **conditions), stop, threads)


def course_of(model, runs, stop, **conditions):
    return start(model, runs, stop, **conditions).record(np.array([0.0, stop]))[1]


def held(course, *names):
    return sum(course.curves[name].values[:, 0] for name in names)


def mean_of(course, values):
    lengths = course.pieces.end - course.pieces.start
    return course.pieces.reduced(np.add, values * lengths) / course.pieces.end[-1]


def first_time(course, is_so):
    return course.pieces.reduced(np.minimum, np.where(is_so, course.pieces.start, np.inf))


@pytest.mark.parametrize("text", PONDS.values(), ids=PONDS)
def test_a_short_run_is_kept_whole(model, text):
    times = np.linspace(0, 5, 20_001)
    rows, course = start(model(text), 5, 5, **TROUBLE).record(times)
    assert (course.at(times, course.names) == rows).all()
    assert (start(model(text), 5, 5, **TROUBLE).advance(times) == rows).all()
    for run, (first, end) in enumerate(pairwise(course.pieces.first)):
        missed = set(range(int(rows[run, 3, -1]))) - set(held(course, "count")[first:end])
        assert not missed


@pytest.mark.parametrize("conditions", [{}, TROUBLE], ids=["calm", "trouble"])
@pytest.mark.parametrize("text", PONDS.values(), ids=PONDS)
def test_a_long_run_keeps_its_extremes_and_its_means(model, text, conditions):
    pond, stop = model(text), 200
    course = course_of(pond, 3, stop, **conditions)
    fine = np.linspace(0, stop, 2_000_001)
    rows = start(pond, 3, stop, **conditions).advance(fine)
    assert rows[:, 3, -1].min() > 30_000
    assert len(course.pieces) < 3 * 12_000
    runs, times = course.pieces.runs, course.pieces.start
    for names, members in [
        (["old"], [1]),
        (["young", "old"], [0, 1]),
        (course.names[:3], [0, 1, 2]),
    ]:
        values, path = held(course, *names), rows[:, members].sum(axis=1)
        assert (abs(mean_of(course, values) - path.mean(axis=1)) < 0.05 * path.std(axis=1)).all()
        for run in range(3):
            for low in (0, 154):
                ours = np.flatnonzero((runs == run) & (course.pieces.end > low))
                for sign in (1, -1):
                    piece = ours[(sign * values[ours]).argmax()]
                    assert sign * values[piece] >= (sign * path[run, fine >= low]).max()
                    # It is the true state, from the start of its piece to the end.
                    ends = np.nextafter([times[piece], course.pieces.end[piece]], [stop, 0])
                    again = start(pond, 3, stop, **conditions).take([run])
                    truth = again.advance(np.append(np.sort(ends), stop))[0, members, :2]
                    assert (truth.sum(axis=0) == values[piece]).all()


@pytest.mark.parametrize("legs", [{}, {"noise": {"birth": 0.01}}], ids=["one", "many"])
def test_a_long_run_keeps_its_first_fall_to_each_level(model, legs):
    busy = model("""
        time: {stop: 1}
        parameters: {birth: 6000}
        states: {fish: {initial: 90, species: fish}}
        flows: {arrives: {to: fish, rate: birth}, dies: {from: fish, rate: 100 * fish}}
    """)
    course, fine = course_of(busy, 3, 20, **legs), np.linspace(0, 20, 2_000_001)
    fish, path = held(course, "fish"), start(busy, 3, 20, **legs).advance(fine)[:, 0]
    assert len(course.pieces) < 3 * 10_000  # of 240,000 changes each
    for level in range(40, 90):
        found = first_time(course, fish <= level)
        assert (found <= fine[(path <= level).argmax(axis=1)]).all()
        for run, time in enumerate(found):  # the fine times may miss a brief fall
            again = start(busy, 3, 20, **legs).take([run])
            assert again.advance(np.array([time, time + 1e-3]))[0, 0, 0] == level


def test_a_fall_of_very_many_animals_keeps_each_percent(model):
    course = course_of(model(DEATH.format(size=1_000_000)), 1, 1e5)
    fish = held(course, "fish")
    assert (np.diff(fish) >= -0.01 * fish[:-1] - 1).all()
    assert len(course.pieces) < 2 * course_log.KEPT_WHOLE


@pytest.mark.parametrize("text", PONDS.values(), ids=PONDS)
def test_a_course_depends_on_its_seed_alone(model, text):
    def pieces_of(course, run):
        mine = course.pieces.runs == run
        return np.vstack([course.pieces.start[mine], course.values[:, mine, 0]])

    usual = course_of(model(text), 9, 150)
    _, fine = start(model(text), 9, 150, threads=2).record(np.linspace(0, 150, 7001))
    _, alone = start(model(text), 9, 150).take([5]).record(np.array([0.0, 150]))
    assert np.array_equal(pieces_of(usual, 5), pieces_of(alone, 0))
    assert np.array_equal(usual.pieces.start, fine.pieces.start)
    assert np.array_equal(usual.values, fine.values)


def test_both_sides_of_a_pulse_and_of_an_event_are_kept(model):
    pond, pulse = model(POND + EVENTS), {"species": "prey", "share": 0.9, "at": 123.456}
    jumps = np.array([98, 123.456, 196])
    sides = np.sort([*jumps, *np.nextafter(jumps, 0)])
    rows, course = start(pond, 4, 200, pulse=pulse).record(np.append(sides, 200))
    assert (course.at(sides, course.names) == rows[:, :, :-1]).all()


@pytest.mark.parametrize(("size", "stop"), [(20, 30), (10_000, 30), (10_000, 1e5)])
def test_pure_death_lasts_for_the_harmonic_number(model, size, stop):
    course = course_of(model(DEATH.format(size=size)), 300, stop)
    fish = held(course, "fish")
    # The last of so many lives, each of which is exponential.
    lost = first_time(course, fish == 0)
    assert stats.kstest(lost, lambda time: (1 - np.exp(-time)) ** size).pvalue > 1e-3
    harmonic = (1 / np.arange(1, size + 1)).sum()
    assert lost.mean() == pytest.approx(harmonic, abs=4 * np.pi / np.sqrt(6 * 300))
    # All their lives together have a gamma distribution, with a spread of 1% of 10,000.
    # Sampling adds about as much again if the whole fall is in one cell, and else little.
    lives = mean_of(course, fish) * stop
    assert lives.mean() == pytest.approx(size, abs=4 * np.sqrt(size / 300))
    assert 0.8 < lives.std() / np.sqrt(size) < (1.2 if stop == 30 else 2)


def test_the_extremes_that_are_kept_bias_no_mean(model):
    """The count is Poisson with a mean of 1, and its extremes hold for much of a cell's time."""
    course = course_of(model(ARRIVALS.format(rate=1, death=1)), 200, 4000)
    fish = held(course, "fish")
    assert mean_of(course, fish).mean() == pytest.approx(1, abs=0.008)
    assert mean_of(course, fish**2).mean() == pytest.approx(2, abs=0.03)
    assert mean_of(course, fish == 0).mean() == pytest.approx(np.exp(-1), abs=0.003)


def test_a_season_in_step_with_the_cells_is_not_aliased(model):
    seasons = model(ARRIVALS.format(rate="200 * (1 + cos(2 * pi * t))", death=20))
    course = course_of(seasons, 10, 1000)
    assert mean_of(course, held(course, "fish")).mean() == pytest.approx(10, abs=0.3)


def test_a_run_of_many_million_flows_has_a_short_course(model):
    course = course_of(model(ARRIVALS.format(rate=1e4, death=1)), 1, 1000)
    assert len(course.pieces) < 2 * course_log.KEPT_WHOLE
    # The first lifetime, in which the pond fills, is a thousandth of the run.
    assert mean_of(course, held(course, "fish")) == pytest.approx(9990, abs=20)


@pytest.mark.parametrize("text", PONDS.values(), ids=PONDS)
def test_take_keeps_the_future_of_each_run(model, text):
    batch, chosen = start(model(text), 6, 30, **TROUBLE), [4, 1, 1, 5]
    batch.advance(np.array([10.5]))
    taken, other = batch.take(chosen), batch.take(chosen, seeds=100 + np.arange(4))
    times = np.linspace(10.5, 30, 40)
    future = taken.advance(times)
    assert (future == batch.advance(times)[chosen]).all()
    anew = other.advance(times)
    assert (anew[:, :, 0] == future[:, :, 0]).all()
    assert (anew[1] != anew[2]).any()


def test_two_advances_are_one_in_distribution_and_fire_no_event_twice(model):
    text = """
        time: {stop: 1}
        states: {fish: {initial: 50, species: fish}, marks: {initial: 0}}
        definitions: {earlier: 'lag(fish, 1)'}
        flows: {dies: {from: fish, rate: 0.3 * fish}}
        events:
          mark: {every: 1, set: {marks: marks + 1}}
          alarm: {when: t > 0.5, set: {marks: marks + 100}}
    """
    batch = start(model(text), 4000, np.inf)
    early, late = batch.advance(np.array([1.5, 2])), batch.advance(np.array([2.5, 3]))
    assert (late[:, 1, -1] == 103).all()
    assert (late[:, 2] == early[:, 0]).all()
    left = stats.binom(50, np.exp(-0.9))
    assert late[:, 0, -1].mean() == pytest.approx(left.mean(), abs=4 * left.std() / np.sqrt(4000))
