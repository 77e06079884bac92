"""Group the runs that end alike."""

from dataclasses import dataclass, field

import numpy as np

from lamprey.analysis.ends.end import End
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.tables.attractors import CYCLE, EQUILIBRIUM

SAME_POINT, SAME_CYCLE = 1e-3, 0.02  # of a state's value, and of its range
FEWEST_IN_A_CONTINUUM = 3
MOST_OF_A_KIND, RARE = 16, 0.05  # with more attractors, those with a smaller share are pooled


@dataclass
class Cluster:
    end: End
    """That of its first run, which stands for all."""
    runs: list[int]
    different: int = 1
    """How many different ends it holds."""
    is_continuum: bool = False
    free: np.ndarray = field(default_factory=lambda: np.zeros(1, bool))
    """[state]: those that differ along a line of equilibria."""

    def absorb(self, other: "Cluster") -> None:
        self.runs, self.different = self.runs + other.runs, self.different + other.different


def clusters_of(ends: list[End]) -> list[Cluster]:
    """In the order of their first runs. Failures are one; so are growing and undecided runs."""
    clusters: list[Cluster] = []
    for run, end in enumerate(ends):
        if same := next((cluster for cluster in clusters if _is_same(cluster.end, end)), None):
            same.runs.append(run)
        else:
            clusters.append(Cluster(end, [run]))
    clusters = _with_rare_pooled(_with_continua_joined(clusters), len(ends))
    return sorted(clusters, key=lambda cluster: min(cluster.runs))


def _is_same(one: End, other: End, free: np.ndarray | bool = False) -> bool:
    if one.kind != other.kind or one.orbit is None or other.orbit is None:
        return one.kind == other.kind and one.orbit is other.orbit
    if one.kind == EQUILIBRIUM:
        allowed = SAME_POINT * one.orbit.size
        if one.equilibrium:  # Newton's method only nears a state that rests at 0
            allowed = allowed + 1e-9 * one.equilibrium.sizes[0] * one.equilibrium.dynamics.ordinary
        is_near = np.abs(one.orbit.mean - other.orbit.mean) <= allowed
        return one.absent == other.absent and bool((is_near | free).all())
    if one.kind == CYCLE:
        return one.orbit.is_same_cycle(other.orbit, SAME_CYCLE)
    return one.orbit.overlaps(other.orbit)


def _with_continua_joined(clusters: list[Cluster]) -> list[Cluster]:
    """With a conserved total or neutral cycles, every start ends somewhere else."""
    if len(clusters) < FEWEST_IN_A_CONTINUUM:
        return clusters
    groups: list[list[Cluster]] = []
    for cluster in clusters:
        if cluster.end.equilibrium:
            cluster.free = _free_states(cluster.end.equilibrium)
        if group := next((group for group in groups if _share_a_line(group[0], cluster)), None):
            group.append(cluster)
        else:
            groups.append([cluster])
    joined = []
    for first, *others in groups:
        joined.append(first)
        if 1 + len(others) < FEWEST_IN_A_CONTINUUM:
            joined += others
            continue
        first.is_continuum = True
        for other in others:
            first.absorb(other)
    return joined


def _share_a_line(one: Cluster, other: Cluster) -> bool:
    if one.free.any() and other.free.any():
        return _is_same(one.end, other.end, one.free | other.free)
    is_alike = (one.end.kind, one.end.absent) == (other.end.kind, other.end.absent)
    return is_alike and one.end.is_neutral and other.end.is_neutral


def _free_states(point: Points) -> np.ndarray:
    """[state]: those that change along the line of equilibria through a point, if there is one."""
    free, rows = np.zeros(point.states.shape[1], bool), np.flatnonzero(point.rows[0])
    spectrum = Spectrum(point)
    if not spectrum.totals[0] and spectrum.isolated[0]:
        return free
    slopes = point.slopes().undelayed[0][np.ix_(rows, rows)]
    if point.dynamics.is_map:
        slopes -= np.eye(len(rows))
    _, strengths, directions = np.linalg.svd(np.nan_to_num(slopes, posinf=0, neginf=0))
    is_flat = strengths <= max(point.least_rate, strengths.min(initial=np.inf))
    free[rows] = np.linalg.norm(directions[is_flat], axis=0) > 1e-8
    return free


def _with_rare_pooled(clusters: list[Cluster], runs: int) -> list[Cluster]:
    kept: list[Cluster] = []
    pools: dict[str, Cluster] = {}
    kinds = [cluster.end.kind for cluster in clusters]
    for cluster in clusters:
        kind, is_single = cluster.end.kind, cluster.end.orbit and not cluster.is_continuum
        is_rare = len(cluster.runs) < RARE * runs and 0 not in cluster.runs
        if not (is_single and is_rare and kinds.count(kind) > MOST_OF_A_KIND):
            kept.append(cluster)
        elif kind in pools:
            pools[kind].absorb(cluster)
        else:
            pools[kind] = cluster
    return kept + list(pools.values())
