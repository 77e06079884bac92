"""The layout of the one array in which a run keeps all of its values."""

from itertools import accumulate
from typing import NamedTuple

from lamprey.engine.system import System

BRANCHES = 4  # at each fork of the tree of sums in which a flow is chosen
DRAWN_AT_ONCE = 256  # waits and picks
LANES = 16  # the steps that a burst tries at once


class Slots(NamedTuple):
    """Where things start. The system's rows come first, and the tree of sums last."""

    parameters: int
    was_true: int  # for each trigger, its condition when it was last looked at
    window: int  # its first and its last instant
    spare: int  # takes the changes that are only padding
    clock: int  # the time, in a burst
    horizon: int  # the time before which a burst must stop
    happened: int  # how many flows did, in a burst
    total: int  # of the flows' greatest rates in the window
    alarm: int  # not 0 if a condition may change, the bounds do not hold, or a species is too rare
    is_true: int  # for each trigger
    species_totals: int  # only under an extinction threshold
    sure_rates: int  # for each flow, the least that it is in the window; negative if backwards
    end: int


def slots_for(system: System, flows: int, triggers: int) -> Slots:
    """A net rate counts as two flows."""
    species = len(system.members) if system.model.extinction_threshold else 0
    inputs = (len(system.rows), len(system.parameters), triggers, 2, 1, 1, 1, 1)
    return Slots(*accumulate([*inputs, 1, 1, triggers, species, flows + -flows % BRANCHES]))
