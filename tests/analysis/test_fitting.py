"""Fits against regressions by other libraries, and against published results."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from fitting_support import (
    BRIEFLY,
    GROWTH,
    LINE,
    LOGISTIC,
    by_name,
    estimates,
    fitted,
    likeliest,
    searched,
    with_error,
)
from scipy import optimize, special, stats
from scipy.integrate import odeint
from support import DATA, ROOT, needs_data, shipped

from lamprey import InputError

TIME = np.arange(30.0)


def test_a_straight_line_has_the_posterior_and_the_scores_of_linear_regression(model):
    y = 3 + 0.5 * TIME + np.random.default_rng(0).normal(0, 1, 30)
    free = {"b": [-5, 5], "y": [-20, 20]}
    fit = fitted(
        model(LINE), {"year": TIME + 1990, "y": y}, observe={"y": "y"}, free=free, starts=2
    )
    found, exact = by_name(fit), sm.OLS(y, sm.add_constant(TIME)).fit()
    assert list(found.loc[["y", "b"], "maximum_likelihood"]) == pytest.approx(exact.params, 1e-5)
    # With a prior of 1 / sd, the slope has Student's distribution with n - 2 degrees of freedom.
    interval = pytest.approx(exact.conf_int()[1], abs=0.15 * exact.bse[1])
    assert list(found.loc["b", ["low", "high"]]) == interval
    assert found.loc["sd_y", "residual_error"] == pytest.approx(exact.scale**0.5)
    assert found.loc["b", "log_likelihood"] == pytest.approx(exact.llf)
    assert found.loc["b", "aic"] == pytest.approx(exact.aic + 2)  # it does not count the sd
    # So has an observation that is left out, with one degree fewer.
    left_out = exact.get_influence()
    scale = np.sqrt(left_out.sigma2_not_obsi / (1 - left_out.hat_matrix_diag))
    elpd = stats.t(27, scale=scale).logpdf(left_out.resid_press)
    assert list(fit.residuals()["elpd_loo"]) == pytest.approx(elpd, abs=0.15)
    assert found.loc["b", "elpd_loo"] == pytest.approx(elpd.sum(), abs=0.3)
    assert found["converged"].all()
    assert set(found["warning"]) == {""}
    assert set(found["modes"]) == {1}


@pytest.mark.parametrize(
    ("error", "regression"), [("poisson", sm.Poisson), ("negative_binomial", sm.NegativeBinomial)]
)
def test_counts_with_zeros_agree_with_regression(model, error, regression):
    random, mean = np.random.default_rng(1), 0.7 * np.exp(0.15 * TIME)
    counts = random.poisson(mean * (random.gamma(3, 1 / 3, 30) if error != "poisson" else 1))
    assert 0 in counts
    free = {"r": [-1, 1], "n": {"range": [0.001, 100], "scale": "log"}}
    keys = {"observe": with_error(error), "free": free, "starts": 2, "steps": 350}
    fit = fitted(model(GROWTH), {"day": TIME, "n": counts}, **keys)
    found = by_name(fit)
    exact = regression(counts, sm.add_constant(TIME)).fit(method="newton", disp=0)
    best = found["maximum_likelihood"]
    ours = [np.log(best["n"]), best["r"], *(1 / best.filter(like="size"))]
    assert ours == pytest.approx(exact.params, rel=1e-3)
    assert found.loc["r", "log_likelihood"] == pytest.approx(exact.llf, abs=1e-5)
    assert found.loc["r", "aic"] == pytest.approx(exact.aic, abs=1e-4)
    assert found.loc["r", "sd"] == pytest.approx(exact.bse[1], rel=0.15)
    assert list(fit.residuals()["residual"]) == pytest.approx(exact.resid_pearson, abs=0.01)


def test_groups_agree_with_a_regression_that_has_an_intercept_for_each(model):
    table = pd.DataFrame({"flask": np.repeat(["A", "B b", "c"], 10), "day": np.tile(TIME[:10], 3)})
    grows = table["day"] * (table["flask"] != "c")
    table["n"] = np.random.default_rng(0).poisson(np.repeat([3, 20, 9], 10) * np.exp(0.2 * grows))
    table = table.drop(index=[10, 11, 25])  # gaps, and a flask that is first counted on day 2
    grows = grows[table.index]
    fit = fitted(
        model(GROWTH),
        table,
        observe=with_error("poisson"),
        free={"r": [-1, 1], "n": [0, 100]},
        by="flask",
        per_group=["n"],
        groups={"C": {"set": {"r": 0}}},
        starts=2,
        steps=350,
    )
    found, terms = by_name(fit), pd.get_dummies(table["flask"], dtype=float).assign(r=grows)
    exact = sm.GLM(table["n"], terms, sm.families.Poisson()).fit()
    assert list(found.index) == ["n[A]", "n[B b]", "n[c]", "r"]
    expected = [*np.exp(exact.params[:3]), exact.params["r"]]
    assert list(found["maximum_likelihood"]) == pytest.approx(expected, rel=1e-4)
    assert found.loc["r", "log_likelihood"] == pytest.approx(exact.llf)
    assert found.loc["r", "observations"] == 27
    # With flat priors and a given r, each start has a gamma distribution.
    rates = np.linspace(0.1, 0.3, 400)
    exposures = np.exp(np.outer(rates, grows)) @ terms.drop(columns="r").to_numpy()
    shapes = table.groupby("flask")["n"].sum().to_numpy() + 1
    weights = special.softmax(rates * (grows @ table["n"]) - np.log(exposures) @ shapes)
    assert list(found["value"][:3]) == pytest.approx(weights @ (shapes / exposures), rel=0.01)


def test_a_group_may_have_its_own_variant_start_and_error(model):
    lines = model("""
        time: {stop: 1}
        parameters: {b: 1}
        definitions: {slope: b}
        states: {y: {initial: 0, rate: slope}}
        variants: {falling: {define: {slope: -2 * b}}}
    """)
    random = np.random.default_rng(0)
    noise = np.concatenate([random.normal(0, 0.1, 30), random.normal(0, 2, 30)])
    table = {"pond": np.repeat([1, 2], 30), "year": np.append(TIME + 1950, TIME + 1990)}
    found = searched(
        lines,
        table | {"y": np.append(TIME, -2 * TIME) + noise},
        observe={"y": "y"},
        free={"b": [0, 5]},
        by="pond",
        per_group=["sd_y"],
        groups={2: {"variant": "falling", "start": 1990}},
        starts=2,
    )
    best = likeliest(found)
    assert best["b"] == pytest.approx(1, abs=0.01)
    assert [best["sd_y[1]"], best["sd_y[2]"]] == pytest.approx([0.1, 2], rel=0.3)


def test_a_maps_step_against_its_state_is_rickers_regression(model):
    ricker = model("""
        kind: map
        time: {stop: 9}
        parameters: {a: 1, b: 0}
        states: {n: {initial: 1, species: n, next: a * n * exp(-b * n)}}
    """)
    random = np.random.default_rng(0)
    stock = random.integers(1, 20, 30)
    young = 4 * stock * np.exp(-0.1 * stock) * random.lognormal(0, 0.3, 30)
    found = searched(
        ricker,
        {"stock": stock, "n": young},
        observe=with_error("lognormal"),
        free={"a": [0, 100], "b": [-1, 1]},
        against={"n": "stock"},
        starts=8,
    )
    exact = sm.OLS(np.log(young / stock), sm.add_constant(stock)).fit()
    best = likeliest(found)
    assert [np.log(best["a"]), -best["b"]] == pytest.approx(exact.params, rel=1e-5)
    # The density of the recruits themselves, not of their logs.
    assert found.best.log_likelihood == pytest.approx(exact.llf - np.log(young).sum())


def test_a_trial_of_fixed_length_against_its_setting(model):
    rate = np.linspace(-1, 1, 12)
    found = estimates(
        model(GROWTH),
        {"r": rate, "n": 7 * np.exp(2.5 * rate)},
        observe={"n": "n"},
        free={"n": [0, 100]},
        against="r",
        after=2.5,
        **BRIEFLY,
    )
    assert found.loc["n", "maximum_likelihood"] == pytest.approx(7)
    assert "matches almost exactly" in found.loc["sd_n", "warning"]


def test_the_tallies_agree_with_logistic_regression():
    file, places = ROOT / "config/data/johnson2017_tallies.csv", ("lake", "stream")
    found = searched(
        shipped("sex_ratio_evidence"),
        file,
        observe={
            f"{p}_male_share": {"column": f"{p}_males", "trials": f"{p}_total", "error": "binomial"}
            for p in places
        },
        free={f"{p}_{name}": [-5, 5] for p in places for name in ("slope", "log_odds")},
        starts=2,
    )
    slopes = likeliest(found)[["lake_slope", "stream_slope"]]
    assert list(slopes) == pytest.approx([-0.038, -0.360], abs=6e-4)
    table, total = pd.read_csv(file, comment="#"), 0
    for place in places:
        rows = table[table[f"{place}_total"] > 0]
        males, fish = rows[f"{place}_males"], rows[f"{place}_total"]
        outcomes, terms = np.column_stack([males, fish - males]), sm.add_constant(rows.iloc[:, 0])
        total += sm.GLM(outcomes, terms, sm.families.Binomial()).fit().llf
    assert found.best.log_likelihood == pytest.approx(total)


def test_an_observation_that_no_values_allow_is_refused_with_its_row(model, tmp_path):
    (file := tmp_path / "counts.csv").write_text("day,n\n0,0\n1,0\n2,3\n3,0\n")
    keys = {"observe": with_error("poisson"), "free": {"r": [0, 1]}, "set": {"n": 0}}
    with pytest.raises(
        InputError, match=r"counts\.csv, line 4: .* observation 3 of 'n', .* gives 0"
    ):
        fitted(model(GROWTH), file, **keys)


def test_zeros_are_left_out_only_where_the_model_can_give_nothing_else(model):
    arriving = model("""
        time: {stop: 1}
        parameters: {inflow: 1}
        states: {n: {initial: 0, species: n, rate: inflow}}
    """)
    table = {"site": list("aaabbbccc"), "day": [1, 2, 3] * 3, "n": [2, 4, 6, 0, 0, 0, 0, 0, 0]}
    keys = {"free": {"inflow": [0, 9]}, "by": "site", "start": 0, "starts": 2}
    keys["groups"] = {"b": {"set": {"inflow": 0}}}
    found = searched(arriving, table, observe={"n": "n"}, **keys)
    assert found.likelihood.count == 6
    assert likeliest(found)["inflow"] == pytest.approx(1)  # between a's 2 and c's 0
    with pytest.raises(InputError, match=r"group 'c' is 0 throughout"):
        fitted(arriving, table, observe=with_error("lognormal"), **keys)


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
        DATA / "lynx_hare.csv",
        observe={
            "prey": {"column": "hare", "error": "lognormal"},
            "predator": {"column": "lynx", "error": "lognormal"},
        },
        free={name: prior for name, (prior, _, _) in published.items()},
        starts=16,
    )
    for name, (_, mean, sd) in published.items():
        assert abs(found.loc[name, "value"] - mean) < sd / 5, name
        assert found.loc[name, "sd"] == pytest.approx(sd, rel=0.15), name
    assert found["converged"].all()


def gause(**keys):
    model = shipped("lotka_volterra_competition")
    return searched(
        model,
        observe={
            name: {"column": f"Volume_Species{n}", "sd": "sd"}
            for n, name in enumerate(model.states, 1)
        },
        free=[name for name in model.settable if "harm" not in name],
        starts=32,
        **keys,
    )


@needs_data
def test_gauses_mixture_fits_as_well_as_published():
    found = gause(table={"file": DATA / "gause_paramecium.csv", "rows": {"Treatment": "Mixture"}})
    assert found.likelihood.count == 46
    assert likeliest(found)["sd"] * (46 / (46 - 8)) ** 0.5 <= 10.1


@needs_data
def test_gauses_three_flasks_fit_from_one_set_of_equations():
    alone = {"Pc": {"set": {"second": 0}}, "Pa": {"set": {"first": 0}}}
    found = gause(table=DATA / "gause_paramecium.csv", by="Treatment", groups=alone)
    assert found.likelihood.count == 23 + 46 + 17
    table = pd.read_csv(DATA / "gause_paramecium.csv")

    def misfits(values):
        growth, capacity, crowding, start = values.reshape(4, 2)
        for flask, present in {"Pc": [1, 0], "Mixture": [1, 1], "Pa": [0, 1]}.items():
            rows = table[table["Treatment"] == flask]
            course = odeint(
                lambda n, _: growth * n * (1 - (n + crowding * n[::-1]) / capacity),
                start * present,
                rows["Day"],
                rtol=1e-11,
            )
            yield from (course - rows[["Volume_Species1", "Volume_Species2"]].to_numpy()).ravel()

    guess = [0.8, 0.8, 200, 200, 1, 1, 5, 5]
    exact = optimize.least_squares(lambda v: list(misfits(v)), guess, diff_step=1e-6, x_scale=guess)
    forms = ("{}_growth", "{}_capacity", "crowding_of_{}", "{}")
    names = [form.format(species) for form in forms for species in ("first", "second")]
    assert list(likeliest(found)[names]) == pytest.approx(exact.x, rel=2e-3)


@needs_data
@pytest.mark.long
def test_the_five_lakes_converge_to_the_posterior_that_quadrature_gives(model):
    table = pd.read_csv(DATA / "glfc_adult_index.csv")
    fit = fitted(
        model(LOGISTIC),
        DATA / "glfc_adult_index.csv",
        observe={"n": {"column": "index", "error": "lognormal"}},
        free={"r": [0.01, 2], "n": [100, 1e6], "capacity": [100, 1e6]},
        by="lake_name",
        per_group=["n", "capacity"],
    )
    found = by_name(fit)
    assert (len(found), set(found["observations"])) == (12, {128})
    assert found["converged"].all()
    # Given r and the sd, each lake is an integral over two values. All grids are even in logs.
    sizes, rates, sds = (
        np.geomspace(100, 1e6, 140),
        np.geomspace(0.01, 2, 41),
        np.geomspace(0.36, 0.64, 8),
    )
    start, capacity = sizes[:, None, None], sizes[:, None]
    logs = np.log(rates)[:, None] - 128 * np.log(sds)
    for _, rows in table.groupby("lake"):
        for row, rate in zip(logs, rates, strict=True):
            decay = np.exp(-rate * (rows["year"].to_numpy() - 1985))
            course = capacity / (1 + (capacity / start - 1) * decay)
            squares = (np.log(rows["index"].to_numpy() / course) ** 2).sum(axis=2)
            row += [np.log(sizes @ np.exp(-squares / (2 * sd**2)) @ sizes) for sd in sds]
    weights = np.exp(logs - logs.max()).sum(axis=1)
    fast = np.trapezoid(weights * (rates > 0.25)) / np.trapezoid(weights)
    assert 0.2 < fast < 0.3  # a broad shelf, on which no climb ends
    assert (fit.posterior()["r"] > 0.25).mean() == pytest.approx(fast, abs=0.04)


@needs_data
def test_stock_and_recruits_give_the_published_curve(model):
    ricker = model("""
        time: {stop: 1}
        parameters: {a: 1, b: 0}
        definitions: {recruits: a * stock * exp(-b * stock)}
        states: {stock: {initial: 1, species: adults, rate: 0}}
    """)
    table = pd.read_csv(DATA / "lamprey_stock_recruit.csv").query("stock > 0 and recruits > 0")
    observe, free = with_error("lognormal", "recruits"), {"a": [0, 1e4], "b": [-2, 2]}
    found = searched(ricker, table, observe=observe, free=free, against="stock", starts=8)
    assert list(likeliest(found)[:2]) == pytest.approx([123, 0.142], rel=0.004)
    corrected = likeliest(found)["sd_recruits"] * (len(table) / (len(table) - 2)) ** 0.5
    assert corrected == pytest.approx(1.78, abs=0.005)
