"""Models with indices, against the same sums in NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from support import command, load, write

from lamprey import InputError, simulate

LESLIE = """
    kind: map
    time: {stop: 12}
    indices: {age: 3, patch: [north, south]}
    parameters:
      fecundity: {over: age, value: [0, 2, 3]}
      survival: {over: age, value: [0.6, 0.4, 0]}
    states:
      n:
        over: [age, patch]
        initial: 100 * (age == 1)
        species: fish
        next: where(age == 1, sum(fecundity[age] * n[age, patch], age), survival[age - 1] * n[age - 1, patch])
"""  # noqa: E501


def projected(start, fecundity=(0, 2, 3), survival=(0.6, 0.4)):
    """[age, time]"""
    matrix = np.diag(survival, -1).astype(float)
    matrix[0] = fecundity
    return np.array([np.linalg.matrix_power(matrix, year) @ start for year in range(13)]).T


def in_patch(runs, patch, run=0):
    return np.array([runs[f"n[{age},{patch}]"][run] for age in (1, 2, 3)])


def test_a_leslie_matrix_in_each_patch(model):
    runs = simulate(model(LESLIE), {"n[2, south]": 7, "fecundity[3]": [3, 1]})
    assert in_patch(runs, "north") == pytest.approx(projected([100, 0, 0]))
    assert in_patch(runs, "south", 1) == pytest.approx(projected([100, 7, 0], (0, 2, 1)))
    assert runs["fish"][0] == pytest.approx(projected([200, 7, 0]).sum(axis=0))


def test_a_whole_sets_every_element_that_has_no_value_itself(model):
    runs = simulate(model(LESLIE), {"n[1,north]": 9, "n": 1, "survival": 0.5})
    assert in_patch(runs, "north") == pytest.approx(projected([9, 1, 1], survival=(0.5, 0.5)))


def test_the_command_names_elements_in_columns_and_in_set(tmp_path):
    path = write(tmp_path / "leslie.yaml", LESLIE)
    header, first, *_ = command("simulate", path, "--set", "n[3, south]=4").stdout.splitlines()
    assert header.startswith('time,"n[1,north]","n[1,south]","n[2,north]"')
    assert first == "0.0,100.0,100.0,0.0,0.0,0.0,4.0"


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_flows_between_patches_are_a_matrix_exponential(tmp_path_factory, seed, size):
    random = np.random.default_rng(seed)
    moves, start = random.uniform(0, 1, (size, size)), random.uniform(1, 9, size)
    text = f"""
        time: {{stop: 2, step: 2}}
        indices: {{here: {size}, there: {size}}}
        parameters: {{move: {{over: [here, there], value: {moves.tolist()}}}}}
        states: {{n: {{over: here, initial: {start.tolist()}, species: fish}}}}
        flows: {{go: {{over: [here, there], from: n, to: "n[there]", rate: move * n}}}}
    """
    runs = simulate(load(write(tmp_path_factory.mktemp("patches") / "model.yaml", text)))
    expected = expm(2 * (moves.T - np.diag(moves.sum(axis=1)))) @ start
    assert [runs[f"n[{at + 1}]"][0, -1] for at in range(size)] == pytest.approx(expected, 1e-7)


def test_labels_numbers_recurrences_and_parts_of_an_index(model):
    runs = simulate(
        model("""
        kind: map
        time: {stop: 1}
        indices: {age: [0, 1, 2, 3], adult: [2, 3], sex: [female, male], size: [0.1, 0.2, 0.3]}
        parameters:
          male: 1000
          s: {over: [age, sex], value: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]}
        definitions:
          alive: {over: age, value: "where(age == 0, 1, alive[age - 1] * s[age - 1, female])"}
          adults: sum(n[adult, sex], adult, sex)
          next_size: {over: size, value: "bulk[size + 0.1]"}
          bulk: {over: size, value: size^3}
          ring: {over: age, value: "n[mod(age + 1, 4), male]"}
        states:
          n: {over: [age, sex], initial: age + male * (sex == male), next: n}
        """)
    )
    first = {name: runs[name][0, 0] for name in runs}
    assert [first[f"alive[{age}]"] for age in range(4)] == pytest.approx([1, 0.1, 0.03, 0.015])
    assert first["adults"] == 2 + 3 + 1002 + 1003
    assert [first[f"next_size[{size}]"] for size in (0.1, 0.2, 0.3)] == pytest.approx(
        [0.008, 0.027, 0]
    )
    assert [first[f"ring[{age}]"] for age in range(4)] == [1001, 1002, 1003, 1000]


def test_two_thousand_states_that_all_read_one_total(model):
    runs = simulate(
        model("""
        kind: map
        time: {stop: 20}
        indices: {age: 100, patch: 20}
        states:
          n:
            over: [age, patch]
            initial: patch / age
            species: fish
            next: >-
              where(age == 1, 0.1 * sum(n, age), 0.9 * n[age - 1, patch])
              / (1 + sum(n, age, patch) / 1e4)
        """)
    )
    n = np.arange(1, 21) / np.arange(1, 101)[:, None]
    for _ in range(20):
        n = np.vstack([0.1 * n.sum(axis=0), 0.9 * n[:-1]]) / (1 + n.sum() / 1e4)
    assert runs["n[37,11]"][0, -1] == pytest.approx(n[36, 10], 1e-12)
    assert runs["fish"][0, -1] == pytest.approx(n.sum(), 1e-12)


def test_a_part_of_an_index_of_words_counts_along_the_whole(model):
    runs = simulate(
        model("""
        kind: map
        time: {stop: 1}
        indices: {stage: [egg, larva, juvenile, adult], older: [juvenile, adult]}
        definitions: {before: "sum(n[older - 1], older)"}
        states: {n: {over: stage, initial: [1, 10, 100, 1000], next: n}}
        """)
    )
    assert runs["before"][0, 0] == 110


def test_a_start_from_definitions_of_parameters(model):
    text = """
        time: {stop: 1}
        indices: {age: 40}
        parameters: {s: 0.5}
        definitions: {alive: {over: age, value: "where(age == 1, 1, s * alive[age - 1])"}}
        states: {n: {over: age, initial: "alive / sum(alive, age)", rate: 0}}
    """
    assert simulate(model(text), {"s": [0.5, 1]})["n[3]"][:, 0] == pytest.approx([1 / 8, 1 / 40])
    with pytest.raises(InputError, match=r"states.n.initial: .* may change during a run"):
        model(text.replace("s * alive", "t * alive"))


MOVING = """
    kind: map
    time: {stop: 1}
    indices: {age: 3}
    states:
      n: {over: age, initial: [100, 10, 1], species: fish}
      moved: {initial: 0, next: moved}
    events:
      grow:
        over: age
        at: 1
        set:
          n[age]: n[age] / 2
          n[age + 1]: n[age + 1] + n[age] / 2
          moved: moved + n / 2
"""


def test_the_changes_that_elements_of_an_event_make_add_up(model):
    runs = simulate(model(MOVING))
    assert [runs[name][0, 1] for name in ("n[1]", "n[2]", "n[3]", "moved")] == [50, 55, 5.5, 55.5]
    with pytest.raises(InputError, match="give 'moved' a value at once"):
        model(MOVING.replace("moved + n / 2", "n / 2"))


def test_arms_define_and_hold_element_by_element(model):
    loaded = model("""
        time: {stop: 2, step: 0.01}
        indices: {kind: 2}
        definitions: {gain: {over: kind, value: kind * t}}
        states: {x: {over: kind, initial: 0, rate: gain}}
        arms: {rising: {}, level: {hold: gain}, doubled: {define: {gain: 2 * kind}}}
    """)
    assert simulate(loaded, arm="level")["x[2]"][0, 100] == pytest.approx(2)
    assert simulate(loaded, arm="doubled")["x[2]"][0, 100] == pytest.approx(4)


def test_indices_and_flows_in_space(model):
    runs = simulate(
        model("""
        kind: spatial
        time: {stop: 1, step: 1}
        space: {size: [1, 1], cells: [4, 1]}
        indices: {stage: 2}
        states: {n: {over: stage, initial: 2 * x * (stage == 1), diffusion: stage, species: fish}}
        flows: {grow: {over: stage, from: n, to: "n[stage + 1]", rate: n}}
        """)
    )
    assert [runs["n[1]"][0, -1], runs["n[2]"][0, -1]] == pytest.approx([np.exp(-1)] * 2, 1e-3)


@pytest.mark.parametrize(
    "table",
    [
        "age,eggs\n1,0\n2,5\n3,7\n",
        "Life table\n\nAGE;Eggs;note\n3;7,0;old\n1;0;\n4;9;beyond the model\n2;5,0;\n",
        "stage,eggs\negg,0\nyoung,5\nold,7\n",
    ],
)
@pytest.mark.parametrize(
    "source", ["table: life.csv, column: eggs", "value: {table: life.csv, column: eggs}"]
)
def test_a_parameter_from_a_table(model, tmp_path, table, source):
    write(tmp_path / "life.csv", table)
    runs = simulate(model(LESLIE.replace("value: [0, 2, 3]", source)))
    assert in_patch(runs, "north") == pytest.approx(projected([100, 0, 0], (0, 5, 7)))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("age,eggs\n1,0\n3,7\n", r"no row gives 'fecundity\[2\]'"),
        ("age,eggs\n1,0\n2,1\n2,2\n3,7\n", "line 4: a second row"),
        ("age,eggs\n1,0\n2,\n3,7\n", "line 3, column 'eggs': the empty cell is no value"),
        ("stage,eggs\na,0\nb,1\n", "2 rows, but 'fecundity' has 3 elements"),
    ],
)
def test_a_table_that_does_not_fit_its_parameter(model, tmp_path, table, words):
    write(tmp_path / "life.csv", table)
    with pytest.raises(InputError, match=f"line 6, parameters.fecundity: .*{words}"):
        model(LESLIE.replace("value: [0, 2, 3]", "table: life.csv, column: eggs"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[0, 2, 3]", "[0, 2]", "line 6, .*has 2 entries, but needs 3"),
        ("[0, 2, 3]", "[0, [2], 3]", "Check the brackets"),
        ("over: age, value: [0, 2, 3]", "value: [0, 2, 3]", "no index to run over"),
        ("over: [age, patch]", "over: [age, path]", "Did you mean 'patch'"),
        ("over: [age, patch]", "over: [age, age]", "names an index twice"),
        ("n[age - 1, patch]", "n[age - 1]", r"takes 2 subscript\(s\) and has 1"),
        ("n[age, patch]", "n[patch, age]", "the index 'patch' where 'age' belongs"),
        ("n[age, patch]", "n[age, nort]", "Did you mean 'north'"),
        ("n[age - 1, patch]", "n[t, patch]", "'t' in a subscript"),
        ("n[age - 1, patch]", "n[(age + 1) / 2, patch]", "comes to 1.5, which is no label"),
        ("patch], age)", "patch], ages)", "'ages' is not an index"),
        ("patch], age)", "patch])", "sum takes a term and its indices"),
        ("    states:", "    definitions: {all: n}\n    states:", "index 'age' has no value here"),
        ("100 * (age == 1)", "-5", "cannot be negative"),
        ("age: 3", "age: 0", "a whole number from 1"),
        ("age: 3", "age: 1e12", "limit of 5,000 labels"),
        ("age: 3", "age: 3000", "6,000 elements, more than the limit of 5,000"),
        ("[north, south]", "[north, north]", "all differ"),
        ("[north, south]", "[1, south]", "mixes numbers and words"),
        ("{age: 3,", "{n: 2, age: 3,", "also in states"),
    ],
)
def test_bad_indices(model, old, new, words):
    assert old in LESLIE
    with pytest.raises(InputError, match=words):
        model(LESLIE.replace(old, new))


def test_sums_too_large_to_write_out_are_refused(model):
    with pytest.raises(InputError, match=r"states.x.rate: .*limit of 3,000,000"):
        model("""
            time: {stop: 1}
            indices: {i: 5000, j: 5000, k: 5000}
            states: {x: {initial: 1, rate: "sum(x * i * j * k, i, j, k)"}}
        """)
