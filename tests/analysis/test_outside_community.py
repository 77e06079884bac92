"""A species in other units is never added to the rest."""

import math

import numpy as np
import pytest
from course_support import measured

from lamprey import InputError
from lamprey.config.study.measures import Measure, Measuring


def test_it_keeps_its_metrics_and_stays_out_of_the_total_and_the_diversity():
    levels = {"voles": 3.0, "mice": 3.0, "grass": 900.0}
    expected = {
        "grass.mean": 900,
        "community.mean": 6,
        "community.richness": 2,
        "community.shannon": math.log(2),
        "community.last_shannon": math.log(2),
    }
    measuring = Measuring(
        species={name: [name] for name in levels},
        outside_community=["grass"],
        measures={"last_shannon": Measure(of="shannon", statistic="last")},
        metrics=list(expected),
    )
    series = {name: np.full((1, 4), level) for name, level in levels.items()}
    found = measured(np.arange(4), series, measuring)
    assert {name: runs[0] for name, runs in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize(("name", "cause"), [("gras", "a species"), ("grass", "no species")])
def test_a_wrong_list_is_refused(model, name, cause):
    with pytest.raises(InputError, match=f"outside_community.*{cause}"):
        model(f"""
            time: {{stop: 1}}
            outside_community: [{name}]
            states: {{grass: {{initial: 1, species: grass, rate: 0}}}}
        """)
