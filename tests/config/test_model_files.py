import codecs
import math
import textwrap

import pytest
from support import PAIR, load

import lamprey
from lamprey.config.document import Document
from lamprey.config.study.file import Study

CLEAN = textwrap.dedent(PAIR)
RATE = "0.5 * eaten - death * hunters"


@pytest.mark.parametrize(("text", "value"), [("1e-3", 0.001), ("1.0e3", 1000), ("5_000", 5000)])
def test_spellings_of_numbers(model, text, value):
    assert model(CLEAN.replace("value: 1,", f"value: {text},")).parameters["growth"].value == value


@pytest.mark.parametrize("name", ["gamma", "beta", "lambda", "E", "I", "N", "S", "no", "x", "α"])  # noqa: RUF001
def test_names_that_other_languages_reserve(model, name):
    runs = lamprey.simulate(
        model(
            f"time: {{stop: 1}}\nparameters: {{{name}: 2}}\n"
            f"states: {{u: {{initial: 0, rate: {name}}}}}"
        )
    )
    assert runs["u"][0, -1] == pytest.approx(2)


@pytest.mark.parametrize("name", ["Inf", "inf", "nan", "NaN", "infinity", "e"])
def test_names_that_look_like_numbers(model, name):
    as_state = f"""
        time: {{stop: 1}}
        definitions: {{cases: {name}, loss: -{name}}}
        states: {{{name}: {{initial: 1, species: {name}, rate: {name}}}}}
    """
    runs = lamprey.simulate(model(as_state), {name: 2})
    assert [runs["cases"][0, -1], runs["loss"][0, -1]] == pytest.approx([2 * math.e, -2 * math.e])
    as_parameter = f"""
        time: {{stop: 1}}
        parameters: {{{name}: 2}}
        states: {{u: {{initial: {name}, species: fish, rate: +{name}}}}}
    """
    assert lamprey.simulate(model(as_parameter))["u"][0, -1] == pytest.approx(4)


def test_too_many_states_name_the_limit(model):
    def with_states(count):
        states = "".join(f"  n{index}: {{initial: 1, rate: 0}}\n" for index in range(count))
        return model(f"time: {{stop: 1}}\nstates:\n{states}")

    assert len(with_states(5000).states) == 5000
    with pytest.raises(lamprey.InputError, match=r"line 2, states: has 5,001 .* limit of 5,000"):
        with_states(5001)


@pytest.mark.parametrize(
    ("panels", "words"),
    [
        ([{"y": list("abcdefg")}], r"y: has 7 .* limit of 6"),
        ([{"y": "a", "scenario": list("abcdefg")}], r"scenario: has 7 .* limit of 6"),
        ([{"y": "a"}] * 25, r"panels: has 25 .* limit of 24"),
    ],
)
def test_other_long_lists_name_their_limits(panels, words):
    with pytest.raises(lamprey.InputError, match=words):
        Document("study.yaml", {"figures": {"mine": {"panels": panels}}}).validate(Study)


BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("death: {value: 0.5, range: [0.4, 0.6]}", "death: 60:40", 6, ["ratio", "0.6"]),
        ("death: {value: 0.5, range: [0.4, 0.6]}", "death: 0,2", 6, ["comma", "0.2"]),
        ("value: 0.5,", "value: 0,2,", 6, ["point", "0.2"]),
        ("initial: 5,", "initial: '60:40',", 11, ["ratio"]),
        (RATE, "min(eaten, death)", 11, ["Quote", "comma"]),
        ("  death:", "  growth: 2\n  death:", 6, ["duplicate", "line 5"]),
        ("species: hunter", "speceis: hunter", 11, ["unknown key", "'species'"]),
        ("definitions:", "defintions:", 7, ["'definitions'"]),
        (RATE, "deth * hunters", 11, ["'deth'", "'death'"]),
        ("{hunters: 0}", "{hunter: 0}", 14, ["'hunters'"]),
        ("value: 0.5", "value: .nan", 6, ["finite"]),
        ("value: 0.5", "value: 1e999", 6, ["finite"]),
        ("initial: 5,", "initial: -5,", 11, ["negative"]),
        ("[0.4, 0.6]", "[0.6, 0.4]", 6, ["above", "[low, high]"]),
        ("[0.4, 0.6]", "[0, 1], scale: log", 6, ["above 0"]),
        ("eaten: 0.1 * prey", "other: eaten\n  eaten: other", "", ["circle", "eaten"]),
        (RATE, "\"__import__('os')\"", 11, ["not a function", "limited to"]),
        (RATE, "prey.real", 11, ["'.'", "limited to"]),
        (RATE, "9**9**9", 11, ["limit", "1.8e308"]),
        (RATE, "(" * 10_000 + "1" + ")" * 10_000, 11, ["limit"]),
        (RATE, "(" * 900 + "1" + ")" * 900, 11, ["limit of 200"]),
        (RATE, "^".join(["prey"] * 900), 11, ["limit of 200"]),
        (RATE, "-" * 9000 + "prey", 11, ["limit of 200"]),
        (RATE, "+".join(["prey"] * 2001), 11, ["limit of 10,000"]),
        (RATE, "0 < (" * 60 + "prey" + ") < 1" * 60, 11, ["limit of 10,000"]),
        ("value: 0.5", "value: inf", 6, ["not a finite number"]),
        ("initial: 5,", "initial: inf,", 11, ["not a finite number"]),
        ("initial: 5,", "initial: -.inf,", 11, ["not a finite number"]),
        (RATE, ".NaN", 11, ["not a finite number"]),
        (RATE, "2 * Infinity", 11, ["not a finite number"]),
        ("[0.4, 0.6]", "[0,4, 0,6]", 6, ["two numbers"]),
        ("A pair", "[" * 10_000 + "]" * 10_000, 2, ["limit of 30"]),
        ("title: A pair\n", BOMB, "", ["limit", "aliases"]),
        ("stop: 20, step: 0.5", "stop: 1e12, step: 1", 3, ["limit of 1,000,000"]),
        ("plastic: {}", "plastic: {hold: eaten}", 13, ["first arm"]),
        ("title: A pair", "kind: map", "", ["whole"]),
        ("title: A pair", "format: 2", 2, ["Upgrade"]),
        ("  death:", "  t: 1\n  death:", 6, ["reserved"]),
        ("  death:", "  prey: 1\n  death:", 11, ["Rename"]),
        ("  death:", "\tdeath:", 6, ["tab", "Use spaces"]),
        ("time: {", "time: {{", "", ["brackets"]),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_input_names_the_place_the_cause_and_the_remedy(model, old, new, line, words):
    assert old in CLEAN
    with pytest.raises(lamprey.InputError) as caught:
        model(CLEAN.replace(old, new))
    for word in [f"model.yaml, line {line}", *words]:
        assert word in str(caught.value)
    assert len(str(caught.value)) < 600


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        ("# température – été\n" + CLEAN).encode("cp1252"),  # noqa: RUF001
        ("# минога\n" + CLEAN).encode("cp1251"),
        ("# 七鳃鳗的性别比\n" + CLEAN).encode("gbk"),
        ("# \x81\x90\n" + CLEAN).encode("latin-1"),
        CLEAN.replace("  ", "\t").encode(),
        CLEAN.replace("time: {stop", "Kind: ODE\nTime: {Stop").encode(),
        f"```yaml{CLEAN}```\n".encode(),
        f"---\n{CLEAN}\n...\n\n".encode(),
    ],
    ids=range(13),
)
def test_files_as_people_save_them(tmp_path, model, saved):
    (tmp_path / "saved.yaml").write_bytes(saved)
    assert load(tmp_path / "saved.yaml") == model(CLEAN)
