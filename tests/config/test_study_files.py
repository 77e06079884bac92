import json
import subprocess
import sys

import jsonschema
import pytest
from ruamel.yaml import YAML
from support import PAIR, ROOT, Project, shipped

from lamprey import InputError
from lamprey.config.study.contrasts import STANDARD_ARMS
from lamprey.plan.project import load_project
from lamprey.plan.requests.scenarios import Simulate
from lamprey.plan.workflow import Plan

MODELS = sorted(path.stem for path in (ROOT / "config/models").glob("*.yaml"))


def plan_of(folder, study):
    Project(folder, {"pair": PAIR}, {"pair": study})
    return Plan(load_project(file=folder / "config/config.yaml"))


def test_names_that_yaml_would_take_for_something_else(tmp_path):
    plan = plan_of(tmp_path, "scenarios:\n  no: {}\n  2024:\n")
    assert [path.split("/")[-1] for path in plan.outputs(Simulate)] == [
        "2024.parquet",
        "no.parquet",
    ]


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ("scenarios: {Low food: {}}", "letters, digits"),
        ("scenarios: {../up: {}}", "letters, digits"),
        ("scenarios: {low: {}, Low: {}}", "share its files"),
        ("scenarios: {low: {set: {grwth: 1}}}", "Did you mean 'growth'"),
        ("scenarios: {low: {set: {prey: -1}}}", "negative"),
        ("scenarios: {low: {window: [5, 50]}}", "within 0 to 20"),
        ("scenarios: {low: {step: 1e-9}}", "limit"),
        ("scenarios: {low: {pulse: {species: hunters, share: 0.5, at: 1}}}", "'hunter'"),
        ("scenarios: {low: {pulse: {species: prey, share: 50, at: 1}}}", "less than or equal to 1"),
        ("scenarios: {low: {fit: counts}}", "not a fit"),
        ("model: pear", "Did you mean 'pair'"),
        ("metrics: [prey.man]", "'prey.mean'"),
        ("sweeps: {prey: {}}", "no range"),
        ("sweeps: {growth: {range: [0, 1], scale: log}}", "above 0"),
        ("ensembles: {all: {vary: {growth: [2, 1]}}}", "above the high end"),
        ("ensembles: {all: {samples: 1e12}}", "limit"),
        ("ensembles: {all: {explain: 'fixed:prey.mean'}}", "not an arm or a contrast"),
        ("claims: {a: {says: b, let: {c: prey.mean}, holds: d > 1}}", "a name in 'let'"),
        ("claims: {a: {says: b}}", "'untestable'"),
        (
            "{scenarios: {a: {stop: 200}}, sweeps: {growth: {}}, "
            "measures: {late: {of: prey, window: [100, 200]}}}",
            "within 0 to 20",
        ),
        ("fits: {a: {table: none.csv, observe: {prey: P}, free: [growth]}}", "no file 'none.csv'"),
        ("figures: {a: {panels: {kind: map, y: prey}}}", "has no map"),
    ],
)
def test_bad_studies(tmp_path, study, words):
    with pytest.raises(InputError, match=r"pair\.yaml, line 1") as caught:
        plan_of(tmp_path, study)
    assert words in str(caught.value)


def test_the_schemas_are_those_of_the_types(tmp_path):
    subprocess.run([sys.executable, "-m", "lamprey.config.schemas", tmp_path], check=True)
    made, stored = (
        {path.name: path.read_text() for path in folder.iterdir()}
        for folder in (tmp_path, ROOT / "workflow/schemas")
    )
    assert made == stored, "run: python -m lamprey.config.schemas workflow/schemas"


@pytest.mark.parametrize(
    ("kind", "files"), [("model", "models/*"), ("study", "studies/*"), ("config", "*.yaml")]
)
def test_editors_accept_our_files_and_flag_a_wrong_key(kind, files):
    schema = jsonschema.Draft202012Validator(
        json.loads((ROOT / f"workflow/schemas/{kind}.schema.json").read_text())
    )
    for path in (ROOT / "config").glob(files):
        data = YAML(typ="safe").load(path)
        schema.validate(data)
        assert not schema.is_valid(data | {"titel": "x"})


@pytest.mark.parametrize("name", MODELS)
def test_every_shipped_value_has_an_origin_and_a_range(name):
    model = shipped(name)
    assert model.title
    assert model.implements
    assert {*model.arms, *model.omitted_arms} >= set(STANDARD_ARMS)
    for label, value in model.settable.items():
        if not (label in model.states and any(p in value.initial for p in model.parameters)):
            assert value.origin, label
            assert value.range, label


def test_the_default_config_has_every_model_claim_and_enough_runs():
    project = load_project(file=ROOT / "config/config.yaml")
    studies = project.studies.values()
    assert {resolved.study.model or resolved.name for resolved in studies} == set(MODELS)
    counts = {"adaptive": 19, "dynamic": 8, "diversity": 6, "impacts": 14, "multivariable": 12}
    expected = {f"{paper}-{n + 1}" for paper, count in counts.items() for n in range(count)}
    assert {claim for resolved in studies for claim in resolved.study.claims} == expected
    preset = load_project(file=ROOT / "config/ten_million.yaml")
    for config, least in ((project.config, 1e5), (preset.config, 1e7)):
        ensembles = [
            resolved.ensemble(name, config.sample_scale)
            for resolved in preset.studies.values()
            for name in resolved.study.ensembles
        ]
        assert sum(ensemble.design.rows * len(ensemble.arms) for ensemble in ensembles) >= least


def test_no_code_names_a_model_or_a_study():
    code = "".join(
        p.read_text() for p in [*ROOT.glob("src/**/*.py"), *ROOT.glob("workflow/rules/*")]
    )
    assert [name for name in MODELS if name != "agents" and name in code] == []
