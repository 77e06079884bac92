"""Agents and space, each beside a plain peer: ./run python benchmarks/kinds.py"""

import time
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.ndimage import laplace
from scipy.spatial import KDTree
from sizes import sized

import lamprey
from lamprey.engine.kinds.agents import neighbour_sums

MODELS = Path(__file__).parent.parent / "config/models"
FEW, MORE, MOST = sized((10_000, 100_000, 1_000_000), toy=(100, 1_000, 10_000))  # agents
CELLS = sized(256, toy=16)


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def agents():
    model = lamprey.load_model(MODELS / "agents.yaml")
    model = model.replace(agents=model.agents.replace(cap=10_000_000))
    times = {}
    for founders in (FEW, MORE, MOST):
        # Four breeding years at a chance of a quarter keep the population steady.
        values = {"founders": founders, "access": 0.5, "breeding_success": 0.5}
        times[founders], runs = timed(lambda v=values: lamprey.simulate(model, v, stop=50))
        mean = (runs["males"] + runs["females"]).mean()
        print(f"{founders:>9,} agents (mean {mean:,.0f}), 50 years: {times[founders]:.2f} s")
    print(f"Ten times the agents: {times[MORE] / times[FEW]:.1f} and then", end=" ")
    print(f"{times[MOST] / times[MORE]:.1f} times the cost")
    need = np.random.default_rng(0).random((MORE, 1))
    sorting, _ = timed(lambda: neighbour_sums(need[:, 0], 5))
    tree, _ = timed(lambda: need[KDTree(need).query(need, 6)[1][:, 1:], 0].sum(axis=1))
    print(f"Neighbours of {MORE:,}: {tree / sorting:.0f} times as fast as SciPy's KDTree")


def space(cells=CELLS):
    model = lamprey.load_model(MODELS / "reaction_diffusion.yaml")
    model = model.replace(space=model.space.replace(cells=(cells, cells)))
    chebyshev, runs = timed(lambda: lamprey.simulate(model))
    centres = (np.arange(cells) + 0.5) * 30 / cells
    local = 0.78 - 0.22 * np.add.outer(centres, centres) / 60

    def rates(_, flat):
        share, n = flat.reshape(2, cells, cells)
        spread = [laplace(field, mode="nearest") * (cells / 30) ** 2 for field in (share, n)]
        growth = 0.25 * (1 - share) * n * (1 - n / 100)
        return np.ravel([0.1 * spread[0] + 0.2 * (local - share), 0.5 * spread[1] + growth])

    start = np.repeat([0.5, 10], cells**2)
    peer, found = timed(lambda: solve_ivp(rates, (0, 50), start, t_eval=[50], rtol=1e-5))
    gap = abs(runs["lamprey"][0, -1] / found.y[cells**2 :].mean() - 1)
    print(f"{cells} x {cells} cells, 50 generations: {chebyshev:.1f} s")
    print(f"{peer / chebyshev:.0f} times as fast as SciPy's RK45 on the same grid")
    print(f"The means differ by {gap:.0e}")


if __name__ == "__main__":
    agents()
    space()
