"""A stage is a request, a module and a rule, and the three agree."""

import re
from dataclasses import fields

import pytest
from support import ROOT, with_shipped

from lamprey.plan import saved_fingerprints
from lamprey.plan.fingerprint import Fingerprints, stage_names
from lamprey.plan.job import canonical
from lamprey.plan.project import load_project
from lamprey.plan.workflow import Plan
from lamprey.worker.job import load_stage

RULES = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """Of the shipped config, and of a copy of its fit, which so has a rival."""
    shipped = load_project(file=ROOT / "config/config.yaml").studies
    config = with_shipped(tmp_path_factory.mktemp("all"), *shipped, "rival").folder / "config"
    fitted = (config / "studies/sex_ratio_evidence.yaml").read_text()
    (config / "studies/rival.yaml").write_text(f"model: sex_ratio_evidence\n{fitted}")
    return list(Plan(load_project(file=config / "config.yaml")).jobs)


def rule_of(job):
    return re.search(rf"^rule {job.order.stage}:\n(.+\n)+", RULES, re.MULTILINE)[0]


def test_the_plan_uses_every_stage(jobs):
    assert sorted({job.order.stage for job in jobs}) == stage_names()


def test_a_stage_gets_the_request_that_was_planned(jobs):
    for job in jobs:
        received = load_stage(job.order.stage).request_type.validate_python(job.order.settings)
        assert type(received) is type(job.request)
        assert received.outputs == job.order.outputs
        assert canonical(received) == job.order.settings, job.order.outputs[0]


def test_a_rule_shows_every_input_and_output_of_its_request(jobs):
    for job in jobs:
        rule, stage = rule_of(job), type(job.request)
        shown = re.findall(r'"(\w+)"', re.search(rf"planned\({stage.__name__}\b.*", rule)[0])
        assert set(shown) <= {field.name for field in fields(stage)}
        assert {path for field in shown for path in job.inputs(field)} == job.order.inputs.keys()
        for name, member in vars(stage).items():
            if getattr(member, "pattern", None):
                assert f"{stage.__name__}.{name}," in rule


@pytest.mark.parametrize("content", ["", "[]", "7", '["another installation", {}]'])
def test_fingerprints_are_kept_only_for_the_same_installation(tmp_path, monkeypatch, content):
    def next_run():
        saved_fingerprints._found.cache_clear()
        return saved_fingerprints.fingerprint("gather")

    expected = Fingerprints().of("gather")
    monkeypatch.setattr(saved_fingerprints, "FILE", tmp_path / "saved.json")
    saved_fingerprints.FILE.write_text(content)
    assert next_run() == expected
    saved_fingerprints.save_fingerprints()
    monkeypatch.setattr(saved_fingerprints, "Fingerprints", lambda: pytest.fail("found anew"))
    assert next_run() == expected
