"""Carry one run through a leg. The compiled stepper tries steps, and the decisions are here."""

import math
from collections.abc import Callable

import numpy as np

from lamprey.config.model.file import Space
from lamprey.engine.curves import NODES
from lamprey.engine.kinds.ode.step_control import EXPLOSIVE
from lamprey.engine.kinds.spatial.course import CourseLog, Observed
from lamprey.engine.kinds.spatial.fronts import PATIENCE, Fronts
from lamprey.engine.kinds.spatial.kernels import Kernels
from lamprey.engine.kinds.spatial.stepper import MAX_STAGES, stages_for
from lamprey.engine.kinds.spatial.workspace import END, END_SLOPE, SLOPE, START, Workspace, X, Y
from lamprey.engine.leg import DIVERGENCE_LIMIT, Leg, Status

RTOL = 1e-5
MAX_STEPS = 200_000
FIRST_STEP = 0.01  # of the first leg
SLIP = 1e-9  # of the fastest reaction's time. It lets a state start from 0
REVIEW_AFTER = 8  # steps: then the fastest rate is found again, and fronts are looked for
REFUNDS = 10  # rounds, since what is taken back from one population may leave that in debt
UNSEEN = 1e-9  # of a state's largest cell: the slopes of smaller ones are too rough to check

MEMORY = np.dtype(
    [
        ("step", float),  # the next to try, or 0
        ("thin_for", float),  # the times of growth for which a front has been too thin
        ("front", np.int64),  # its state
        ("spacing", float),  # that it needs
    ]
)


class Driver:
    """`memory` and `peak` are the run's own, and are changed in place."""

    def __init__(
        self,
        kernels: Kernels,
        space: Space,
        work: Workspace,
        carry_out: Callable[[], None],
        leg: Leg,
        run: int,
        diffusion: np.ndarray,
        memory: np.void,
        peak: np.ndarray,
    ) -> None:
        self._kernels, self._work, self._carry_out = kernels, work, carry_out
        self._memory, self._peak, self._plan = memory, peak, work.plan[0]
        self._times, self._out, self._parameters = leg.times, leg.out[run], leg.parameters[run]
        self._fronts = Fronts(kernels, space, diffusion, self._parameters)
        self._duration = float(leg.stop if leg.stop < np.inf else leg.times[-1])
        self._log = CourseLog(leg.recorder, run, self._duration) if leg.recorder else None
        self.time = self._reviewed_at = float(leg.times[0])
        self._written, self._steps = 0, 0

        work.fields[:] = 0
        self.state = work.slab(START)
        self.state[:] = leg.state[run]
        self._first_sizes = np.abs(self.state).max(axis=1)
        work.tile_parameters[:] = self._parameters[:, None]
        exchange = [
            (n / size) ** 2 * (n > 1) for size, n in zip(space.size, space.cells, strict=True)
        ]
        work.exchange[:] = np.outer(diffusion, exchange)
        self._fastest_exchange = 4 * float(work.exchange.sum(axis=1).max())
        self._places = work.places[[X, Y], work.first : work.first + work.cells]
        self._plan["rtol"], self._plan["atol"] = max(leg.rtol or RTOL, 1e-12), leg.atol or 0

    @np.errstate(all="ignore")  # a step that overflows is rejected
    def run(self, jumps: np.ndarray) -> Status:
        end = float(self._times[-1])
        self._write_row()
        self._step = float(self._memory["step"]) or FIRST_STEP * (end - self.time)
        status = self._review()
        for until in [*jumps[jumps < end].tolist(), end]:
            if status == Status.OK:
                status = self._move_to(until)
        if status == Status.OK and (status := self._review()) == Status.OK:
            self._write_row()
            self._memory["step"] = self._step
            if self._log:
                self._log.hand_over()
        return status

    def _move_to(self, until: float) -> Status:
        plan = self._plan
        plan["latest"], plan["needs_slope"] = math.nextafter(until, 0), True
        while self.time < until:
            step = min(self._step, MAX_STAGES**2 / self._fastest)
            end = until if self.time + 1.05 * step >= until else self.time + step
            factor, is_good = self._try(end)
            proposed = (end - self.time) * factor
            if is_good:  # a step that was cut short says little of the next
                self._step = max(proposed, self._step) if end == until else proposed
                self._accept(end)
            else:
                self._step = proposed
            self._steps += 1
            if is_good and plan["largest"] > DIVERGENCE_LIMIT:
                return Status.DIVERGED
            if self._step < max(1e-14 * self.time, 1e-30 * self._duration):
                return self._why_stuck()
            if self._steps > MAX_STEPS:
                return Status.STEP_LIMIT
            is_due = self._steps % REVIEW_AFTER == 0 or not (is_good or self._is_reviewed)
            if is_due and (status := self._review()) != Status.OK:
                return status
        return Status.OK

    def _why_stuck(self) -> Status:
        has_grown = (np.abs(self.state).max(axis=1) > 10 * self._first_sizes).any()
        is_explosive = has_grown and self._fastest * self.time > EXPLOSIVE
        is_undefined = np.isnan(self._plan["error"]) and not is_explosive
        return Status.UNDEFINED if is_undefined else Status.DIVERGED

    @property
    def _is_reviewed(self) -> bool:
        return self._reviewed_at == self.time

    def _try(self, end: float) -> tuple[float, bool]:
        """The factor from this step to the next, and whether it may stand."""
        plan, work, step = self._plan, self._work, end - self.time
        plan["time"], plan["step"] = self.time, step
        plan["stages"] = stages_for(step * self._fastest)
        plan["slip"] = max(self._slip, 1e-12 * self.time)
        self._nodes = count = self._plan_nodes(self.time, end) if self._log else 0
        if self._times[self._written] < end:
            rows = self._times[self._written : self._times.searchsorted(end)]
            count += len(rows)
            work.times[self._nodes : count] = rows
            work.shares[self._nodes : count] = (rows - self.time) / step
        plan["points"] = count
        self._carry_out()
        plan["needs_slope"] = False
        error, overshoot = float(plan["error"]), float(plan["overshoot"])
        if math.isnan(error):
            return 0.1, False
        factor = min(0.85 * (error + 1e-9) ** -0.25, 0.85 * (overshoot + 1e-9) ** -0.5, 10)
        is_good = error <= 1 and overshoot <= 1
        if is_good and self._kernels.check:
            room = self._room(end)
            factor, is_good = min(factor, 0.9 * room), room >= 1
        return max(factor, 0.1), is_good

    def _plan_nodes(self, start: float, end: float) -> int:
        work, count = self._work, len(NODES)
        work.times[:count] = start + (end - start) * NODES
        work.shares[:count] = (work.times[:count] - self.time) / self._plan["step"]
        work.times[count - 1] = math.nextafter(end, 0)  # a jump belongs to the next piece
        return count

    def _room(self, end: float) -> float:
        """By how much the step could be longer and still hide no feature of the expressions."""
        check, work = self._kernels.check, self._work
        assert check
        values = np.array([self._with_places(work.slab(slab)) for slab in (START, END)])
        changes, count = np.zeros(values.shape), len(self.state)
        changes[:, :count] = [(end - self.time) * work.slab(slab) for slab in (SLOPE, END_SLOPE)]
        sizes = np.abs(values[0])
        is_unseen = sizes < UNSEEN * sizes.max(axis=1, keepdims=True)
        changes = np.where(is_unseen, values[1] - values[0], changes)
        times = np.repeat([[self.time], [min(end, self._plan["latest"])]], work.cells, axis=1)
        rows = check.rows
        return float(check(times, values[:, rows], changes[:, rows], self._parameters).min())

    def _accept(self, end: float) -> None:
        work, plan, nodes = self._work, self._plan, self._nodes
        if rows := int(plan["points"]) - nodes:
            self._out[:, self._written : self._written + rows] = work.means[nodes : nodes + rows].T
            self._written += rows
        if self._log and self._kernels.shows_rough_series:
            found = work.means[:nodes], work.sizes[:nodes]
            self._log.add_finely(self.time, end, found, self._observe)
        elif self._log:
            self._log.add(self.time, end, work.means[:nodes])
        work.fields[START : SLOPE + 1] = work.fields[END : END_SLOPE + 1]
        if plan["is_negative"]:
            self._settle_debts(self.time, min(end, plan["latest"]))
            plan["needs_slope"] = True
        self.time = end

    def _observe(self, start: float, end: float) -> Observed:
        """A part of the last step."""
        count = self._plan["points"] = self._plan_nodes(start, end)
        self._plan["stages"] = 0
        self._carry_out()
        return self._work.means[:count], self._work.sizes[:count]

    def _write_row(self) -> None:
        work, plan = self._work, self._plan
        plan["stages"], plan["points"], work.shares[0], work.times[0] = 0, 1, 0, self.time
        self._carry_out()
        column = int(self._times.searchsorted(self.time))
        self._out[:, column], self._written = work.means[0], column + 1

    def _settle_debts(self, start: float, end: float) -> None:
        """Cells run empty one by one, within steps. What they gave beyond that is taken back."""
        refunds, floor = self._kernels.refunds, self._work.floor[:, None]
        for turn in range(REFUNDS if refunds else 0):
            if len(cells := np.flatnonzero((self.state < floor).any(axis=0))):
                assert refunds
                debts = np.maximum(floor - self.state[:, cells], 0)
                rows = np.vstack([self._with_places(self.state)[:, cells], debts])
                # A flow may have ended by the step's end.
                change = refunds(start if turn % 2 else end, rows, self._parameters)
                new = self.state[:, cells] + change
                self.state[:, cells] = np.where(np.abs(new) < 1e-9 * debts, 0, new)
        np.maximum(self.state, floor, out=self.state)

    def _with_places(self, state: np.ndarray) -> np.ndarray:
        return np.concatenate([state, self._places])

    def _review(self) -> Status:
        rows, memory = self._with_places(self.state), self._memory
        # A loss such as sqrt(n) is ever faster in cells too empty to matter.
        least = UNSEEN * self.state.max(axis=1, keepdims=True) + self._work.floor[:, None]
        seen = self._with_places(np.maximum(self.state, least))
        reaction, self._work.damping[:] = self._kernels.fastest_rates(
            self.time, seen, self._parameters
        )
        self._fastest = self._fastest_exchange + 1.2 * reaction + 1e-300
        self._slip = SLIP * self._duration / max(1, reaction * self._duration)
        self._work.peak[:] = np.maximum(self._peak, np.abs(self.state).mean(axis=1), out=self._peak)
        elapsed, self._reviewed_at = self.time - self._reviewed_at, self.time
        if elapsed and (front := self._fronts.too_thin(self.time, rows, reaction)):
            memory["thin_for"] += front.growth * elapsed
            memory["front"], memory["spacing"] = front.state, front.spacing
            if memory["thin_for"] > PATIENCE:
                return Status.UNRESOLVED
        return Status.OK if np.isfinite(self._fastest) else Status.UNDEFINED
