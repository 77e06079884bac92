"""The subjects of metrics: each species with its states pooled, and the community."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeVar

import numpy as np

from lamprey.config.model.arithmetic import total
from lamprey.config.model.expression import Call, Tree, names_of, parse, renamed
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.engine.alignment import aligned_empty
from lamprey.engine.course import Course, Followed
from lamprey.engine.curves import Curve

Species = Mapping[str, list[str]]  # the states of each
Entry = TypeVar("Entry")
SHANNON = "shannon"
_TERM = parse("where(count == 0, 0 * (count / all), -count / all * log(count / all))")


def members(subjects: Mapping[str, Entry], outside: Collection[str]) -> list[Entry]:
    """The entries of the species that make up the community."""
    return [entry for name, entry in subjects.items() if name not in (COMMUNITY, *outside)]


def _added(curves: Sequence[Curve]) -> Curve:
    if len(curves) == 1:
        return curves[0]
    values = np.add(curves[0].values, curves[1].values, out=aligned_empty(*curves[0].values.shape))
    for curve in curves[2:]:
        values += curve.values
    return Curve(curves[0].pieces, values)


def species_totals(states: Mapping[str, Curve], species: Species) -> dict[str, Curve]:
    return {name: _added([states[state] for state in species[name]]) for name in species}


def with_community(species: Mapping[str, Curve], outside: Collection[str]) -> dict[str, Curve]:
    return {**species, COMMUNITY: _added(members(species, outside))} if species else {}


def follow(
    course: Course,
    trees: Sequence[Tree],
    species: Species,
    outside: Collection[str],
    as_in_the_model: Collection[str] = (),
) -> Followed:
    """Expressions that may also use the subjects, and `shannon`.

    A species wins over a state of its name, unless that is among the names `as_in_the_model`.
    """
    totals = {name: f"total of {name}" for name in species}  # no model has such a name
    derived: dict[str, Tree] = {totals[name]: total(list(species[name])) for name in species}
    if species:
        counts, totals[COMMUNITY] = members(totals, outside), f"total of {COMMUNITY}"
        derived[totals[COMMUNITY]] = total(list(counts))
        model = course.system.model
        is_taken = SHANNON in (*species, *model.state_names, *model.definition_names)
        if not is_taken and any(SHANNON in names_of(tree) for tree in trees):
            terms = [_term(count, totals[COMMUNITY]) for count in counts]
            derived[SHANNON] = Call("+", (0.0, total(terms)))  # never -0
    meant = {name: totals[name] for name in totals if name not in as_in_the_model}
    return course.follow(
        [renamed(tree, lambda name: meant.get(name, name)) for tree in trees], derived
    )


def _term(count: str, community: str) -> Tree:
    return renamed(_TERM, {"count": count, "all": community}.__getitem__)
