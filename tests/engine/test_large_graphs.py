"""Tapes and coloured Jacobians, which take over from compiled code when a graph is large."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.linalg import expm

from lamprey import simulate
from lamprey.config.model.expression import COMPARISONS, DRAWS, FUNCTIONS, Call
from lamprey.engine import jacobian
from lamprey.engine.compiler import kernel
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.jacobian import Jacobian

ARGUMENTS = {
    **{name: count for name, count in FUNCTIONS.items() if name not in ("lag", "sum", *DRAWS)},
    **dict.fromkeys([*"+-*/^", *COMPARISONS], 2),
    **dict.fromkeys(["negate", "fabs"], 1),
}


def inputs_of(graph, group, count):
    return [graph.add("input", group, row) for row in range(count)]


def random_graph(random):
    """With every operation, and points at which many slopes are infinite or not a number."""
    graph = Graph()
    states = inputs_of(graph, STATES, 7)
    nodes = [*states, *inputs_of(graph, PARAMETERS, 2), *inputs_of(graph, TIME, 1), graph.zero]
    table = graph.table([-1, 0, 0.5, 2])
    nodes.append(graph.add("look_up", table, graph.add("row_at", table, states[0])))
    for operation in random.permutation([*ARGUMENTS, *"+*" * 8]).tolist():
        names = {f"x{n}": int(random.choice(nodes)) for n in range(ARGUMENTS[operation])}
        nodes.append(graph.expression(Call(operation, tuple(names)), names))
    outputs = [*nodes[-3:], *random.choice(nodes, 30).tolist()]
    values = random.choice([0, 0, 1, -1, 0.3, 0.7, 2.5], (10, 21))
    return graph, outputs, states, (values[0], values[1:8], values[8:])


@pytest.mark.portability
@pytest.mark.parametrize("seed", range(8))
def test_a_tape_gives_the_numbers_of_compiled_code(seed, monkeypatch):
    graph, outputs, _, (time, states, parameters) = random_graph(np.random.default_rng(seed))
    for given in (parameters, parameters[:, 0]):
        found = []
        for points, nodes in (
            (0, 10**6),
            (0, 0),
            (10**6, 10**6),
        ):  # compiled, large, and seldom used
            monkeypatch.setattr(kernel, "WORTH_COMPILING", points)
            monkeypatch.setattr(kernel, "MOST_COMPILED", nodes)
            found.append(Kernel(graph, outputs)(time, states, given))
        np.testing.assert_array_equal(found[1:], [found[0]] * 2)


@pytest.mark.parametrize("seed", range(40))
def test_colours_give_the_entries_and_the_nans_of_single_columns(seed, monkeypatch):
    graph, outputs, inputs, arguments = random_graph(np.random.default_rng(seed))
    monkeypatch.setattr(kernel, "MOST_COMPILED", 0 if seed else 10**6)
    inputs = inputs[5:0:-1]
    plain = Jacobian(graph, outputs, inputs)
    monkeypatch.setattr(jacobian, "MOST_FOR_EACH_ENTRY", 0)
    monkeypatch.setattr(jacobian, "COLOURS_AT_ONCE", 1 + seed % 4)
    monkeypatch.setattr(jacobian, "VALUES_AT_ONCE", 500 * (seed % 3))
    coloured = Jacobian(graph, outputs, inputs)
    expected = plain.dense(*arguments)
    np.testing.assert_array_equal(coloured.dense(*arguments), expected)
    for found in (plain, coloured):
        entries = found.entries(*arguments)
        np.testing.assert_array_equal(entries, expected[:, found.rows, found.columns])


@pytest.mark.parametrize("size", [3, 2000])
def test_an_infinite_slope_leaves_the_zeros_beside_it(size):
    graph = Graph()
    inputs = inputs_of(graph, STATES, size)
    roots = [graph.add("sqrt", node) for node in inputs]
    found = Jacobian(graph, [graph.sum(roots), *roots[1:]], inputs)
    states = np.full((size, 1), 4.0)
    states[1] = 0
    expected = np.diag(np.full(size, 0.25))
    expected[0] = 0.25
    expected[:2, 1] = np.inf
    assert len(found.rows) == 2 * size - 1
    np.testing.assert_array_equal(found.dense(0, states, np.empty(0))[0], expected)


@pytest.mark.parametrize("size", [0, 2, 500])
def test_a_jacobian_without_entries(size):
    graph = Graph()
    inputs = inputs_of(graph, STATES, size)
    found = Jacobian(graph, [graph.add("floor", node) for node in inputs], inputs)
    arguments = (0, np.ones((size, 3)), np.empty(0))
    assert found.entries(*arguments).shape == (3, 0)
    np.testing.assert_array_equal(found.dense(*arguments), np.zeros((3, size, size)))


def test_crowding_and_dispersal_of_2000_states_agree_with_numpy():
    ages, patches, random = 100, 20, np.random.default_rng(0)
    moves, n = random.random((patches, patches)), random.random(ages * patches)
    graph = Graph()
    inputs, shares = inputs_of(graph, STATES, len(n)), inputs_of(graph, PARAMETERS, moves.size)
    total = graph.sum(inputs)
    left = np.reshape([graph.add("/", node, total) for node in inputs], (ages, patches)).tolist()
    outputs = [
        graph.sum(map(graph.product, row, age))
        for age in left
        for row in np.reshape(shares, moves.shape).tolist()
    ]
    matrix = np.kron(np.eye(ages), moves)
    rates, arguments = Kernel(graph, outputs), (0, n[:, None], moves.ravel())
    usual = threading.stack_size(1 << 17)
    try:
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda _: rates(*arguments)[:, 0], range(40)))
    finally:
        threading.stack_size(usual)
    np.testing.assert_allclose(results, [matrix @ n / n.sum()] * 40, rtol=1e-12)
    exact = matrix / n.sum() - (matrix @ n)[:, None] / n.sum() ** 2
    found = Jacobian(graph, outputs, inputs).dense(*arguments)[0]
    np.testing.assert_allclose(found, exact, atol=1e-15)


def test_an_ode_that_runs_as_a_tape_agrees_with_the_matrix_exponential(model):
    ageing = model("""
        time: {stop: 4, step: 2}
        indices: {age: 15, patch: 20, origin: 20}
        parameters: {moving: 0.1}
        states:
          n:
            over: [age, patch]
            initial: patch
            rate: n[age - 1, patch] - n + moving * sum(n[age, origin] / (origin + patch), origin)
    """)
    place, rates = np.arange(1, 21), np.linspace(0, 0.5, 40)
    runs = simulate(ageing, {"moving": rates}, threads=2)
    for run in (0, 17, 39):
        matrix = np.kron(np.eye(15, k=-1) - np.eye(15), np.eye(20))
        matrix += rates[run] * np.kron(np.eye(15), 1 / np.add.outer(place, place))
        found = [runs[f"n[{age},{patch}]"][run, -1] for age in range(1, 16) for patch in place]
        np.testing.assert_allclose(found, expm(4 * matrix) @ np.tile(place, 15), rtol=1e-7)
    alone = simulate(ageing, {"moving": rates[17]})
    assert (alone["n[9,9]"][0] == runs["n[9,9]"][17]).all()
