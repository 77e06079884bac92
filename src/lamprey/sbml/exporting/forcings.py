"""A forcing as a formula, since SBML has no tables."""

from itertools import pairwise

from lamprey.config.model.expression import Tree
from lamprey.config.model.processes import Forcing
from lamprey.engine.events import ROUNDING
from lamprey.sbml.algebra import call, filled, tidy
from lamprey.sbml.draft import Draft


def forcing_tree(draft: Draft, forcing: Forcing, time: Tree) -> Tree:
    """Unless it repeats, it holds its first and last value beyond its ends."""
    times, values = forcing.model_times, forcing.model_values
    if forcing.repeats_after or time != "t":
        # Taking off a period or a delay rounds, so a run too looks a little ahead.
        time = filled("time + share * t", time=time, share=ROUNDING)
    if forcing.repeats_after:
        within = "first + mod(time - first, period)"
        time = filled(within, time=time, first=times[0], period=forcing.repeats_after)
    time = draft.add_helper("forcing_time", time)
    # One before the first row, one from each row to the next, and one after the last.
    pieces: list[Tree] = [values[0], *values]
    if forcing.between_rows == "linear":
        for row, ((start, old), (end, new)) in enumerate(pairwise(zip(times, values, strict=True))):
            line = "old + slope * (time - start)"
            slope = (new - old) / (end - start)
            pieces[row + 1] = filled(line, old=old, slope=slope, time=time, start=start)

    def choice(first: int, last: int) -> Tree:
        """By halves, so that a long table is neither deep nor slow."""
        if first == last:
            return pieces[first]
        middle = (first + last) // 2
        is_early = call("<", time, times[middle])
        return call("where", is_early, choice(first, middle), choice(middle + 1, last))

    return tidy(choice(0, len(times)))
