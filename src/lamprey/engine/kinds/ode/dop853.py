"""Try a step of Dormand and Prince's explicit method of order 8, in all lanes at once.

The method, its dense output and its error estimate are from Hairer, Norsett and Wanner, Solving
Ordinary Differential Equations I, section II.10.
"""

import numpy as np

from lamprey.engine.compiler.jit import call_kernel, helper
from lamprey.engine.kinds.ode.lagged_rows import LaggedRows, fill_past_rows
from lamprey.engine.kinds.ode.tableau import SOLUTION, STAGES, Tableau
from lamprey.engine.kinds.ode.workspace import Problem, Workspace, set_stage_times


@helper
def try_steps(
    problem: Problem, tableau: Tableau, work: Workspace, needs_rates: bool, needs_powers: bool
) -> None:
    """Fill the new states and the verdict."""
    h, slabs = work.h, work.slabs
    first = 0 if needs_rates or problem.uses_time else 1
    _take_stages(problem, tableau, work, first, SOLUTION + 1)
    call_kernel(tableau.errors, h, slabs.rates, slabs.y, slabs.errors)
    call_kernel(work.judge, h[0], work.all_slabs, work.all_settings, work.whole_verdict)
    if needs_powers:  # a long run seldom does, and this is a third of a step's work
        _take_stages(problem, tableau, work, SOLUTION + 1, STAGES)
        call_kernel(tableau.powers, h, slabs.rates, slabs.y, work.powers)


@helper
def _take_stages(problem: Problem, tableau: Tableau, work: Workspace, first: int, end: int) -> None:
    slabs = work.slabs
    for stage in range(first, end):
        states = slabs.new if stage == SOLUTION else slabs.stage
        call_kernel(tableau.stages[stage], work.h, slabs.rates, slabs.y, states)
        _find_rates(problem, tableau, work, stage, states)


@helper
def _find_rates(
    problem: Problem, tableau: Tableau, work: Workspace, stage: int, rows: np.ndarray
) -> None:
    if problem.uses_time:
        set_stage_times(work, tableau.nodes[stage])
    call_kernel(problem.kernel, work.at, rows, work.parameters, work.slabs.rates[stage])
    if problem.rate_terms and (stage == 0 or stage == SOLUTION):
        terms = work.slabs.new_terms if stage else work.slabs.terms
        call_kernel(problem.rate_terms, work.at, rows, work.parameters, terms)


@helper
def try_steps_with_lags(
    problem: Problem, tableau: Tableau, work: Workspace, lagged: LaggedRows
) -> None:
    """Fill the new states, the polynomials and the verdict."""
    h, slabs, rows = work.h, work.slabs, lagged.rows
    for stage in range(STAGES):
        call_kernel(tableau.stages[stage], h, slabs.rates, slabs.y, rows)
        fill_past_rows(lagged, stage)
        _find_rates(problem, tableau, work, stage, rows)
        if SOLUTION - 1 <= stage <= SOLUTION:
            kept = slabs.new if stage == SOLUTION else slabs.stage
            call_kernel(tableau.stages[stage], h, slabs.rates, slabs.y, kept)
    call_kernel(tableau.errors, h, slabs.rates, slabs.y, slabs.errors)
    call_kernel(work.judge, h[0], work.all_slabs, work.all_settings, work.whole_verdict)
    call_kernel(tableau.powers, h, slabs.rates, slabs.y, work.powers)
