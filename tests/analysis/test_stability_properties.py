"""What must hold of any model, tried on random communities and against SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from stability_support import events, judged, local, notes, states_of

from lamprey import simulate
from lamprey.analysis.stability.metrics import stability_metrics

NAMES = ["a", "b", "c"]
UNITLESS = ["resilience", "natural_period", "lyapunov"]
# Each is the rates of a, b and c, with values p0 to p8 that are drawn from 0.2 to 2.
FAMILIES = {
    "competitors": [
        "a * (1 - a - p0 * b - p1 * c)",
        "p6 * b * (1 - b - p2 * a - p3 * c)",
        "p7 * c * (1 - c - p4 * a - p5 * b)",
    ],
    "chain with an Allee effect": [
        "3 * a * (a - 0.2 * p0) * (1 - a / 2) - p1 * a * b / (1 + p2 * a)",
        "p3 * a * b / (1 + p2 * a) - 0.4 * p4 * b - p5 * b * c",
        "p6 * b * c - 0.5 * p7 * c - 0.1 * p8 * c * c",
    ],
    "closed nutrient cycle": [
        "0.3 * p2 * b + 0.3 * p3 * c / p4 - p0 * a * b / (p1 + a)",
        "p0 * a * b / (p1 + a) - 0.3 * p2 * b - p5 * b * c",
        "p4 * p5 * b * c - 0.3 * p3 * c",
    ],
}
SEEDS = range(8)


def written(family, kind="species"):
    """A model in which each state, and time, has a unit that a parameter sets."""
    parameters = [*(f"p{n}" for n in range(9)), *(f"unit_{n}" for n in NAMES), "pace"]
    lines = ["time: {stop: 20, step: 0.1}", "parameters:", *(f"  {n}: 1" for n in parameters)]
    lines += ["definitions:", *(f"  {n}: {n.upper()} / unit_{n}" for n in NAMES), "states:"]
    for name, rate in zip(NAMES, FAMILIES[family], strict=True):
        species = f", species: s{name}" if kind == "species" else ""
        lines.append(
            f"  {name.upper()}: {{initial: 1{species}, rate: pace * unit_{name} * ({rate})}}"
        )
    return "\n".join(lines)


def drawn(seed):
    random = np.random.default_rng(seed)
    values = {f"p{n}": random.uniform(0.2, 2) for n in range(9)}
    return values | {name.upper(): random.uniform(0.1, 2) for name in NAMES}


def rates_of(family, values):
    code = compile(", ".join(FAMILIES[family]), "rates", "eval")
    return lambda _, y: np.array(eval(code, values | dict(zip(NAMES, y, strict=True))))


@pytest.mark.parametrize("kind", ["species", "signed"])
@pytest.mark.parametrize("family", FAMILIES)
def test_rescaling_states_or_time_changes_no_result(model, family, kind):
    community = model(written(family, kind))
    for seed in SEEDS[:4]:
        values, random = drawn(seed), np.random.default_rng(seed)
        units, pace = 10.0 ** random.choice([-17, -7, 0, 9, 17], 3), 10.0 ** random.choice([-9, 6])
        changes = {f"unit_{n}": unit for n, unit in zip(NAMES, units, strict=True)}
        changes |= {n: values[n] * unit for n, unit in zip("ABC", units, strict=True)}
        plain = simulate(community, values)
        scaled = simulate(
            community, values | changes | {"pace": pace}, stop=20 / pace, step=0.1 / pace
        )
        for name in NAMES:
            np.testing.assert_allclose(scaled[name], plain[name], rtol=1e-6)
        expected, found = local(plain, UNITLESS), local(scaled, UNITLESS)
        found = [
            found["resilience"] / pace,
            found["natural_period"] * pace,
            found["lyapunov"] / pace,
        ]
        assert found == pytest.approx(list(expected.values()), rel=1e-5, abs=1e-4, nan_ok=True)
        np.testing.assert_allclose(
            states_of(scaled) / units, states_of(plain), rtol=1e-6, atol=1e-9, err_msg=str(seed)
        )


@pytest.mark.parametrize(("unit", "pace"), [(1e17, 1), (1e-17, 1e-9), (1, 1e9)])
def test_rescaling_moves_no_bifurcation(model, unit, pace):
    rosenzweig = model(f"""
        time: {{stop: {200 / pace}}}
        parameters: {{K: 1, pace: {pace}}}
        definitions: {{x: n / {unit}, eaten: 0.5 * x * y / (1 + 0.25 * x), lost: {unit} * eaten}}
        states:
          n: {{initial: {unit}, species: prey, rate: pace * (n * (1 - n / K) - lost)}}
          y: {{initial: 1, species: hunter, rate: pace * (0.5 * eaten - 0.1 * y)}}
    """)
    found = events(rosenzweig, "K", 0.2 * unit, 8 * unit)
    assert list(found["kind"]) == ["entry", "hopf"]
    assert list(found["value"] / unit) == pytest.approx([4 / 9, 44 / 9], rel=1e-6)


@pytest.mark.parametrize("kind", ["species", "signed"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_equilibrium_is_at_rest(model, family, kind):
    community = model(written(family, kind))
    for seed in SEEDS:
        found, rates = states_of(simulate(community, drawn(seed))), rates_of(family, drawn(seed))
        assert len(found)
        for state in found.to_numpy():
            assert np.abs(rates(0, state)).max() < 1e-9 * max(1, np.abs(state).max() ** 3)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_judged_equilibrium_is_where_a_very_long_run_comes_to_rest(model, family):
    community, rested = model(written(family)), 0
    for seed in SEEDS:
        values, runs = drawn(seed), simulate(community, drawn(seed))
        rates = rates_of(family, values)
        # In logs, so that SciPy too follows a species however rare it gets.
        logs = solve_ivp(
            lambda t, z, rates=rates: rates(t, y := np.exp(np.maximum(z, -300))) / y,
            (0, 3000),
            np.log([values[name] for name in "ABC"]),
            "LSODA",
            np.linspace(2000, 3000, 2000),
            rtol=1e-8,
            atol=1e-10,
        ).y
        early, late = (np.ptp(half, axis=1).max() for half in np.hsplit(np.exp(logs), 2))
        if max(early, late) < 1e-6:
            rested += 1
            assert list(judged(runs)["state"]) == pytest.approx(np.exp(logs[:, -1]), abs=1e-5), seed
        elif late > max(0.05, 0.99 * early):
            assert "comes to rest here" not in notes(runs), seed
    assert rested >= 3


@pytest.mark.parametrize("family", FAMILIES)
def test_a_runs_stability_does_not_depend_on_its_batch(model, family):
    community, draws = model(written(family)), [drawn(seed) for seed in SEEDS]
    wanted = [f"community.{name}" for name in UNITLESS]
    batch = simulate(community, {name: [values[name] for values in draws] for name in draws[0]})
    together = stability_metrics(batch, wanted)
    for run, values in enumerate(draws):
        for name, alone in stability_metrics(simulate(community, values), wanted).items():
            np.testing.assert_equal(together[name][run], alone[0])
