"""What the parts of SBML mean. Each expected value is worked out from the specification."""

import math as m
import re

import libsbml
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sbml_support import (
    compartment,
    end,
    event,
    function,
    imported,
    initial,
    parameter,
    rate,
    reaction,
    rule,
    run,
    sbml,
    species,
    tag,
)
from support import ROOT, write

import lamprey
from lamprey.errors import InputError
from lamprey.remarks import note
from lamprey.sbml.importing.model_file import import_sbml

T = np.linspace(0, 4, 9)


@pytest.fixture
def solve(tmp_path):
    return lambda *parts, **more: run(imported(tmp_path, sbml(*parts, **more)), stop=4, step=0.5)


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-7, atol=1e-12)


DIMERS = (
    compartment(2),
    species("A", initialConcentration=3, name="Monomer, free"),
    species("B", 0),
    parameter("k", 3e-5, constant=True, name="Binding"),
    reaction("bind", "cell * k * (A * A) * 1", end("A", 2), end("B"), name="Two meet"),
    reaction("part", "-1 * cell * (0 - q * B)", end("B"), end("A") + end("A"), {"q": 0.1}),
)


def test_the_file_reads_as_if_a_person_had_written_it(tmp_path):
    example, *_ = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/sbml.md").read_text("utf-8"), re.S)
    path = write(tmp_path / "dimers.xml", sbml(*DIMERS, id="dimers", name="Dimers"))
    assert import_sbml(path).text == example


@pytest.mark.parametrize(("level", "version"), [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_older_levels(tmp_path, level, version):
    """In them, values have defaults, and a stoichiometry may be a fraction."""
    document = libsbml.readSBMLFromString(
        sbml(
            compartment(2, spatialDimensions=3),
            species("A", 6),
            species("B", 0),
            parameter("twice"),
            rule("twice", "2 * ln(A)"),
            reaction("decay", "k * A", end("A"), end("B", 3), {"k": 0.5}),
        )
    )
    assert document.setLevelAndVersion(level, version, False)
    text = libsbml.writeSBMLToString(document)
    if level == 1:
        text = text.replace('stoichiometry="3"', 'stoichiometry="6" denominator="2"')
    found = run(imported(tmp_path, text), stop=4, step=0.5)
    close(found["B"], 18 * (1 - np.exp(-T / 4)))
    close(found["twice"], 2 * (m.log(3) - T / 4))


def level_1(law, rules=""):
    """The law makes A from a species Pi, which stays at 2."""
    ends = [tag("speciesReference", species=name) for name in ("Pi", "A")]
    local = tag("listOfParameters", tag("parameter", name="true", value=7))
    model = tag(
        "model",
        tag("listOfCompartments", tag("compartment", name="cell")),
        tag(
            "listOfSpecies",
            tag("species", name="Pi", compartment="cell", initialAmount=2, boundaryCondition=True),
            tag("species", name="A", compartment="cell", initialAmount=0),
        ),
        tag("listOfParameters", *(tag("parameter", name=name, value=3) for name in ("inf", "_k"))),
        rules and tag("listOfRules", rules),
        tag(
            "listOfReactions",
            tag(
                "reaction",
                *map(tag, ("listOfReactants", "listOfProducts"), ends),
                tag("kineticLaw", local, formula=law),
                name="r",
            ),
        ),
    )
    return tag("sbml", model, xmlns="http://www.sbml.org/sbml/level1", level=1, version=2)


def test_names_and_numbers_in_the_text_of_level_1(tmp_path):
    law = f"Pi * inf * true * _k + log10({10**21}) + 5e-1 + cos(pi)"
    close(run(imported(tmp_path, level_1(law)), stop=1)["A"][-1], 126 + 21 + 0.5 - 1)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (tag("parameterRule", name="_k", formula="2 +"), "'_k': its formula '2 .' cannot be read"),
        (tag("speciesConcentrationRule", species="A", formula=1, type="rate"), "both change it"),
    ],
    ids=["unreadable", "changed twice"],
)
def test_what_libsbml_lets_pass_in_level_1(tmp_path, rule, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, level_1("1", rule))


def test_a_name_gives_an_amount_but_an_id_means_a_concentration(solve):
    found = solve(
        compartment(4),
        species("diluted", 8),
        species("counted", initialConcentration=2, hasOnlySubstanceUnits=True),
        species("assigned"),
        species("started"),
        species("rising", 0),
        parameter("seen"),
        rule("seen", "10 * diluted + counted"),
        rule("assigned", "3"),
        initial("started", "diluted"),
        rate("rising", "1"),
    )
    assert [found[name][0] for name in ("counted", "seen", "assigned", "started")] == [8, 28, 12, 8]
    close(found["rising"], 4 * T)


def test_a_compartment_of_no_dimensions_holds_amounts(solve):
    found = solve(
        compartment(None, spatialDimensions=0), species("A", 5), reaction("r", "A", end("A"))
    )
    close(found["A"], 5 * np.exp(-T))


@pytest.mark.parametrize("growth", [rate("cell", "1"), rule("cell", "1 + time")])
def test_a_growing_compartment(solve, growth):
    found = solve(
        compartment(1, constant=False),
        species("ruled", initialConcentration=2),
        species("fixed", initialConcentration=2, constant=True),
        parameter("seen"),
        growth,
        rate("ruled", "3"),
        rule("seen", "fixed"),
    )
    close(found["ruled"], (2 + 3 * T) * (1 + T))
    close(found["seen"], 2 / (1 + T))


def test_stoichiometries_and_conversion_factors(solve):
    ends = [end("zero", 0), end("minus", -2), end("varied", None, "n"), end("held"), end("half")]
    found = solve(
        compartment(),
        *(species(name, 1) for name in ("zero", "minus", "varied")),
        species("held", 1, boundaryCondition=True),
        species("half", 1, conversionFactor="halving"),
        species("named", 1),
        parameter("halving", 0.5, constant=True),
        parameter("seen"),
        rule("n", "time"),
        rule("seen", "r * three"),
        reaction("r", "2", end("named", 3, "three"), "".join(ends)),
    )
    expected = {"zero": 0, "minus": -4 * T, "varied": T**2, "held": 0, "half": T, "named": -6 * T}
    for name, change in expected.items():
        close(found[name], 1 + change)
    close(found["seen"], 6)


def test_the_conversion_factor_of_a_model(solve):
    parts = compartment(), species("A", 0), parameter("f", 3, True), reaction("r", 2, "", end("A"))
    close(solve(*parts, conversionFactor="f")["A"], 6 * T)


def test_initial_assignments_see_rules_states_and_reactions_at_time_0(solve):
    found = solve(
        compartment(),
        species("A", 100),
        *map(parameter, ("kept", "ruled", "x")),
        initial("kept", "x + r + cos(time)"),
        initial("x", "2 * ruled"),
        initial("A", "3"),
        rule("ruled", "A^2 + time"),
        rate("x", "kept"),
        reaction("r", "A", end("A")),
    )
    close(found["kept"], 22)
    close(found["x"], 18 + 22 * T)


def test_what_has_no_formula_does_nothing(solve):
    found = solve(
        *(parameter(name, 3) for name in "abcd"),
        parameter("unset"),
        function("f", None),
        initial("a", None),
        rule("b", None),
        rate("c", None),
        event("no_trigger", None, {"d": 1}),
        event("no_value", "time > 1", {"d": None}, tag("priority"), tag("delay")),
        tag("constraint"),
    )
    assert [found[name][-1] for name in "abcd"] == [3, 3, 3, 3]


def apply(operator, *arguments):
    return tag("apply", f"<{operator}/>", *(tag("cn", str(value)) for value in arguments))


FORMULAS = {
    "sec(0.5) + 2 * csc(0.5) + 4 * cot(0.5)": 1 / m.cos(0.5) + 2 / m.sin(0.5) + 4 / m.tan(0.5),
    "sech(2) + 2 * csch(2) + 4 * coth(2)": 1 / m.cosh(2) + 2 / m.sinh(2) + 4 / m.tanh(2),
    "arcsec(-2) + 2 * arccsc(2) + 8 * arccot(-1)": 2 * m.pi / 3 + m.pi / 3 - 2 * m.pi,
    "arcsinh(-1e9)": m.asinh(-1e9),
    "arccsch(-0.25)": m.asinh(-4),
    "arccosh(3) + 2 * arcsech(0.25)": m.acosh(3) + 2 * m.acosh(4),
    "arctanh(0.3) + 2 * arccoth(-4)": m.atanh(0.3) + 2 * m.atanh(-0.25),
    "factorial(0) + (factorial(10) == 3628800)": 2,
    "root(3, 27) + sqrt(16) + log(2, 32) + log10(100) + ln(exponentiale)": 15,
    "quotient(-7, 2) + 10 * quotient(7, 2)": 27,
    "rem(-7, 2) + 10 * rem(7, -4)": 29,
    "xor(true, 5, true) + 2 * xor(2, 3)": 1,
    "implies(false, false) + 2 * implies(true, false)": 1,
    "lt(1, 2, 3) + 2 * lt(1, 3, 2) + 4 * eq(2, 2, 2)": 5,
    "lt(lt(1, 2), 2)": 1,
    "min(3, 1, 2) + max(7)": 8,
    "piecewise(1, false, 2, 0.5, 3)": 2,
    "piecewise(4)": 4,
    "piecewise(1, false)": m.nan,
    "(-2)^2 - 2^-1 - -(3)": 6.5,
    "(2^3)^2 + 2^(3^2) - (2 - (3 - 4)) / (6 / (2 * 3))": 573,
    "1e-20 + (1 - 1)": 1e-20,
    "avogadro": 6.02214179e23,
    "1 / 0": m.inf,
    "ln(2 - 2)": -m.inf,
    "0 * INF": m.nan,
    "NaN": m.nan,
    apply("plus"): 0,
    apply("times"): 1,
    apply("and"): 1,
    apply("or"): 0,
    apply("xor"): 0,
    apply("and", 5): 1,
    apply("root", 9): 3,
    apply("log", 1000): 3,
    '<cn type="rational">1<sep/>4</cn>': 0.25,
    '<cn type="e-notation">-12.5<sep/>-3</cn>': -0.0125,
    f"<semantics>{apply('minus', 3)}<annotation>three</annotation></semantics>": -3,
}


def test_all_of_mathml(solve):
    names = {f"v{number}": formula for number, formula in enumerate(FORMULAS)}
    found = solve(*map(parameter, names), *map(rule, names, FORMULAS))
    for name, formula in names.items():
        assert_allclose(found[name], FORMULAS[formula], rtol=1e-12, err_msg=formula)


def test_functions_in_any_order_with_any_arguments(solve):
    found = solve(
        function("outer", "lambda(t, k, inner(k, t) + none())"),
        function("inner", "lambda(t, k, t - k)"),
        function("none", "lambda(time)"),
        parameter("k", 100),
        parameter("y"),
        rule("y", "outer(1, 10)"),
    )
    close(found["y"], 9 + T)


def test_values_that_are_not_finite(solve):
    values = species("A", "INF"), parameter("b", "-INF"), parameter("time", "NaN")
    found = solve(compartment(), *values)
    assert_allclose([found[name][-1] for name in ("A", "b", "time_")], [m.inf, -m.inf, m.nan])


def test_formulas_beyond_the_limits_of_an_expression_are_split(solve):
    steps = ", ".join(f"{step}, time < {step / 100}" for step in range(1, 400))
    total = " + ".join(["quite_a_long_name"] * 1500)
    found = solve(
        *map(parameter, ("stairs", "total")),
        parameter("quite_a_long_name", 2),
        rule("stairs", f"piecewise({steps}, 401)"),
        initial("total", total),
    )
    close(found["stairs"], 100 * T + 1)
    close(found["total"], 3000)


def test_a_long_chain_of_rules_in_an_initial_value(solve):
    count = 1100
    found = solve(
        *(parameter(f"p{number}", 1) for number in range(count + 1)),
        *(rule(f"p{number + 1}", f"p{number} + 1") for number in range(count)),
        rate("p0", "1"),
        parameter("last"),
        initial("last", f"p{count}"),
    )
    close(found["last"], count + 1)


def test_rate_of(solve):
    found = solve(
        function("slope", "lambda(x, rateOf(x))"),
        compartment(1, constant=False),
        species("A", 0),
        *map(parameter, ("of_A", "of_k", "first")),
        parameter("k", 5),
        rate("cell", "1"),
        rule("of_A", "slope(A)"),
        rule("of_k", "rateOf(k)"),
        initial("first", "rateOf(A)"),
        reaction("r", "3", gives=end("A", 2)),
    )
    close(found["of_A"], 6 / (1 + T) ** 2)  # of 6 t / (1 + t)
    close([found["of_k"][0], found["first"][-1]], [0, 6])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("delay(x, 1)", np.maximum(T - 1, 0) + 5),
        ("delay(delay(x, 1), 0.5)", np.maximum(T - 1.5, 0) + 5),
        ("delay(x + time, 1)", np.maximum(T - 1, 0) + 5 + T - 1),
        ("delay(clock, time / 2 + 1)", T / 2 - 1),
        ("delay(delay(clock, 1), 1)", T - 2),
        ("delay(once, 1)", np.minimum(T - 1, 0)),
        ("delay(rateOf(x), 1)", T >= 1),
        ("delay(jumps, 1)", np.where(T >= 1, 7, 2)),
    ],
)
def test_before_time_0_rules_and_initial_assignments_hold(solve, formula, expected):
    found = solve(
        *map(parameter, ("y", "clock", "once")),
        parameter("x", 5),
        parameter("jumps", 2),
        rate("x", "1"),
        rule("clock", "time"),
        initial("once", "time"),
        rule("y", formula),
        event("jump", "true", {"jumps": 7}, at_start=True),
    )
    close(found["y"], expected)


def test_the_past_of_a_concentration_is_from_before_its_dilution_at_time_0(solve):
    found = solve(
        compartment(1, constant=False),
        species("A", 8),
        parameter("y"),
        rate("A", 1),
        rule("y", "delay(A, 1)"),
        event("dilute", "true", {"cell": 4}, at_start=True),
    )
    close(found["y"], np.where(T < 1, 8, 1 + T))


@pytest.mark.parametrize(
    ("law", "is_population"),
    [
        ("k * A", True),
        ("k * A / (k + A)", True),
        ("k * A^2 - (1 - k)", True),
        ("A * (1 - time)", True),
        ("piecewise(1, A > 0, 0)", True),
        ("k", False),
        ("A - (k - 1)", False),
        ("A / A", False),
        ("A / (1 - exp(-time * A))^2", False),
        ("A * A^-1", False),
        ("delay(A, 1)", False),
        ("A - cos(time)", False),
        ("piecewise(1, A >= 0, 0)", False),
    ],
)
def test_a_species_is_a_population_only_if_it_cannot_go_negative(tmp_path, law, is_population):
    parts = compartment(), species("A", 1), parameter("k", 0.5), reaction("r", law, end("A"))
    assert bool(imported(tmp_path, sbml(*parts)).species) == is_population


def test_what_a_negative_species_feeds_may_go_negative_too(solve):
    found = solve(
        compartment(),
        *(species(name, 0) for name in ("A", "B", "C")),
        species("D", -1),
        reaction("drain", "1", end("A")),
        reaction("feed", "A", gives=end("B"), modifiers="A"),
        reaction("decay", "D", end("D")),
        event("debt", "time >= 1", {"C": "C - 3"}),
    )
    close([found[name][-1] for name in "ABCD"], [-4, -8, -3, -m.exp(-4)])


def test_names_change_only_where_they_must(tmp_path):
    long = "x" * 70
    ids = ["t", "t_", "pi", "not", "time", "null", "no", "nan", "exp", f"{long}1", f"{long}2"]
    powers = "".join(tag("ci", id) for id in ids)
    text = sbml(
        compartment(),
        species("community", 0),
        *(parameter(id, 2**place) for place, id in enumerate(ids)),
        parameter("alias"),
        rule("alias", "<ci>null</ci>"),
        reaction("r1", tag("apply", "<plus/>", powers), gives=end("community")),
        reaction("r2", "k + no", gives=end("community"), local={"k": 0.5, "no": 0.25}),
        reaction("r3", "k + q", gives=end("community"), local={"k": 0.125, "q": 0}),
    )
    model = imported(tmp_path, text)
    assert list(model.parameters) == [
        *("t__2", "t_", "pi_", "not_", "time", "null", "no", "nan", "exp"),
        *(long[:64], f"{long[:62]}_2", "r2_k", "r2_no", "r3_k", "q"),
    ]
    assert model.species == {"community_": ["community"]}
    found = run(model, stop=1)
    close([found["community"][-1], found["alias"][-1]], [2**11 - 0.125, 32])
    renamed = note("renamed", "The id 'pi' is reserved, so it is now 'pi_'.")
    assert renamed in import_sbml(tmp_path / "model.xml").notes


@pytest.mark.parametrize(
    "name",
    ["null", "a: b # c", '{"x", [y]}', "- *é &amp; \\n 魚", "'", "-", "1e3", "? ", "%a", "a'"],
)
def test_a_name_stays_text(tmp_path, name):
    parts = parameter("k", 1, name=name), parameter("d", name=f"{name}\nkind: map"), rule("d", "k")
    model = imported(tmp_path, sbml(*parts, name=name))
    assert (model.title, model.parameters["k"].about) == (name.strip(), name.strip())
    assert model.kind == "ode"


def test_reactions_are_single_random_events(tmp_path):
    """Pairs arrive at the rate 5, and the count is reset at t = 1."""
    text = sbml(
        compartment(2),
        species("source", 0, boundaryCondition=True),
        species("A", 0),
        reaction("arrive", "cell * k", end("source"), end("A", 2), {"k": 2.5}),
        event("reset", "time >= 1", {"A": 5}),
    )
    model = imported(tmp_path, text)
    counts = lamprey.simulate(model, demographic=True, replicates=4000, stop=2, step=1)["A"]
    assert set(counts[:, 1]) == {10}
    assert counts[:, 2].mean() == pytest.approx(20, abs=0.3)
    assert counts[:, 2].var() == pytest.approx(20, abs=2)
