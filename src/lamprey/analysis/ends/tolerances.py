"""How closely an end is told, and for how long a run is followed. None of these has a unit."""

from dataclasses import dataclass

from lamprey.config.study.conditions import Conditions


@dataclass(frozen=True)
class Tolerances:
    solver: float = 1e-7
    """The relative error of a step."""
    still: float = 1e-5
    """Of a state's value: a smaller movement may be the solver's."""
    near: float = 0.05
    """Of an equilibrium's value: so near must a run be for the Jacobian to be trusted."""
    linear: float = 0.25
    """The same, for a run that closes in at just the rate that the Jacobian gives."""
    zero: float = 1e-6
    """Of a state's peak: so near must it be if it rests at 0."""
    faded: float = 1e-9
    """Of a species' peak: below this, one that is still falling is gone."""
    same: float = 5e-3
    """Of its range: the most that a cycle may change while a run gets twice as long."""
    steady: float = 0.1
    """Of their range: the same for the bounds of swings that are only sampled."""
    alike: float = 0.3
    """Of their range: the same for irregular swings, and the least loss of those that die down."""


@dataclass(frozen=True)
class Patience:
    most_swings: float = 5000
    fewest_swings: float = 32
    """Before so many, no swings are taken to last."""
    swings_of_irregular: float = 500
    """Before so many, irregular swings may be only the way to a cycle."""
    names_swings: bool = True
    """Without this, it is enough that swings last, about an equilibrium that is not stable."""
    firing_stretches: int = 6
    """Or that states set off events in so many stretches in a row."""
    most_doublings: int = 32
    doublings_without_newton: int = 10
    """The most while the equations depend on time. After them, any run that is still rests."""
    most_steps: int = 100_000
    """Of a map, unless that is fewer than `fewest_doublings` take."""
    fewest_doublings: int = 4
    restarts: int = 1
    """Of a run that uses up its steps, as it may if swings set in after a very long drift."""
    most_linearised: float = float("inf")
    """A model with more states gets no Jacobian, and only the fewest doublings."""


TOLERANCE = Tolerances()
CALM = Conditions(rtol=TOLERANCE.solver)
FOR_A_SCENARIO = Patience()
FOR_METRICS = Patience(names_swings=False)
# Equations that keep depending on time have no equilibrium to wait for.
FOR_PEAKS = Patience(most_doublings=0, doublings_without_newton=0)
# With more states, one matrix costs more than the runs from all the starts.
FOR_MANY_STARTS = Patience(most_linearised=500)
# Every sweep may pass a Hopf point, where runs settle ever more slowly.
FOR_A_SWEEP = Patience(most_swings=500, most_doublings=12, most_steps=5000, most_linearised=500)
