"""A submodel keeps its meaning when it is flattened."""

import pytest
from sbml_support import (
    comp,
    compartment,
    end,
    event,
    function,
    imported,
    parameter,
    rate,
    reaction,
    referring_to,
    rule,
    run,
    sbml,
    species,
    submodel,
    with_definitions,
)
from support import write

from lamprey.errors import InputError

X = parameter("x", 1)
A = compartment(), species("A", 0)
F = parameter("f", 2, True)
SLOWED = F, submodel("sub", "part", timeConversionFactor="f")
NESTED = function("g", "lambda(a, 3 * a)"), function("h", "lambda(b, g(b))"), X, rule("x", "h(5)")


@pytest.fixture
def at_time_1(tmp_path):
    def solve(main, part):
        found = run(imported(tmp_path, with_definitions(main, {"part": part})), stop=1, step=1)
        return {name: pytest.approx(values[-1]) for name, values in found.items()}

    return solve


def replacing(element, **reference):
    start, closing = element.rsplit("</", 1)
    replaced = comp("replacedElement", submodelRef="sub", **reference)
    return f"{start}{comp('listOfReplacedElements', replaced)}</{closing}"


def test_a_time_factor(at_time_1):
    """The local parameter does not hide it."""
    part = [X, rate("x", 3), *A, reaction("r", "f", gives=end("A"), local={"f": 10})]
    found = at_time_1(SLOWED, part)
    assert (found["sub__x"], found["sub__A"]) == (2.5, 5)


@pytest.mark.parametrize(
    "part",
    [
        [X, rate("x", 3), parameter("y"), rule("y", "rateOf(x)")],
        [function("now", "lambda(time)"), X, rule("x", "now()")],
    ],
)
def test_what_a_time_factor_would_miss_is_refused(tmp_path, part):
    text = with_definitions(SLOWED, {"part": [submodel("deep", "inner")], "inner": part})
    with pytest.raises(InputError, match="submodel 'sub': a timeConversionFactor"):
        imported(tmp_path, text)


def test_functions_and_events_of_a_submodel(tmp_path):
    double = function("double", "lambda(a, 2 * a)")
    part = [double, X, event("e", "time > double(1)", {"x": "double(x)"})]
    model = imported(tmp_path, with_definitions([submodel("sub", "part")], {"part": part}))
    assert list(run(model, stop=3, step=1)["sub__x"]) == [1, 1, 1, 2]


@pytest.mark.parametrize("replaced", ["g", "h"])
def test_a_function_calls_those_of_its_own_submodel(at_time_1, replaced):
    outer = replacing(function("g", "lambda(a, 2 * a)"), idRef=replaced)
    found = at_time_1([outer, submodel("sub", "part"), submodel("other", "part")], NESTED)
    assert (found["sub__x"], found["other__x"]) == (10, 15)


def test_an_external_model_keeps_its_functions_and_its_conversion_factor(tmp_path):
    parts = *NESTED, *A, F, reaction("r", "x", gives=end("A"))
    write(tmp_path / "inner.xml", sbml(*parts, id="inner", conversionFactor="f"))
    model = imported(tmp_path, referring_to("inner.xml"))
    assert run(model, stop=1)["sub__A"][-1] == pytest.approx(30)


def test_a_local_parameter_hides_no_replacement(at_time_1):
    main = replacing(parameter("k", 2, True), idRef="g"), submodel("sub", "part")
    part = [*A, parameter("g", 1, True), reaction("r", "k * g", gives=end("A"), local={"k": 10})]
    assert at_time_1(main, part)["sub__A"] == 20


def test_a_deleted_local_parameter_hides_nothing(at_time_1):
    making = reaction("r", "f", gives=end("A"), local={"f": 10})
    making = making.replace("<localParameter", '<localParameter metaid="local"')
    deletions = comp("listOfDeletions", comp("deletion", metaIdRef="local"))
    assert at_time_1([submodel("sub", "part", deletions)], [*A, F, making])["sub__A"] == 2


def test_the_rate_of_a_converted_concentration(at_time_1):
    outer = replacing(species("B", 0), idRef="A", conversionFactor="f")
    main = F, compartment(3), outer, rate("B", 8), submodel("sub", "part")
    assert at_time_1(main, [*A, X, rule("x", "rateOf(A)")])["sub__x"] == 4
