"""What is known of the ends of runs."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from lamprey.analysis.ends.orbits import Orbit
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.spectrum import Spectrum
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Status
from lamprey.tables.attractors import CYCLE, EQUILIBRIUM, FAILURE, GROWTH, IRREGULAR


class Verdict(Enum):
    RESTS = "the run comes to rest"
    REPEATS = "the run repeats itself"
    WANDERS = "the run swings irregularly"
    SWINGS = "the run keeps swinging"
    GROWS = "the run grows without bound"
    BLOWS_UP = "the run grows without bound within a finite time"
    FAILS = "the run fails"
    OPEN = "the run was still changing when the search stopped"
    TRANSIENT = "other runs leave such swings in the end, but this one has not yet"
    ONLY_TALLIES = "no rate depends on a state, so nothing draws the runs to an end"
    UNDERFLOWS = "a species that could recover became too rare to compute"
    OUT_OF_STEPS = "carried on, the run used up its steps"
    OUT_OF_FORCING = "a forcing ends too soon; give it `outside: repeat` or `hold`"
    TOO_MANY_EVENTS = "carried on, the run passes the limit on timed events and jumps"


# With any other verdict, a run is undecided.
_KINDS = {
    Verdict.RESTS: EQUILIBRIUM,
    Verdict.REPEATS: CYCLE,
    Verdict.WANDERS: IRREGULAR,
    Verdict.GROWS: GROWTH,
    Verdict.BLOWS_UP: FAILURE,
    Verdict.FAILS: FAILURE,
}


@dataclass(frozen=True)
class End:
    """Of one run. Only one that rests, repeats or wanders has an orbit."""

    verdict: Verdict
    status: str  # of the run, as far as it was carried on
    start: np.ndarray
    orbit: Orbit | None = None
    absent: frozenset[str] = frozenset()
    lost: frozenset[str] = frozenset()
    """Those of the absent species that the run had."""
    is_neutral: bool = False
    """Whether runs that start beside it may stay beside it, as with a conserved total."""
    equilibrium: Points | None = None
    """Where the run rests, if the model's slopes can be taken there."""
    going_on: tuple[Batch, int] | None = None
    """For a run that swings: a batch that has reached its orbit, and its place there."""

    @property
    def kind(self) -> str:
        return _KINDS.get(self.verdict, IRREGULAR)

    @property
    def is_decided(self) -> bool:
        return self.verdict in _KINDS


@dataclass
class Ends:
    """Of many runs. Each array is [run] or [run, state]."""

    starts: Points  # without totals
    peaks: np.ndarray
    last: np.ndarray  # the state that each was last seen in
    verdicts: np.ndarray
    status: np.ndarray
    low: np.ndarray  # [run, level], at the end or in the last half of the run
    high: np.ndarray
    equilibria: Points  # those at which the runs rest, or about which they swing
    centre_growth: np.ndarray  # the leading growth rate of the latter, or NaN
    is_judged: np.ndarray  # whether its stability is that of its equilibrium
    fires: np.ndarray  # whether states still set off events
    is_neutral: np.ndarray
    has_totals: np.ndarray  # whether they have been sought in full
    orbits: dict[int, Orbit] = field(default_factory=dict)
    going_on: dict[int, tuple[Batch, int]] = field(default_factory=dict)

    @classmethod
    def open(cls, starts: Points) -> "Ends":
        count, levels = len(starts), starts.dynamics.levels(starts.states)
        is_judged, fires, is_neutral, has_totals = np.zeros((4, count), bool)
        low, high = np.full((2, *levels.shape), np.nan)
        return cls(
            starts=starts,
            peaks=np.abs(starts.states),
            last=starts.states.copy(),
            verdicts=np.full(count, Verdict.OPEN),
            status=np.zeros(count, np.int8),
            low=low,
            high=high,
            equilibria=starts.copy(),
            centre_growth=np.full(count, np.nan),
            is_judged=is_judged,
            fires=fires,
            is_neutral=is_neutral,
            has_totals=has_totals,
        )

    @property
    def dynamics(self) -> Dynamics:
        return self.starts.dynamics

    @property
    def guesses(self) -> np.ndarray:
        """[run, guess, state]: where to look for equilibria first."""
        best = np.where(self.is_judged[:, None], self.equilibria.states, self.last)
        return np.stack([best, self.last, self.starts.states], axis=1)

    @cached_property
    def spectrum(self) -> Spectrum:
        """Of the judged equilibria, once all are known."""
        return Spectrum(self.equilibria[self.is_judged])

    def points(self, runs: np.ndarray, states: np.ndarray, seek_totals: bool = True) -> Points:
        """States of some of the runs, in the units of all that those runs have been through."""
        dynamics, starts = self.dynamics, self.starts
        like = self.equilibria[runs] if dynamics.is_large and self.has_totals[runs].all() else None
        parameters, peaks = starts.parameters[runs], self.peaks[runs]
        return Points.of(dynamics, starts.span, states, parameters, peaks, like, seek_totals)

    def seek_totals(self) -> None:
        """Once and in full, so that for a large model `points` need only check them."""
        starts = self.starts
        self.equilibria = Points.of(
            self.dynamics, starts.span, self.last.copy(), starts.parameters.copy(), self.peaks
        )
        self.equilibria.anchors, self.has_totals[:] = self.last.copy(), True

    def have(self, *verdicts: Verdict) -> np.ndarray:
        return np.any([self.verdicts == verdict for verdict in verdicts], axis=0)

    def swing(self, run: int, verdict: Verdict, orbit: Orbit, going_on: tuple[Batch, int]) -> None:
        assert orbit.level_range is not None
        self.verdicts[run], self.orbits[run], self.going_on[run] = verdict, orbit, going_on
        self.low[run], self.high[run] = orbit.level_range

    def rest(self, runs: np.ndarray, states: np.ndarray) -> None:
        self.verdicts[runs], self.last[runs] = Verdict.RESTS, states
        self.low[runs] = self.high[runs] = self.dynamics.levels(states)

    def judge_at(self, runs: np.ndarray, equilibria: Points) -> None:
        self.is_judged[runs], self.equilibria[runs] = True, equilibria

    def adopt(self, runs: np.ndarray, others: "Ends") -> None:
        """The ends of the same runs, from another try."""
        for name, theirs in vars(others).items():
            if isinstance(theirs, dict):
                vars(self)[name].update({int(runs[run]): entry for run, entry in theirs.items()})
            elif name != "starts":
                vars(self)[name][runs] = theirs

    def __len__(self) -> int:
        return len(self.verdicts)

    def __getitem__(self, run: int) -> End:
        dynamics, verdict = self.dynamics, self.verdicts[run]
        status, rests = Status(self.status[run]).name.lower(), verdict is Verdict.RESTS
        if verdict not in (Verdict.RESTS, Verdict.REPEATS, Verdict.WANDERS):
            return End(verdict, status, self.starts.states[run])
        is_absent = self.high[run, : len(dynamics.species)] == 0
        return End(
            verdict=verdict,
            status=status,
            start=self.starts.states[run],
            orbit=Orbit.at(self.last[run]) if rests else self.orbits[run],
            absent=frozenset(dynamics.names_of(is_absent)),
            lost=frozenset(dynamics.names_of(is_absent & self.starts.present[run])),
            is_neutral=bool(self.is_neutral[run]),
            equilibrium=self.equilibria[run : run + 1] if rests and self.is_judged[run] else None,
            going_on=None if rests else self.going_on[run],
        )
