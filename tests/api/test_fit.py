"""`fit` and `compare_fits`."""

import inspect

import numpy as np
import pandas as pd
import pytest
from support import load, write

import lamprey
from lamprey.api.fitting import _read
from lamprey.config.study.fit import Fit

LEVEL = """
    title: <b>Level</b>
    kind: map
    time: {stop: 5}
    parameters: {level: 1}
    definitions: {seen: level}
    states: {n: {initial: 1, next: n}}
"""
TRAPS = pd.DataFrame(
    {
        "pond": ["deep"] * 6 + ["reedy"] * 6,
        "year": [*range(2001, 2007)] * 2,
        "count": [3, 0, 5, 2, 4, 3, 21, 17, 26, 19, 23, 20],
    }
)
KEYS = {
    "observe": {"seen": {"column": "count", "error": "poisson"}},
    "free": {"level": (np.int64(0), np.float32(60))},
    "by": "pond",
    "hold_out": np.float64(1),
    "starts": 2,
}


@pytest.fixture(scope="module")
def level(tmp_path_factory):
    return load(write(tmp_path_factory.mktemp("level") / "level.yaml", LEVEL))


@pytest.fixture(scope="module")
def apart(level):
    return lamprey.fit(level, TRAPS, **KEYS, per_group=("level",))


def test_the_arguments_are_the_keys_of_a_study_file():
    assert set(inspect.signature(lamprey.fit).parameters) == {"model", "seed", *Fit.model_fields}


def test_poisson_counts_under_a_flat_prior_give_a_gamma_posterior(apart):
    totals = TRAPS.query("year < 2006").groupby("pond")["count"].sum().to_numpy()
    estimates, draws = apart.to_frame(), apart.posterior()
    assert list(draws) == estimates["name"].tolist() == ["level[deep]", "level[reedy]"]
    assert estimates["maximum_likelihood"].tolist() == pytest.approx(totals / 5, rel=1e-3)
    assert draws.mean().tolist() == pytest.approx((totals + 1) / 5, rel=0.04)
    assert draws.std().tolist() == pytest.approx(np.sqrt(totals + 1) / 5, rel=0.12)


def test_the_tables_and_pictures_of_a_fit(apart):
    residuals = apart.residuals()
    assert TRAPS.loc[residuals["line"], "count"].tolist() == residuals["observed"].tolist()
    assert apart.predictions().query("kind == 'held_out'")["value"].tolist() == [3, 20]
    assert apart.scores()["naive_error"].tolist() == [1, 3]
    assert apart.modes()["share"].tolist() == [1, 1]
    assert [axes.get_title("left") for axes in apart.plot().axes] == ["deep", "reedy"]
    assert apart.plot_residuals()._repr_png_()[0].startswith(b"\x89PNG")
    assert "10 observations, by pond" in repr(apart) and "level[deep]" in repr(apart)
    assert "&lt;b&gt;Level" in apart._repr_html_()


def test_only_fits_to_the_same_observations_are_compared(level, apart):
    with pytest.warns(UserWarning) as caught:
        pooled = lamprey.fit(level, {"file": TRAPS[::-1], "missing": -9}, **KEYS)
    told = " ".join(str(warning.message) for warning in caught)
    assert "no cell holds '-9'" in told and "negative_binomial" in told
    ranking = lamprey.compare_fits({"pooled": pooled, "apart": apart})
    assert ranking[["fit", "clearly_worse"]].values.tolist() == [["apart", False], ["pooled", True]]
    whole = lamprey.fit(level, TRAPS, **KEYS | {"hold_out": None, "steps": 100}, per_group="level")
    with pytest.raises(lamprey.InputError, match=r"not the same observations.*'hold_out'"):
        lamprey.compare_fits({"whole": whole, "apart": apart})
    with pytest.raises(lamprey.InputError, match="each with a name"):
        lamprey.compare_fits([whole, apart])


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (TRAPS.replace({26: -26})[4:], {}, "the data frame, row 8, time 2003: 'count' is -26"),
        (TRAPS.assign(count=pd.NA), {}, "rows 0 to 11: 'count' has no usable observation"),
        (TRAPS, {"free": {"levl": (0, 1)}}, "fit, free: .*Did you mean 'level'"),
        (TRAPS.query("year > 2020"), {}, "no rows of observations"),
        (TRAPS[["year", "count"]], {"by": "year"}, "time is 'year', change 'by'"),
        (TRAPS, {"seed": -1}, "fit, seed"),
        (TRAPS.to_dict("list"), {}, "pandas.DataFrame"),
        ("absent.csv", {}, "no such file"),
    ],
)
def test_bad_input_is_refused(level, table, keys, words):
    with pytest.raises(lamprey.InputError, match=words):
        lamprey.fit(level, table, **KEYS | keys)


@pytest.mark.parametrize(
    ("index", "columns", "times"),
    [
        ([1990, 1992], {"effort": [1, 2]}, [1990, 1992]),
        (pd.Index([3, 7], name="week"), {}, [3, 7]),
        (pd.to_datetime(["2020-01-01", "2022-01-01"]), {}, [2020, 2022]),
        ([0, 7], {}, [0, 7]),
        ([4, 9], {"age": [1, 2]}, [1, 2]),
        ([1990, 1992], {"day": [0, 3]}, [0, 3]),
    ],
)
def test_where_a_data_frame_has_its_time(level, index, columns, times):
    frame = pd.DataFrame(columns | {"count": [5, 6]}, index=index)
    settings = Fit(table="frame", observe={"seen": "count"}, free="level")
    assert _read(settings, level, frame, print).series[0].time.tolist() == times
