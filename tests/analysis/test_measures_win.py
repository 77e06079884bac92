"""A study's measure wins over a standard metric of its name."""

import pytest
from support import PAIR, Project

from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.plan.project import load_project


@pytest.mark.parametrize(
    "column", ["prey.mean", "prey.extinction", "prey.invasion_rate", "community.resilience"]
)
def test_it_replaces_the_metric_of_its_subject_alone(tmp_path, column):
    subject, name = column.split(".")
    Project(tmp_path, {"a": PAIR}, {"a": f"measures: {{{name}: {{of: 7, subject: {subject}}}}}"})
    study = load_project(file=tmp_path / "config/config.yaml").studies["a"]
    scenario = study.scenario("baseline")
    assert study.metric_names(scenario).count(column) == 1
    experiment = study.experiment(scenario)
    measuring = study.measuring(scenario, [column, "hunter.mean"])
    found = sample(experiment, measuring, draw(experiment.design)).metrics
    assert set(found[column]) == {7}
    assert 7 not in found["hunter.mean"]
