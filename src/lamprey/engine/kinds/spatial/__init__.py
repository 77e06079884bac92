"""Reaction and diffusion on a rectangle with no flux across its edge.

Space is cut into cells that exchange fluxes, which conserves mass and is of second order.
"""

import math
from copy import copy
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.config.model.diffusion import refusal_of_diffusion
from lamprey.engine.compiler.jit import bind
from lamprey.engine.curves import NODES
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds import Kind, initial_values
from lamprey.engine.kinds.spatial.driver import MEMORY, Driver
from lamprey.engine.kinds.spatial.kernels import Kernels
from lamprey.engine.kinds.spatial.stepper import carry_out
from lamprey.engine.kinds.spatial.workspace import centres_of, empty_workspace
from lamprey.engine.leg import Leg, Status, Values
from lamprey.engine.system import System
from lamprey.engine.undefined import FailedRun, at_the_start, first_culprit, in_the_equations

_kernels: WeakKeyDictionary[System, Kernels] = WeakKeyDictionary()


class Spatial(Kind):
    """The state is [run, state, cell], and the output holds means over the cells."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        assert self.model.space is not None
        self.space, self.centres = self.model.space, centres_of(self.model.space)
        self.diffusion = [state.diffusion for state in system.written.states.values()]
        self._memory, self._peaks = np.zeros(0, MEMORY), np.zeros((0, len(system.states)))

    @property
    def recorded(self) -> list[str]:
        return [*self.system.states, *self.model.definition_names]

    def initial_state(self, values: Values, count: int) -> np.ndarray:
        return initial_values(self.system, values, count, self.centres)

    def advance(self, leg: Leg) -> None:
        system, recorded = self.system, self.recorded
        if system not in _kernels:
            _kernels[system] = Kernels(system, recorded)
        if not len(self._memory):
            self._memory = np.zeros(len(leg.state), MEMORY)
            self._peaks = np.zeros(leg.state.shape[:2])
        diffusion = system.values_of(self.diffusion, leg.parameters)
        is_sound = (np.isfinite(diffusion) & (diffusion >= 0)).all(axis=1)
        leg.out[(leg.status == Status.OK) & ~is_sound] = np.nan
        leg.fail(np.flatnonzero(~is_sound), Status.UNDEFINED, leg.times[0])
        jumps = find_jumps(system, leg.parameters, leg.times[0], leg.times[-1])
        kernels, points = _kernels[system], len(leg.times) + len(NODES)
        addresses = kernels.rates.address, kernels.observer.address
        work = empty_workspace(
            self.space, addresses, system.floor, len(system.parameters), len(recorded), points
        )
        stepper = bind(carry_out, work).callable()
        for run in leg.running.tolist():
            own = diffusion[run], self._memory[run], self._peaks[run]
            driver = Driver(kernels, self.space, work, stepper, leg, run, *own)
            if (status := driver.run(jumps.of(run))) != Status.OK:
                leg.fail(run, status, driver.time)
            leg.state[run] = driver.state

    def take(self, runs: np.ndarray) -> Self:
        taken = copy(self)
        if len(self._memory):
            taken._memory, taken._peaks = self._memory[runs], self._peaks[runs]
        return taken

    def snapshot(self, leg: Leg, run: int) -> dict[str, np.ndarray]:
        rows = np.vstack([leg.state[run], *self.centres.values()])
        found = self.system.observer(self.recorded)(leg.times[-1], rows, leg.parameters[run])
        return self.centres | dict(zip(self.recorded, found, strict=True))

    def cause_of_undefined(self, run: FailedRun) -> str | None:
        if run.never_started:
            return at_the_start(run, self.centres)
        values = run.named(run.last_parameters)
        if culprit := first_culprit(self.diffusion, values, {}):
            return culprit
        for formula in self.diffusion:
            if refusal := refusal_of_diffusion(formula, values):
                return f"in {formula.place}, {refusal}"
        return in_the_equations(run, run.failed_at, run.state, self.centres)

    def cause_of_unresolved(self, run: FailedRun) -> str:
        space, memory = self.space, self._memory[run.index]
        fields = run.state.reshape(-1, *space.cells[::-1])
        needed = [
            max(count, math.ceil(length / memory["spacing"]))
            if np.diff(fields, axis=axis).any()
            else count
            for axis, length, count in zip((2, 1), space.size, space.cells, strict=True)
        ]
        return (
            f"the front of '{self.system.states[memory['front']]}' is too thin for the grid, and "
            f"would move at the wrong speed. It needs about {max(needed)} cells along a side: give "
            f"space 'cells: {needed}', or a smaller size"
        )
