"""Different seeds give different runs."""

import numpy as np

import lamprey
from lamprey.config.study.conditions import Conditions
from lamprey.engine.simulation import Simulator

DRAW = "kind: map\ntime: {stop: 1, step: 1}\nstates: {x: {initial: 0, next: 'normal(0, 1)'}}"


def test_two_seeds_share_no_run_and_a_run_does_not_depend_on_the_others(model):
    drawn = model(DRAW)

    def ends(seed, replicates):
        return lamprey.simulate(drawn, replicates=replicates, seed=seed)["x"][:, -1]

    assert len({*ends(0, 1000), *ends(1, 1000), *ends(2, 1000)}) == 3000
    assert list(ends(1, 10)) == list(ends(1, 1000)[:10])
    (alone,) = Simulator(drawn, Conditions()).run([drawn.first_arm], {}, np.array([2])).values()
    assert ends(2, 5)[0] == alone["x"][0, -1]
