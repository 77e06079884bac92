"""Flows, variants, and what `lamprey check` refuses of delays, events and chance."""

import numpy as np
import pytest
from support import write

from lamprey import InputError, simulate
from lamprey.config.document import Document
from lamprey.plan.project import load_study

POND = """
    time: {stop: 10, step: 1}
    parameters:
      growth: {value: 0.5, range: [0.4, 0.6]}
      gestation: {value: 2, range: [1, 3]}
    definitions:
      parents: lag(fish, gestation)
    states:
      fish: {initial: 20, species: fish}
      landed: {initial: 0}
    flows:
      birth: {to: fish, rate: growth * parents}
    events:
      season: {every: 1, set: {fish: 0.9 * fish}}
    variants:
      at_once: {set: {gestation: 0}}
      steady: {define: {parents: 20}}
"""
YEARLY = """
    kind: map
    time: {stop: 10}
    parameters: {wait: {value: 2, range: [1, 3]}}
    definitions: {born: "poisson(lag(n, wait))"}
    states: {n: {initial: 5, species: n, next: born}}
    variants: {mean: {define: {born: "lag(n, wait)"}}}
"""


def test_flows_add_to_rates_in_their_amounts(model):
    runs = simulate(
        model("""
        time: {stop: 3, step: 1}
        states:
          single: {initial: 4, species: unit}
          pair: {initial: 0, rate: 1}
          seen: {initial: 0}
        flows:
          join: {from: {single: 2}, to: [pair, seen], rate: single^2}
        """)
    )
    single = 4 / (1 + 8 * runs.time)
    assert runs["single"][0] == pytest.approx(single)
    assert runs["pair"][0] == pytest.approx((4 - single) / 2 + runs.time)
    assert runs["seen"][0] == pytest.approx((4 - single) / 2)


def test_an_arm_wins_over_given_values_and_those_over_a_variant(model):
    loaded = model("""
        time: {stop: 1, step: 1}
        parameters: {a: 1, b: 1, c: 1}
        definitions: {first: 0, second: 0, digits: 100 * a + 10 * b + c}
        states: {x: {initial: 0, rate: first + second}}
        arms: {plain: {}, changed: {set: {c: 4}, define: {second: 10}}}
        variants: {other: {set: {a: 2, b: 2, c: 2}, define: {first: 1, second: 2}}}
    """)
    runs = simulate(loaded, {"b": 3, "c": 3}, arm="changed", variant="other")
    assert (runs["digits"][0, 0], runs["x"][0, 1]) == pytest.approx((234, 11))
    assert simulate(loaded, variant="other")["x"][0, 1] == pytest.approx(3)
    assert simulate(loaded, variant="base")["digits"][0, 0] == 111
    with pytest.raises(InputError, match=r"variant: 'othr' .* Did you mean 'other'"):
        simulate(loaded, variant="othr")


def test_the_new_words_are_still_free_as_names(model):
    runs = simulate(
        model("""
        time: {stop: 1, step: 1}
        parameters: {lag: 2, sum: 3, round: 0.4, mod: 5, normal: 1, tan: 1, flows: 1}
        states: {poisson: {initial: 0, rate: lag * sum + round(mod + round) * normal * tan * flows}}
        """)
    )
    assert runs["poisson"][0, 1] == pytest.approx(11)


def test_a_delay_that_turns_out_negative_fails_its_run_alone(model):
    runs = simulate(model(POND), {"gestation": [2, -1]})
    assert runs.status.tolist() == ["ok", "undefined"]
    assert np.isnan(runs["fish"][1]).all()
    assert "definitions.parents, the delay 'gestation' is -1. Make it" in runs.why_failed(1)


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (
            POND,
            "value: 2,",
            "value: -2,",
            "line 7, definitions.parents: the delay 'gestation' is -2",
        ),
        (POND, "{gestation: 0}", "{gestation: -1}", "variants.at_once: the delay"),
        (POND, "lag(fish, gestation)", "lag(fish, fish)", "'fish' is not a parameter"),
        (POND, "lag(fish, gestation)", "lag(parents, 1)", "go in a circle"),
        (POND, "lag(fish, gestation)", "poisson(fish)", "only for map models.*demographic"),
        (POND, "initial: 20", 'initial: "lag(growth, 1)"', "works only in the equations"),
        (POND, "to: fish", "to: fsh", "flows.birth.to: 'fsh' is not a state. Did you mean 'fish'"),
        (POND, "to: fish", "to: 2 * fish", "is not a state. Name one"),
        (POND, "to: fish, ", "", "needs 'from', 'to' or both"),
        (POND, "to: fish", "form: fish", "unknown key 'form'. Did you mean 'from'"),
        (POND, "every: 1, ", "", "needs 'when', 'at' or 'every'"),
        (POND, "every: 1", "every: 1, when: fish > 5", "does not go with"),
        (POND, "every: 1", "every: 1, at: [1, 2]", "Give just one"),
        (POND, "every: 1", "every: 0", "the period is 0. Make it a number above 0"),
        (POND, "every: 1", "every: 1e-9", "limit of 100,000"),
        (POND, "every: 1", "at: -1", "the time is -1"),
        (POND, "every: 1", "at: fish", "not a parameter, as a time needs"),
        (POND, "{fish: 0.9 * fish}", "{growth: 1}", "'growth' is not a state"),
        (POND, "at_once:", "base:", "the model as it is written"),
        (POND, "{parents: 20}", "{parent: 20}", "not a definition"),
        (
            POND,
            "{parents: 20}",
            "{parents: parents}",
            "variants.steady: definitions go in a circle",
        ),
        (YEARLY, "value: 2,", "value: 1.5,", "is 1.5. Make it a whole number"),
        (YEARLY, "poisson(lag(n, wait))", "0 < normal(0, 1) < 1", "would be drawn twice"),
        (YEARLY, "    variants", "    flows: {f: {to: n, rate: 1}}\n    variants", "only for ode"),
    ],
)
def test_a_bad_model(model, text, old, new, words):
    assert old in text
    with pytest.raises(InputError, match=words):
        model(text.replace(old, new))


@pytest.fixture
def study(tmp_path):
    def loaded(model, text):
        write(tmp_path / "models/pond.yaml", model)
        write(tmp_path / "studies/counts.csv", "t,n\n0,5\n1,6\n2,8\n")
        return load_study(Document.read(write(tmp_path / "studies/pond.yaml", text)))

    return loaded


RANDOM = "scenarios: {a: {demographic: true}}"
FIT = "fits: {f: {table: counts.csv, observe: {n: n}, free: {%s}%s}}"


@pytest.mark.parametrize(
    ("model_text", "text", "words"),
    [
        (POND, "scenarios: {a: {variant: stedy}}", "scenarios.a.variant: .*Did you mean 'steady'"),
        (POND, "sweeps: {growth: {variant: none}}", "sweeps.growth.variant"),
        (POND, "ensembles: {e: {variant: none}}", "ensembles.e.variant"),
        (POND, "scenarios: {a: {set: {gestation: -1}}}", "scenarios.a: .*delay 'gestation' is -1"),
        (POND, "sweeps: {gestation: [-1, 1]}", "sweeps.gestation: .*is -1"),
        (POND, "scenarios: {a: {noise: {gestation: 0.1}}}", "must stay the same"),
        (POND.replace("initial: 0", "initial: 0, rate: fish"), RANDOM, "'landed' has a 'rate'"),
        (POND.replace("initial: 20", "initial: 2.5"), RANDOM, "'fish' starts at 2.5"),
        (POND.replace("to: fish", "to: {fish: 0.5}"), RANDOM, "part of an animal"),
        ("time: {stop: 1}\nstates: {x: {initial: 1, rate: x}}", RANDOM, "has no flows"),
        (YEARLY, RANDOM, "only for ode models.*poisson"),
        (YEARLY, "ensembles: {e: {}}", r"ensembles.e: .*whole number.*round\(...\)"),
        (YEARLY, "sweeps: {wait: {points: 4}}", "is 1.66667"),
        (YEARLY, FIT % ("n: [1, 9]", ""), "draws random numbers.*fit a variant"),
        (YEARLY, FIT % ("wait: [1, 3]", ", variant: mean"), "whole number"),
        (POND, "measures: {m: 'lag(fish, 1)'}", "works only in the equations"),
        (
            POND + "    forcings: {f: {times: [0, 10], values: [1, 2]}}",
            "scenarios: {a: {stop: 11}}",
            "scenarios.a: the run goes from 0 to 11",
        ),
    ],
)
def test_a_combination_that_cannot_work_is_refused(study, model_text, text, words):
    with pytest.raises(InputError, match=words):
        study(model_text, text)


def test_all_leaves_alone_what_a_variant_sets_and_a_sweep_does_not(study):
    resolved = study(
        POND, "defaults: {variant: at_once}\nensembles: {e: {}}\nsweeps: {gestation: {points: 3}}"
    )
    drawn, swept = resolved.ensemble("e").design, resolved.sweep("gestation").design
    assert (list(drawn.vary), drawn.values) == (["growth"], {"gestation": 0})
    assert (swept.axes, swept.values) == ({"gestation": [1, 2, 3]}, {})


def test_chance_brings_replicates(study):
    resolved = study(YEARLY, "scenarios: {random: {}, even: {variant: mean}}")
    samples = [
        resolved.experiment(resolved.scenario(name)).design.samples for name in ("random", "even")
    ]
    assert samples == [64, 1]
