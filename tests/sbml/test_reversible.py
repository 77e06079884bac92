"""A reversible reaction is imported as two flows."""

import numpy as np
import pytest
from chance_support import assert_follows
from sbml_support import (
    compartment,
    end,
    function,
    imported,
    parameter,
    reaction,
    rule,
    run,
    sbml,
    species,
    valid_export,
)
from scipy import stats

import lamprey
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.expression import parse
from lamprey.sbml.importing.model_file import import_sbml


def exchange(law, *more, flag=True, size=1, local=None, takes="A", boundary=False):
    text = sbml(
        compartment(size),
        species("A", 100, boundaryCondition=boundary),
        species("B", 0),
        parameter("kf", 1),
        parameter("kb", 1),
        reaction("R", law, takes and end(takes), end("B"), local),
        *more,
    )
    return text if flag else text.replace('reversible="true"', 'reversible="false"')


def last_counts(model):
    return lamprey.simulate(model, demographic=True, replicates=1000, stop=8, step=8)["B"][:, -1]


EXCHANGES = {
    "plain": exchange("kf * A - kb * B"),
    "wrong flag": exchange("cell * (kf * A - kb * B)", flag=False, size=2),
    "function": exchange(
        "f(A, B, k)", function("f", "lambda(x, y, k, k * (x - y))"), local={"k": 1}
    ),
    "rule": exchange("v", parameter("v"), rule("v", "-kb * B + kf * A")),
}


@pytest.mark.parametrize("name", EXCHANGES)
def test_it_has_the_binomial_variance_and_the_same_mean(tmp_path, name):
    model = imported(tmp_path, EXCHANGES[name])
    assert list(model.flows) == ["R_forward", "R_backward"]
    assert_follows(last_counts(model), stats.binom(100, 0.5))
    found = run(model, stop=1)
    np.testing.assert_allclose(found["A"], 50 + 50 * np.exp(-2 * found["time"]), rtol=1e-7)


def test_both_flows_come_back_from_an_export(tmp_path):
    model = imported(tmp_path, EXCHANGES["plain"])
    assert imported(tmp_path, valid_export(tmp_path / "imported.yaml")).flows == model.flows


@pytest.mark.parametrize("flag", [True, False])
@pytest.mark.parametrize(
    ("law", "forward", "backward"),
    [
        ("(6 * A / 2 - 8 * B / 4) / (1 + A / 2 + B / 4)", 12 / 5, 16 / 5),
        ("5 * A * (1 - B / (A * 4)) / (1 + A)", 4, 2),
        ("A * (10 - B) - 3 * B", 8, 24),
        ("(1 - 0.25 * kf) * (A - B)", 3, 6),
    ],
)
def test_each_direction_keeps_the_shared_factors(tmp_path, flag, law, forward, backward):
    flows = imported(tmp_path, exchange(law, flag=flag)).flows.values()
    rates = [number_of(parse(flow.rate), {"A": 4.0, "B": 8.0, "kf": 1.0}) for flow in flows]
    assert rates == pytest.approx([forward, backward])


@pytest.mark.parametrize(
    "text",
    [
        exchange("2 * (5 - B)", takes=""),
        exchange("2 * (0.05 * A - B)", flag=False, boundary=True),
    ],
    ids=["from nothing", "from a boundary"],
)
def test_an_open_end_gives_poisson_counts(tmp_path, text):
    assert_follows(last_counts(imported(tmp_path, text)), stats.poisson(5))


@pytest.mark.parametrize(
    "law", ["kf * A", "kf * A * (A - 1) / 2", "kf * A * (1 + sin(time))", "(2 - kf) * A / (1 + B)"]
)
def test_a_flag_alone_makes_no_second_flow(tmp_path, law):
    assert list(imported(tmp_path, exchange(law)).flows) == ["R"]


@pytest.mark.parametrize("flag", [True, False])
@pytest.mark.parametrize("law", ["tanh(A - B)", "ln((A + 1) / (B + 1))"])
def test_a_net_rate_without_two_parts_runs_only_without_chance(tmp_path, flag, law):
    model = imported(tmp_path, exchange(law, flag=flag))
    assert [note.code for note in import_sbml(tmp_path / "model.xml").notes] == ["net_rate"]
    assert run(model, stop=600)["B"][-1] == pytest.approx(50)
    with pytest.raises(lamprey.InputError, match="demographic"):
        lamprey.simulate(model, demographic=True)
