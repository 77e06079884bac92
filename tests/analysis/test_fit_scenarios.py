"""A scenario with `fit` runs the model as it was fitted, unless its own keys say otherwise."""

import numpy as np
import pytest
from fitting_support import BRIEFLY, fitted
from support import write

from lamprey import InputError
from lamprey.config.document import Document
from lamprey.config.study.file import Config
from lamprey.plan.project import Project, load_study
from lamprey.plan.requests.claims import CollectEvidence
from lamprey.plan.requests.ensembles import RunChunk, Sweep
from lamprey.plan.requests.robustness import TryCases
from lamprey.plan.requests.scenarios import Simulate
from lamprey.plan.workflow import Plan

MODEL = """
    time: {stop: 5}
    indices: {age: 2}
    forcings: {heat: {times: [1950, 2020], values: [0, 70]}}
    parameters:
      r: {value: 1, range: [0, 2]}
      h: {value: 0, range: [0, 1]}
      eggs: {over: age, value: 1}
    definitions: {room: 1 - n / 100}
    states:
      n: {initial: 10, species: n, rate: r * n * room - h * n}
      m: {initial: 2 * r, rate: heat}
    arms: {usual: {}, slow: {set: {r: 0.1}}}
    variants:
      roomy: {define: {room: 1}, set: {h: 0.1, r: 7}}
      closed: {set: {h: 0.01}}
"""
COUNTS = "pond,year,n\nErie,1980,1\nErie,1981,2\n2,1990,1\n2,1991,3\n"
GROUPS = "groups: {ERIE: {set: {h: 0.5, r: 0}}}"


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "models/pond.yaml", MODEL)
    write(tmp_path / "studies/counts.csv", COUNTS)

    def planned(fit, scenario="", more=""):
        usual = "table: counts.csv, by: pond, observe: {n: n}, free: {r: [0, 2], 'eggs[1]': [0, 2]}"
        text = f"fits: {{f: {{{usual}, {fit}}}}}\nscenarios: {{s: {{fit: f, {scenario}}}}}\n{more}"
        resolved = load_study(Document.read(write(tmp_path / "studies/pond.yaml", text)))
        return Plan(Project(Config(studies=["pond"]), {"pond": resolved})).jobs

    return planned


def room(experiment):
    return experiment.model.definitions["room"].value


@pytest.mark.parametrize(
    ("fit", "scenario", "values", "is_roomy"),
    [
        ("set: {h: 0.3, r: 1, sd_n: 2}", "", {"h": 0.3}, False),
        ("set: {eggs: 5}", "", {"eggs[2]": 5}, False),
        ("variant: roomy", "", {"h": 0.1}, True),
        ("variant: roomy, set: {h: 0.3}", "variant: roomy", {"h": 0.3}, True),
        ("variant: roomy, set: {h: 0.3}", "set: {h: 0.4}", {"h": 0.4}, True),
        ("variant: roomy, set: {h: 0.3}", "variant: base", {"h": 0.3}, False),
        ("variant: roomy, set: {h: 0.3}", "variant: closed", {"h": 0.01}, False),
        ("set: {h: 0.3}", "vary: [h]", {}, False),
        (f"set: {{h: 0.3, n: 4}}, {GROUPS}", "group: erie", {"h": 0.5, "r": 0, "n": 4}, False),
        (f"set: {{h: 0.3, n: 4}}, {GROUPS}", "group: '2.0'", {"h": 0.3, "n": 4}, False),
        (f"variant: roomy, set: {{n: 4}}, {GROUPS}", "", {"n": 4}, True),  # h takes turns
        ("groups: {2: {variant: roomy}}", "group: '2.0'", {"h": 0.1}, True),
    ],
)
def test_what_a_scenario_takes_from_its_fit(planned, fit, scenario, values, is_roomy):
    (request,) = planned(fit, scenario).requests(Simulate)
    assert request.experiment.design.values == values
    assert (room(request.experiment) == "1") == is_roomy


def test_sweeps_ensembles_claims_and_robustness_run_what_was_fitted(planned):
    more = """
sweeps: {n: {range: [1, 2], scenario: s}}
ensembles: {own: {fit: f, samples: 8}, through: {scenario: s, samples: 8}}
claims: {lives: {says: It lives., let: {x: n.mean}, holds: x > 0}}
answers: {ensemble: through, metrics: {size: n.mean}}
"""
    jobs = planned("variant: roomy, set: {h: 0.3}, start: 1975", more=more)
    found = [request.experiment for kind in (Sweep, RunChunk) for request in jobs.requests(kind)]
    found += [source.experiment for one in jobs.requests(CollectEvidence) for source in one.sources]
    cases = {case.name: case.experiment for one in jobs.requests(TryCases) for case in one.cases}
    assert len(found) == 4
    for experiment in [*found, cases["stated"], cases["long_run"]]:
        assert experiment.design.values == {"h": 0.3}
        assert (room(experiment), experiment.model.calendar_start) == ("1", 1975)
    assert (cases["base"].design.values, room(cases["base"])) == ({"h": 0.3}, "1 - n / 100")


@pytest.mark.parametrize(
    ("fit", "scenario", "words"),
    [
        ("groups: {2: {variant: roomy}}", "", "scenarios.s: .* its own variant"),
        ("groups: {2: {set: {m: 0}}}", "", "sets 'm', which the model computes"),
        ("groups: {2: {start: 1990}}", "", "start at different times"),
        ("start: 1980", "stop: 60", "an earlier 'stop'"),
        ("hold_out: 5, per_group: [r]", "group: 2", "holds out all of '2'"),
    ],
)
def test_what_no_scenario_can_run_is_refused(planned, fit, scenario, words):
    with pytest.raises(InputError, match=words):
        planned(fit, scenario)


def test_a_replicate_has_the_values_of_one_group_only(model):
    lines = model("""
        time: {stop: 1}
        parameters: {b: 1, c: 0}
        states: {y: {initial: 0, rate: b + c}}
    """)
    table = {"pond": np.repeat(list("abc"), 3), "day": [0, 1, 2] * 3}
    table["y"] = [10, 12, 14, 20, 20, 20, 30, 37, 44]
    keys = {"free": {"y": [0, 50], "b": [0, 9]}, "set": {"sd_y": 0.01}, "per_group": ["y", "b"]}
    keys["groups"] = {"b": {"set": {"b": 0}}, "c": {"set": {"c": 4}}}
    fit = fitted(lines, table, observe={"y": "y"}, by="pond", **keys, **BRIEFLY)
    draws = fit._tables.draws.of_group(None)
    found = np.column_stack([draws[name][:6] for name in ("y", "b", "c")])
    assert found == pytest.approx(np.array([[10, 2, 0], [20, 0, 0], [30, 3, 4]] * 2), abs=0.1)
