"""Forcings, against NumPy's interpolation and the areas under it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stability_support import lyapunov
from support import command, load, write

from lamprey import InputError, simulate

TABLE = "year,celsius,rain\n1949,0,1\n1950,4,1\n1951,8,1\n1953,2,1\n1954,0,1\n"
WARMED = """
    time: {stop: 4, step: 0.25}
    forcings:
      warmth: {table: weather.csv, column: celsius, start: 1950}
    definitions: {felt: warmth}
    states: {sum: {initial: 0, rate: warmth}}
"""
YEARS, CELSIUS = [-1, 0, 1, 3, 4], [0, 4, 8, 2, 0]


@pytest.fixture
def warmed(model, tmp_path):
    def with_options(options="", table=TABLE, text=WARMED):
        write(tmp_path / "weather.csv", table)
        return model(text.replace("start: 1950", f"start: 1950, {options}"))

    return with_options


def test_straight_lines_between_rows(warmed):
    runs = simulate(warmed())
    assert runs["felt"][0] == pytest.approx(np.interp(runs.time, YEARS, CELSIUS))
    assert runs["sum"][0, -1] == pytest.approx(6 + 10 + 1, 1e-12)


def test_steps_between_rows(warmed):
    runs = simulate(warmed("between_rows: step"), step=1)
    assert runs["felt"][0].tolist() == [4, 8, 8, 2, 0]
    assert runs["sum"][0] == pytest.approx([0, 4, 12, 20, 22], 1e-12)


def test_beyond_the_table(warmed):
    with pytest.raises(InputError, match=r"to 4.5, but the forcing 'warmth' only from -1 to 4"):
        simulate(warmed(), stop=4.5)
    held = simulate(warmed("outside: hold", TABLE.replace("1954,0", "1954,2")), stop=9)
    assert held["sum"][0, -1] == pytest.approx(18 + 5 * 2, 1e-12)
    repeated = simulate(warmed("outside: repeat, period: 5"), stop=50)
    assert repeated["felt"][0] == pytest.approx(np.interp(repeated.time, YEARS, CELSIUS, period=5))
    assert repeated["sum"][0, -1] == pytest.approx(10 * 19, 1e-10)


@pytest.mark.parametrize(("read", "at"), [("open", 0.3), ("lag(open, 0.4)", 0.7)])
def test_a_step_has_its_new_value_at_its_very_time_in_every_period(model, read, at):
    runs = simulate(
        model(f"""
        time: {{stop: 50, step: 0.1}}
        forcings:
          open:
            {{times: [0, 0.3, 0.7], values: [0, 1, 0], between_rows: step, outside: repeat,
              period: 1}}
        definitions: {{seen: "{read}"}}
        states: {{count: {{initial: 0}}}}
        events: {{opening: {{at: {at}, every: 1, set: {{count: count + seen}}}}}}
        """)
    )
    assert runs["count"][0, -1] == 50
    assert runs["seen"][0, 10:500].reshape(49, 10).sum(axis=1).tolist() == [4] * 49


def test_before_the_table(warmed):
    text = WARMED.replace("start: 1950", "start: 1947, outside: hold")
    runs = simulate(warmed(table=TABLE.replace("1949,0", "1949,1"), text=text), step=1)
    assert runs["felt"][0].tolist() == [1, 1, 1, 4, 8]


@given(st.integers(0, 10_000))
def test_no_step_passes_over_a_brief_row(tmp_path_factory, seed):
    random = np.random.default_rng(seed % 4)  # each new series compiles
    times = np.append(0, np.cumsum(10 ** random.uniform(-6, 1, 60)))
    values, stop = random.normal(5, 3, 61), times[1 + seed % 60]
    text = f"""
        time: {{stop: {stop}, step: {stop}}}
        forcings: {{f: {{times: {times.tolist()}, values: {values.tolist()}}}}}
        states: {{area: {{initial: 0, rate: f}}}}
    """
    runs = simulate(load(write(tmp_path_factory.mktemp("rows") / "model.yaml", text)))
    used = times <= stop
    assert runs["area"][0, -1] == pytest.approx(np.trapezoid(values[used], times[used]), 1e-9)


@pytest.mark.parametrize(
    ("head", "state"),
    [
        ("kind: map", "{initial: 0, next: warmth}"),
        ("kind: spatial\n    space: {size: [1, 1], cells: [2, 1]}", "{initial: 0, rate: warmth}"),
        ("kind: agents\n    agents: {count: 2, traits: {a: {initial: 1}}}", "{total: warmth}"),
    ],
)
def test_in_every_kind(warmed, head, state):
    text = WARMED.replace("step: 0.25}", f"step: 1}}\n    {head}")
    runs = simulate(warmed(text=text.replace("{initial: 0, rate: warmth}", state)))
    assert runs["felt"][0] == pytest.approx([4, 8, 5, 2, 0])
    expected = {"next": 2, "rate": 17, "total": 0}
    assert runs["sum"][0, -1] == pytest.approx(next(expected[k] for k in expected if k in state))


def test_the_table_is_sought_beside_the_model_and_then_in_the_project(tmp_path):
    path = write(tmp_path / "config/models/pond.yaml", WARMED)

    def first_row():
        return command("simulate", path, cwd=tmp_path).stdout.splitlines()[1]

    assert "there is no file 'weather.csv'" in command("check", path, cwd=tmp_path).stderr
    write(tmp_path / "weather.csv", TABLE)
    assert first_row() == "0.0,0.0,4.0"
    write(path.with_name("weather.csv"), TABLE.replace("1950,4", "1950,6"))
    assert first_row() == "0.0,0.0,6.0"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1951,8", "1951,", "time 1951: 'celsius' has a gap"),
        ("1951,8", "1951,NA", "time 1951: 'celsius' has a gap"),
        ("1951,8", "1950,8", "1950"),
        ("celsius", "degrees", "celsius"),
        ("1951,8", "1951,warm", "line 4"),
    ],
)
def test_a_bad_table_names_the_forcing_and_the_row(warmed, old, new, words):
    with pytest.raises(InputError, match=f"line 4, forcings.warmth: .*{words}"):
        warmed(table=TABLE.replace(old, new))


def test_an_empty_last_row_does_not_shorten_a_period(warmed):
    table = TABLE.replace("1954,0", "1954,")
    assert simulate(warmed(table=table), stop=3).status[0] == "ok"
    with pytest.raises(InputError, match="time 1954: 'celsius' has a gap"):
        warmed("outside: repeat", table)


def test_several_series_need_a_column(warmed):
    with pytest.raises(InputError, match=r"'celsius', 'rain'. Choose one with 'column'"):
        warmed(text=WARMED.replace("column: celsius,", ""))


def test_an_undefined_run_shows_the_forcing(warmed):
    runs = simulate(warmed(text=WARMED.replace("rate: warmth", "rate: sqrt(warmth - 3)")))
    assert "'sqrt(warmth - 3)' in states.sum.rate was not a number, with warmth = 3" in (
        runs.why_failed()
    )


def test_no_exponent_is_measured_beyond_the_end_of_a_table(warmed):
    text = WARMED.replace("initial: 0, rate: warmth", "initial: 1, rate: 5 - warmth * sum")
    assert np.isnan(lyapunov(simulate(warmed(text=text))))
    # Ten spans of 5 are ten whole periods, over which the mean warmth is 19 / 5.
    repeated = simulate(warmed("outside: repeat, period: 5", text=text), stop=5)
    assert lyapunov(repeated) == pytest.approx(-3.8, 1e-5)
