"""An export is valid, runs in libRoadRunner as it does here, and comes back the same."""

import libsbml
import numpy as np
import pytest
from sbml_support import assert_same_series, by_roadrunner, imported, run, valid_export
from support import ROOT, load, write

from lamprey.errors import InputError
from lamprey.sbml.exporting.sbml_file import export_sbml

SHIPPED = sorted((ROOT / "config/models").glob("*.yaml"))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_arm_of_every_shipped_model(tmp_path, path):
    model = load(path)
    if model.kind != "ode":
        with pytest.raises(InputError, match=f"kind: a model of kind {model.kind} cannot be"):
            export_sbml(path)
        return
    for arm in model.arms:
        text, ours = valid_export(path, arm), run(model, arm=arm)
        theirs = by_roadrunner(text, ours["time"], model.state_names, atol=1e-30)
        for name, values in theirs.items():
            assert np.abs(values - ours[name]).max() <= 1e-5 * np.abs(ours[name]).max(), (arm, name)
        back = imported(tmp_path, text)
        assert_same_series(run(back), ours, [*model.states, *model.definitions], 1e-7)
        assert (back.title, back.time, back.species) == (model.title, model.time, model.species)
        assert {*back.parameters, *back.definitions} == {*model.parameters, *model.definitions}
        flows = {name.removesuffix("_flow"): flow for name, flow in back.flows.items()}
        assert [(name, flow.takes, flow.gives) for name, flow in flows.items()] == [
            (name, flow.takes, flow.gives) for name, flow in model.flows.items()
        ]


MODELS = {
    "shortage": """
        parameters: {quota: 4}
        states:
          lake: {initial: 12, species: fish}
          pond: {initial: 0, species: fish, rate: -quota}
          landed: {initial: 0, rate: 0.5 * quota}
        flows:
          stocking: {to: lake, rate: "1 + mod(t, 7) / 7"}
          move: {from: lake, to: pond, rate: 10}
          back: {from: pond, to: lake, rate: 3}
    """,
    "floor": """
        definitions: {share: "ratio(1, fish)", root: sqrt(birds)}
        states:
          fish: {initial: 1, species: fish, rate: t - 2.1}
          birds: {initial: 1, species: birds, rate: t - 3.1}
          gone: {initial: 0}
          debt: {initial: 0, rate: -fish - root}
        flows:
          leave: {from: birds, to: gone, rate: 0.5}
          stay: {from: gone, to: gone, rate: 1}
        """,
    "running_out": """
        states:
          males: {initial: 1, species: fish}
          females: {initial: 0.5, species: fish}
          water: {initial: 1, species: water, rate: -0.9 * sqrt(water)}
        flows:
          males_caught: {from: males, rate: "ratio(males, males + females)"}
          females_caught: {from: females, rate: "ratio(females, males + females)"}
        """,
    "losses_that_end_at_0": """
        definitions: {share: "ratio(1, c)"}
        states:
          a: {initial: 1.5, species: a, rate: "-(a != 0)"}
          b: {initial: 1.5, species: b, rate: "where(b, -1, 0) - ceil(b)"}
          c: {initial: 1.5, species: c, rate: "-(c > 0)"}
          d: {initial: 1.5, species: d}
        flows:
          back: {to: d, rate: -sqrt(d)}
        """,
    "low_start": """
        extinction_threshold: 0.5
        states:
          fish: {initial: 0.4, species: fish, rate: 1}
          losses: {initial: 0}
        events:
          too_few: {at: 0, set: {fish: fish + 0.3}}
          true_already: {when: fish <= 0, set: {losses: 1}}
        """,
    "rounded_times": """
        forcings:
          odd: {times: [0, 0.1, 0.2], values: [1, 2, 1], between_rows: step, outside: repeat}
        definitions: {kept: 1e-20 / (1e-20 + (t - t))}
        states: {count: {initial: 0}}
        events:
          tick: {every: 0.1, set: {count: count + odd}}
        """,
    "threshold": """
        extinction_threshold: 0.5
        states:
          males: {initial: 1, species: fish, rate: 0.1 * t - males}
          females: {initial: 1, species: fish}
          few: {initial: 0.4, species: few, rate: few}
          many: {initial: 4, species: many, rate: -0.1 * many}
        flows:
          arrive: {to: females, rate: 0.02 * t}
          die: {from: females, rate: females}
        """,
    "restocking": """
        extinction_threshold: 0.5
        states:
          fish: {initial: 1, species: fish, rate: -fish}
          losses: {initial: 0}
        events:
          too_few: {at: 2.1, set: {fish: 0.3}}
          enough: {at: 3.1, set: {fish: fish + 3}}
          notice: {when: fish <= 0, set: {losses: losses + 1}}
        """,
    "events_apart": """
        parameters: {late: 4.1}
        states:
          fish: {initial: 4, species: fish, rate: 0.5 * fish}
          landed: {initial: 0}
          years: {initial: 0}
          never: {initial: 0}
        events:
          cull: {when: fish > 10, set: {fish: fish / 2, landed: landed + fish / 2}}
          kill: {at: [0, late], set: {fish: 9 - 2 * fish}}
          count: {every: 0.7, at: 0.1, set: {years: years + 1}}
          true_already: {when: never < 1, set: {never: 5}}
        """,
    "events_together": """
        definitions: {half: fish / 2}
        states:
          fish: {initial: 40, species: fish, rate: 0.3 * fish}
          landed: {initial: 0}
        events:
          cull: {when: fish > 100, set: {fish: half, landed: landed + half}}
          stock: {at: [0, 0.9, 0.9, 3.3], set: {fish: fish + 55}}
          season: {every: 0.3, set: {fish: 1.8 * half}}
        """,
    "indices": """
        indices: {age: 3, side: [north, south]}
        parameters:
          death: {over: age, value: [0.1, 0.2, 0.3]}
          n_1_north: 0.5
        definitions: {all: "sum(n[age, side], age, side)"}
        states:
          n: {over: [age, side], initial: age * n_1_north, species: fish, rate: 0.01 * all}
          caught: {initial: 0}
        flows:
          grow: {over: [age, side], from: n, to: "n[age + 1, side]", rate: death * n}
        events:
          catch: {over: [age, side], at: 1.1, set: {n: n / 2, caught: caught + n / 2}}
          trim: {over: [age, side], when: t > age + 0.3, set: {n: n / 3, caught: caught + n}}
        """,
    "forcings": """
        forcings:
          line: {times: [1, 2, 4], values: [3, -1, 2], start: 0, outside: hold}
          stairs: {times: [0, 1.1, 9], values: [1, 4, 2], between_rows: step}
          waves: {times: [0.2, 0.8, 1.5], values: [0, 2, 0], start: 0, outside: repeat, period: 1.3}
        states:
          a: {initial: 0, rate: line}
          b: {initial: 0, rate: stairs}
          c: {initial: 0, rate: waves}
        """,
}


@pytest.mark.filterwarnings("ignore:.*below the extinction_threshold")
@pytest.mark.parametrize("name", MODELS)
def test_models_unlike_the_shipped_ones(tmp_path, name):
    path = write(tmp_path / "model.yaml", f"        time: {{stop: 5, step: 1}}{MODELS[name]}")
    model, text = load(path), valid_export(path)
    ours = {
        name.replace("[", "_").replace(",", "_").strip("]"): v for name, v in run(model).items()
    }
    names = [name for name in (*model.states, *model.definitions) if name != "n"]
    names += ["n_3_south"] if model.indices else []
    assert_same_series(by_roadrunner(text, ours["time"], names), ours, names, 1e-6)
    assert_same_series(run(imported(tmp_path, text)), ours, names, 1e-6)


def test_a_floor_is_written_only_where_needed_and_comes_off_again(tmp_path):
    path = write(
        tmp_path / "model.yaml",
        """
        time: {stop: 5}
        states:
          safe: {initial: 1, species: fish}
          harvested: {initial: 1, species: fish}
          ruled: {initial: 1, species: birds, rate: safe - 2}
        flows:
          death: {from: safe, rate: safe}
          harvest: {from: harvested, rate: 0.3 + harvested}
        """,
    )
    model, text = load(path), valid_export(path)
    assert "harvested_floor" in text
    assert "safe_floor" not in text
    back = imported(tmp_path, text)
    assert (back.states, back.flows) == (model.states, model.flows)
    # Once another tool has changed the floor, the annotation alone makes no population.
    edited = imported(tmp_path, text.replace("<max/>", "<min/>"))
    assert edited.species == {"fish": ["safe"]}


def test_what_an_empty_population_cannot_give_comes_off_again(tmp_path):
    path = write(tmp_path / "model.yaml", f"        time: {{stop: 5}}{MODELS['shortage']}")
    model, text = load(path), valid_export(path)
    back = imported(tmp_path, text)
    assert "pond_shortage" in text
    assert (back.definitions, back.species) == (model.definitions, model.species)
    assert back.flows.keys() == {*model.flows, "pond_rate"}


def test_lags_come_back(tmp_path):
    """libRoadRunner has no delays. The import's are held to the specification elsewhere."""
    path = write(
        tmp_path / "model.yaml",
        """
        time: {stop: 5, step: 0.25}
        parameters: {wait: 1}
        forcings: {food: {times: [0, 9], values: [1, 2]}}
        definitions: {births: wait * food * (1 + t) * fish / 9, old: "lag(lag(fish, wait), 0.5)"}
        states: {fish: {initial: 2, species: fish, rate: "lag(births, wait) - old / 3"}}
        """,
    )
    back = imported(tmp_path, valid_export(path))
    assert_same_series(run(back), run(load(path)), ["fish", "old"], 1e-7)


def test_a_lag_of_0_and_a_condition_without_a_value_come_back(tmp_path):
    path = write(
        tmp_path / "model.yaml",
        """
        time: {stop: 2, step: 1}
        parameters: {wait: 0}
        states: {x: {initial: 0}, y: {initial: 0}}
        events:
          first: {at: 1, set: {x: 5}}
          second: {at: 1, set: {y: "lag(x, wait)"}}
          never: {when: sqrt(-x), set: {y: 9}}
        """,
    )
    assert list(run(imported(tmp_path, valid_export(path)))["y"]) == [0, 5, 5]


def test_a_chain_of_events_keeps_its_order(tmp_path):
    """SBML would allow `late` to act after `last`."""
    path = write(
        tmp_path / "model.yaml",
        """
        time: {stop: 2}
        states: {x: {initial: 0}, y: {initial: 0}, z: {initial: 0}}
        events:
          first: {at: 1, set: {x: 2}}
          late: {at: 1, set: {z: 2}}
          next: {when: x > 1, set: {y: 2}}
          last: {when: y > 1, set: {z: 1}}
        """,
    )
    assert export_sbml(path).notes[0].code == "events_joined"


def test_names_and_text(tmp_path):
    text = '<b> &lt; & &#0; "x" ]]> é'
    path = write(
        tmp_path / "model.yaml",
        f"""
        title: '{text}'
        about: '{text}'
        time: {{stop: 1, label: '{text}'}}
        parameters: {{β: 1, beta: 2, größe: 4, 魚: 8, time: 16, ratio: 32, habitat: 64}}
        definitions: {{all: β + beta + größe + 魚 + time + ratio}}
        states:
          x: {{initial: 0, species: é, rate: "ratio(all, habitat)"}}
          y: {{initial: 0, rate: 0, about: "bell\\a"}}
        """,
    )
    exported = valid_export(path)
    assert by_roadrunner(exported, [0, 1], ["x"])["x"][-1] == pytest.approx(63 / 64)
    document = libsbml.readSBMLFromString(exported)
    assert document.getModel().getParameter("beta_2").getName() == "β"
    back = imported(tmp_path, exported)
    assert (back.title, back.time.label, back.species) == (text, text, {"é": ["x"]})
    assert back.parameter_values["beta"] == 2


@pytest.mark.parametrize(
    ("more", "arm", "message"),
    [
        ("definitions: {g: lgamma(x)}", None, "line 4, definitions.g: lgamma cannot be exported"),
        ("", "fixed", "--arm: 'fixed' is not an arm"),
        (
            'definitions: {old: "lag(x, 1)"}\nevents: {jump: {at: 0, set: {x: 5}}}',
            None,
            "states.x: a lag of a state that may jump at time 0",
        ),
        (
            '  y: {initial: 1}\ndefinitions: {old: "lag(x, 1)"}\n'
            "events: {first: {at: 0, set: {y: 5}}, second: {at: 0, set: {x: y}}}",
            None,
            "states.x: a lag of a state that may jump at time 0",
        ),
        ("  y: {initial: 1 - 2, rate: 1, species: y}", None, "y.initial: .* cannot start from -1"),
        ("events: {e: {at: cos(2), set: {x: 5}}}", None, "events.e.at: .* from 0 up"),
        ("parameters: {tiny: 1e-310}", None, "tiny: libsbml holds only"),
        (
            "definitions: {d: log(-x)}\narms: {free: {}, held: {hold: d}}",
            "held",
            "arms.held.hold: the first arm gives no mean",
        ),
    ],
)
def test_refusals(tmp_path, more, arm, message):
    text = f"time: {{stop: 1}}\nstates:\n  x: {{initial: 1, rate: 1}}\n{more}"
    with pytest.raises(InputError, match=message):
        export_sbml(write(tmp_path / "model.yaml", text), arm)


def test_the_calendar_and_the_row_of_a_strict_time_are_kept(tmp_path):
    text = """
        time: {start: 1967, stop: 10, step: 5}
        states: {x: {initial: 0}}
        events: {e: {when: t > 5, set: {x: 1}}}
    """
    path = write(tmp_path / "m.yaml", text)
    back = imported(tmp_path, valid_export(path))
    assert back.time.start == 1967
    assert run(back)["x"].tolist() == run(load(path))["x"].tolist() == [0, 1, 1]
