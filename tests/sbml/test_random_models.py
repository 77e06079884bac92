"""Random expressions and random events keep their meaning, by libRoadRunner and on the way back."""

import random

import pytest
from sbml_support import assert_same_series, by_roadrunner, imported, run, valid_export
from support import load, write

# Each is defined for all numbers, and none makes a huge one.
FORMS = [
    *("{} + {}", "{} - {}", "{} * {}", "{} / (1 + {}^2)", "-{}", "{}^2", "2^sin({})", "-1 * {}"),
    *("{} < {}", "{} >= {}", "{} == {}", "{} != {}", "{} <= {} < {}", "{} > {}"),
    *("{} and {}", "{} or {}", "not {}", "where({}, {}, {})", "ratio({}, floor({}))"),
    *("min({}, {}, {})", "max({}, {})", "clip({}, {}, {})", "mod({}, -1.37)", "mod({}, 2)"),
    *("floor({})", "ceil({})", "round({})", "abs({})", "sqrt(abs({}))", "exp(-abs({}))"),
    *("log(1 + abs({}))", "log10(1 + abs({}))", "tan(cos({}))", "atan({})", "tanh({})"),
    *("asin(sin({}) / 2)", "acos(sin({}) / 2)", "sinh(sin({}))", "cosh(sin({}))"),
]
LEAVES = ["t", "a", "b", "0", "1", "2.5", "-2.5", "0.75", "pi"]


def expression(chance, depth):
    if depth == 0:
        return chance.choice(LEAVES)
    form = chance.choice(FORMS)
    parts = [f"({expression(chance, chance.randrange(depth))})" for _ in range(form.count("{}"))]
    return form.format(*parts)


def assert_survives(folder, text, names, share):
    path = write(folder / "model.yaml", text)
    ours, exported = run(load(path)), valid_export(path)
    assert_same_series(by_roadrunner(exported, ours["time"], names), ours, names, share)
    assert_same_series(run(imported(folder, exported)), ours, names, share)


@pytest.mark.parametrize("seed", range(2))
def test_expressions(tmp_path, seed):
    chance = random.Random(seed)
    formulas = {f"d{number}": expression(chance, 5) for number in range(150)}
    lines = [
        "time: {stop: 3, step: 0.5}",
        "parameters: {a: 1.25, b: -0.5}",
        "states: {x: {initial: 0, rate: 1}}",
        "definitions:",
        *(f"  {name}: '{formula}'" for name, formula in formulas.items()),
    ]
    assert_survives(tmp_path, "\n".join(lines), list(formulas), 1e-5)


def an_event(chance):
    """Times and levels are few, so that events meet. None falls on a row of the output."""
    watched, changed, read = (chance.choice("xyz") for _ in range(3))
    occasion = chance.choice(
        [
            "at: [0, 1.1]",
            "at: 1.1",
            "every: 1.1",
            "when: t >= 2.2",
            f"when: {watched} > 3.31",
            f"when: {watched} < 0.47",
        ]
    )
    new = chance.choice([f"{read} / 2 + 0.713", f"2.137 - {read}", f"{changed} + 1.719"])
    return f"{{{occasion}, set: {{{changed}: {new}}}}}"


@pytest.mark.parametrize("seed", range(6))
def test_events(tmp_path, seed):
    chance = random.Random(seed)
    lines = [
        "time: {stop: 5, step: 1}",
        "states:",
        "  x: {initial: 1, rate: 0.83}",
        "  y: {initial: 2, rate: -0.61, species: fish}",
        "  z: {initial: 3, rate: 0.1 * x}",
        "events:",
        *(f"  e{number}: {an_event(chance)}" for number in range(chance.randint(2, 4))),
    ]
    assert_survives(tmp_path, "\n".join(lines), list("xyz"), 1e-6)
