"""The food web in four other solvers, each written out by hand from the same equations.

Each function builds its solver and returns solve(values[run, 8], rtol) -> [run, state, time].
"""

import numpy as np

TIMES = np.linspace(0, 500, 1001)
STATES = ("parasite", "males", "females", "competitor", "producer")
START = np.array([100.0, 50, 50, 80, 500])
# The values that differ from run to run. The others are constants.
VARIED = {
    "birth_scale": 0.72,
    "death_rate": 0.2,
    "attack_rate": 6e-4,
    "producer_growth": 0.1,
    "lamprey_capacity": 5000,
    "competitor_death": 0.1,
    "parasite_death": 0.16,
    "parasite_attack": 2.5e-3,
}


def rates(y, p, log):
    """As in plain_food_web.yaml."""
    z, m, f, c, food = y
    birth, death, attack, growth, capacity, rival_death, parasite_death, infection = p
    n = m + f
    share = 0.7569 - 0.1514 * log(food / (n + c) + 0.4585)
    room = 1 - n / capacity
    gain = room * birth * m * f / n + attack * (0.4 * m + 0.38 * f) * food
    loss = 0.2 * infection * z
    return [
        z * (-parasite_death * (1 - (z + 0.8 * n) / 5000) + 0.55 * infection * (n + c)),
        share * gain - (room * death + loss) * m,
        (1 - share) * gain - (room * death + loss) * f,
        c * (-rival_death * (1 - c / 4000) + 0.39e-3 * food - loss),
        food * (growth * (1 - food / 5000) - attack * n - 1e-3 * c),
    ]


def scipy_solver():
    from math import log

    from scipy.integrate import solve_ivp

    def solve(values, rtol):
        def one(p):
            return solve_ivp(
                lambda _, y: rates(y.tolist(), p, log),
                (0, 500),
                START,
                method="DOP853",
                t_eval=TIMES,
                rtol=rtol,
                atol=1e-12,
            ).y

        return np.array([one(p) for p in values.tolist()])

    return solve


def heyoka_solver(batch):
    from functools import cache

    import heyoka

    heyoka.set_nthreads(1)
    y = heyoka.make_vars(*STATES)
    system = list(zip(y, rates(y, [heyoka.par[i] for i in range(8)], heyoka.log), strict=True))
    start, grid = np.repeat(START[:, None], batch, 1), np.repeat(TIMES[:, None], batch, 1)
    build = cache(lambda rtol: heyoka.taylor_adaptive_batch(system, start, tol=rtol))

    def solve(values, rtol):
        solver, out = build(rtol), np.empty((len(values), 5, len(TIMES)))
        for first in range(0, len(values), batch):
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = start, values[first : first + batch].T
            out[first : first + batch] = solver.propagate_grid(grid)[-1].T
        return out

    return solve


def diffrax_solver():
    import jax

    jax.config.update("jax_enable_x64", True)
    import diffrax
    import jax.numpy as jnp

    def one(p, rtol):
        return diffrax.diffeqsolve(
            diffrax.ODETerm(lambda _, y, p: jnp.array(rates(y, p, jnp.log))),
            diffrax.Dopri8(),
            0,
            500,
            None,
            jnp.array(START),
            args=p,
            saveat=diffrax.SaveAt(ts=TIMES),
            stepsize_controller=diffrax.PIDController(rtol=rtol, atol=1e-12),
            max_steps=100_000,
        ).ys.T

    batched = jax.jit(jax.vmap(one, in_axes=(0, None)))
    return lambda values, rtol: np.asarray(batched(values, rtol))


def roadrunner_solver():
    import roadrunner
    import sympy
    from sympy.printing.mathml import mathml

    # SBML would take the underscore in a name for a subscript.
    names = [f"p{letter}" for letter in "abcdefgh"]
    equations = rates(sympy.symbols(STATES), sympy.symbols(names), sympy.log)
    parameters = "".join(
        f'<parameter id="{name}" value="{value}" constant="{str(name in names).lower()}"/>'
        for name, value in zip([*STATES, *names], [*START, *VARIED.values()], strict=True)
    )
    rules = "".join(
        f'<rateRule variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">'
        f"{mathml(equation)}</math></rateRule>"
        for name, equation in zip(STATES, equations, strict=True)
    )
    solver = roadrunner.RoadRunner(
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">'
        f'<model id="web"><listOfParameters>{parameters}</listOfParameters>'
        f"<listOfRules>{rules}</listOfRules></model></sbml>"
    )
    solver.integrator.stiff, solver.integrator.absolute_tolerance = False, 1e-12
    solver.timeCourseSelections = list(STATES)

    def solve(values, rtol):
        solver.integrator.relative_tolerance, out = rtol, []
        for p in values:
            solver.reset()
            for name, value in zip([*names, *STATES], [*p, *START], strict=True):
                solver[name] = value
            out.append(np.array(solver.simulate(0, 500, len(TIMES))).T)
        return np.array(out)

    return solve
