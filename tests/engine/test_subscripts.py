"""A subscript that is written must exist. Only one that is computed may fall off the end."""

import pytest
from support import write

from lamprey import simulate
from lamprey.commands.check import check_files
from lamprey.errors import InputError

MODEL = """
time: {stop: 1}
indices: {age: 3, lake: [upper, lower]}
parameters: {eggs: {over: age, value: [0, 1, 2]}}
states:
  n: {over: [age, lake], initial: 1, rate: 0, species: fish}
"""
PLACES = {
    "rate": "  x: {initial: 0, rate: 'ELEMENT'}",
    "untaken branch": "  x: {over: age, initial: 0, rate: 'where(age > 5, ELEMENT, 0)'}",
    "definition": "definitions: {d: 'ELEMENT'}",
    "flow's end": "flows: {f: {to: 'ELEMENT', rate: 1}}",
    "flow's rate": "flows: {f: {to: 'n[1, upper]', rate: 'ELEMENT'}}",
    "condition": "events: {e: {when: 'ELEMENT > 2', set: {n: 0}}}",
    "event's state": "events: {e: {at: 1, set: {'ELEMENT': 0}}}",
    "event's value": "events: {e: {at: 1, set: {n: 'ELEMENT'}}}",
    "arm": "arms: {a: {set: {'ELEMENT': 0}}}",
    "variant": "definitions: {d: 1}\nvariants: {v: {define: {d: 'ELEMENT'}}}",
}
MISSING = ["n[4,upper]", "n[0,upper]", "n[-1,upper]", "n[1.5,upper]", "n[1,3]", "n[1,uper]"]


@pytest.mark.parametrize("place", PLACES)
def test_a_model_that_names_a_missing_element_is_refused(model, place):
    model(MODEL + PLACES[place].replace("ELEMENT", "n[3,upper]"))
    for element in MISSING:
        with pytest.raises(InputError, match=r"model\.yaml"):
            model(MODEL + PLACES[place].replace("ELEMENT", element))


def test_the_message_names_the_place_and_the_labels(model):
    with pytest.raises(InputError, match=r"states.x.initial: 'eggs' has no .* age 4: .* 1, 2, 3\."):
        model(MODEL + "  x: {initial: 'eggs[2 + 2]', rate: 0}")


@pytest.mark.parametrize(
    "text",
    [
        "measures: {m: {of: 'ELEMENT', statistic: mean}}",
        "scenarios: {s: {set: {'ELEMENT': 0}}}",
    ],
)
def test_a_study_that_names_a_missing_element_is_refused(tmp_path, text):
    write(tmp_path / "models" / "fish.yaml", MODEL)
    study = tmp_path / "studies" / "fish.yaml"
    check_files([write(study, "model: fish\n" + text.replace("ELEMENT", "n[3,upper]"))])
    for element in MISSING:
        with pytest.raises(InputError, match=r"studies.fish\.yaml"):
            check_files([write(study, "model: fish\n" + text.replace("ELEMENT", element))])


def test_a_computed_subscript_may_fall_off_the_end(model):
    runs = simulate(model(MODEL + "definitions: {older: {over: age, value: 'eggs[age + 1]'}}"))
    assert [runs[f"older[{age}]"][0, 0] for age in "123"] == [1, 2, 0]
