import numpy as np
import pandas as pd
import pytest
from result_support import frame
from scipy import signal, stats
from support import DATA, ROOT, needs_data, shipped

from lamprey import InputError
from lamprey.analysis.fitting.estimation import Fitter, _diagnose
from lamprey.analysis.fitting.likelihood import Likelihood
from lamprey.analysis.fitting.tables import fit_tables
from lamprey.config.study.fit import Fit
from lamprey.observations.for_fit import data_for_fit


def likelihood_of(model, table, **settings):
    fit = Fit(table=table, arm=model.first_arm, **settings)
    return Likelihood(model, fit, *data_for_fit(fit, model))


def estimates(*arguments, **settings):
    tables = fit_tables("fit", likelihood_of(*arguments, **settings), 1)
    return frame(tables.estimates).set_index("name")


def saved(folder, **columns):
    pd.DataFrame(columns).to_csv(folder / "counts.csv", index=False)
    return str(folder / "counts.csv")


def test_a_straight_line_has_the_posterior_of_linear_regression(model, tmp_path):
    time = np.arange(20.0)
    y = 3 + 0.5 * time + np.random.default_rng(0).normal(0, 1, 20)
    line = model("time: {stop: 1}\nparameters: {b: 1}\nstates: {y: {initial: 0, rate: b}}")
    free = {"b": [-5, 5], "y": [-20, 20]}
    found = estimates(
        line, saved(tmp_path, year=time + 1990, y=y), observe={"y": "y"}, free=free, starts=2
    )
    exact = stats.linregress(time, y)
    assert list(found["maximum_likelihood"][:2]) == pytest.approx(
        [exact.slope, exact.intercept], rel=1e-4
    )
    # With a prior of 1 / sd, the slope has Student's distribution with n - 2 degrees of freedom.
    interval = stats.t(18, exact.slope, exact.stderr).interval(0.95)
    assert list(found.loc["b", ["low", "high"]]) == pytest.approx(interval, abs=0.15 * exact.stderr)
    assert found["converged"].all()
    assert (found["warning"] == "").all()


def test_a_fit_that_stops_early_says_that_it_has_not_converged(model, tmp_path):
    line = model("time: {stop: 1}\nparameters: {b: 1}\nstates: {y: {initial: 0, rate: b}}")
    table = saved(tmp_path, time=range(8), y=[1, 0, 3, 2, 5, 4, 7, 9])
    free = {"b": [-5, 5], "y": [-20, 20]}
    found = estimates(line, table, observe={"y": "y"}, free=free, starts=1, steps=100)
    assert not found["converged"].any()
    assert found["warning"].str.contains("has not converged").all()
    assert (found["r_hat"] > 1.05).all()


def test_r_hat_is_gelman_and_rubins():
    random = np.random.default_rng(0)
    # Unit variance within walkers. Between them it is 0 for one value, and 1 for the other.
    chain = random.normal(size=(2000, 64, 2)) + np.tile([[0, -1], [0, 1]], (32, 1))
    found = _diagnose(chain)
    assert list(found.r_hat) == pytest.approx([1, np.sqrt(2)], abs=0.01)
    assert list(found.converged) == [True, False]


def test_a_chain_that_is_short_for_its_memory_has_not_converged():
    # Each walker remembers for some 40 steps: the walkers agree, but 1,000 steps are too few.
    noise = np.random.default_rng(0).normal(size=(1200, 64, 1))
    found = _diagnose(signal.lfilter([1], [1, -0.95], noise, axis=0)[200:])
    assert found.r_hat[0] < 1.05
    assert not found.converged[0]


def test_the_intervals_and_bands_of_fits_cover(model, tmp_path):
    names, time, random = "abcd", np.arange(12.0), np.random.default_rng(0)
    lines = model(
        "time: {stop: 1}\nstates:\n" + "".join(f"  {n}: {{initial: 0, rate: 1}}\n" for n in names)
    )
    values, curves, new = [], [], []
    for seed in range(12):
        starts = dict(zip(names, random.uniform(-5, 5, 4), strict=True))
        table = saved(tmp_path, time=time, **{n: random.normal(starts[n] + time) for n in names})
        likelihood = likelihood_of(
            lines,
            table,
            observe={name: {"column": name, "sd": "error"} for name in names},
            free=dict.fromkeys(names, (-5, 5)),
            starts=1,
            steps=300,
        )
        rows, _, band = fit_tables("fit", likelihood, seed)
        values += [row.low <= (starts | {"error": 1})[row.name] <= row.high for row in rows]
        for row in frame(band).query("kind == 'fitted'").itertuples():
            true = starts[row.name] + row.time
            curves.append(row.low <= true <= row.high)
            new.append(row.predictive_low <= random.normal(true) <= row.predictive_high)
    assert min(np.mean(values), np.mean(curves)) > 0.86  # 95% of 48 or 60, less three s.d.
    assert np.mean(new) == pytest.approx(0.95, abs=0.02)


def test_a_map_recovers_its_values_and_warns_of_what_it_cannot(model, tmp_path):
    counts = 5 * 1.2 ** np.arange(15) * np.random.default_rng(0).lognormal(0, 0.05, 15)
    counts[4] = np.nan
    growth = model("""
        kind: map
        time: {stop: 1}
        parameters: {a: 1, b: 1, idle: 1}
        states: {n: {initial: 1, species: n, next: a * b * n}}
    """)
    found = estimates(
        growth,
        saved(tmp_path, time=range(15), N=counts),
        observe={"n": {"column": "n", "error": "lognormal"}},
        free={"n": [1, 20], "a": [0.5, 2], "b": [0.5, 2], "idle": [0, 1]},
        starts=4,
        steps=1000,
    )
    assert found.loc["n", "low"] < 5 < found.loc["n", "high"]
    assert found.loc[["a", "b"], "maximum_likelihood"].prod() == pytest.approx(1.2, abs=0.01)
    assert "combination with b" in found.loc["a", "warning"]
    assert "hardly narrow" in found.loc["idle", "warning"]
    assert "Not identified" not in found.loc["n", "warning"]


def test_the_tallies_give_the_pooled_slopes():
    likelihood = likelihood_of(
        shipped("sex_ratio_evidence"),
        str(ROOT / "config/data/johnson2017_tallies.csv"),
        observe={
            f"{place}_male_share": {
                "column": f"{place}_males",
                "trials": f"{place}_total",
                "error": "binomial",
            }
            for place in ("lake", "stream")
        },
        free={f"{p}_{name}": [-5, 5] for p in ("lake", "stream") for name in ("slope", "log_odds")},
        starts=2,
    )
    fitter = Fitter(likelihood, 1)
    values = fitter.values(fitter.maximise()[0].scores[None])
    assert [values["lake_slope"][0], values["stream_slope"][0]] == pytest.approx(
        [-0.038, -0.360], abs=6e-4
    )


def test_data_that_the_errors_rule_out(tmp_path):
    observe = {"prey": {"column": "n", "error": "lognormal"}}
    with pytest.raises(InputError, match=r"counts\.csv, time 2.*error: normal"):
        likelihood_of(
            shipped("lotka_volterra"),
            saved(tmp_path, time=[1, 2], n=[1, 0]),
            observe=observe,
            free=["prey"],
        )


@needs_data
def test_lynx_and_hare_match_the_stan_case_study():
    def positive(mean, sd):
        return {"normal": [mean, sd], "range": [0, 1e9]}

    published = {  # the prior, then the posterior's mean and sd
        "prey_growth": (positive(1, 0.5), 0.545, 0.064),
        "attack_rate": (positive(0.05, 0.05), 0.028, 0.004),
        "predator_death": (positive(1, 0.5), 0.803, 0.092),
        "predator_gain": (positive(0.05, 0.05), 0.024, 0.004),
        "sd_prey": ({"lognormal": [-1, 1]}, 0.25, 0.045),
        "sd_predator": ({"lognormal": [-1, 1]}, 0.25, 0.045),
        "prey": ({"lognormal": [np.log(10), 1]}, 33.96, 2.86),
        "predator": ({"lognormal": [np.log(10), 1]}, 5.93, 0.54),
    }
    found = estimates(
        shipped("lotka_volterra"),
        str(DATA / "lynx_hare.csv"),
        observe={
            "prey": {"column": "hare", "error": "lognormal"},
            "predator": {"column": "lynx", "error": "lognormal"},
        },
        free={name: prior for name, (prior, _, _) in published.items()},
    )
    for name, (_, mean, sd) in published.items():
        assert abs(found.loc[name, "value"] - mean) < sd / 2, name
    assert found["converged"].all()


@needs_data
def test_gauses_mixture_fits_as_well_as_published():
    model = shipped("lotka_volterra_competition")
    found = estimates(
        model,
        {"file": str(DATA / "gause_paramecium.csv"), "rows": {"Treatment": "Mixture"}},
        observe={
            name: {"column": f"Volume_Species{n}", "sd": "sd"}
            for n, name in enumerate(model.states, 1)
        },
        free={name: value.range for name, value in model.settable.items() if "harm" not in name},
        steps=100,
    )
    assert found.loc["sd", "observations"] == 46
    assert found.loc["sd", "residual_error"] <= 10.1
