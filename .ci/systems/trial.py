"""Use lamprey with another Python as a user would, and compare every table with this Python's.

python .ci/systems/trial.py FOLDER WORDS THAT START THE OTHER PYTHON
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))

from browser_support import chromium
from explore_support import LivePage, exploring

from lamprey.engine.curves import WEIGHTS

HERE = Path(__file__).parent
TOLERANCE = 1e-7
LOOSER_TOLERANCE = 1e-5
PROJECT = "Zoë's łódź"  # the Western code page has the ë, but not the ł
# Made up: the herd's logistic curve, with errors of some 5%.
COUNTS = [21, 29, 52, 70, 108, 131, 185, 204, 247, 251, 283, 270, 309, 288, 301]
SIMULATED = {
    "ode": "predator_prey --plot ode.png",
    "stiff": "stiff",
    "lagged": "lagged",
    "demographic": "herd --demographic --seed 1",
    "ages": "ages",
    "tape": "patches",
    "map": "environment_map",
    "spatial": "reaction_diffusion --stop 10",
    "agents": "agents --stop 10",
    "imported": "imported.yaml",
}
PROGRAM = """
import lamprey
model = lamprey.load_model("predator_prey")
lamprey.compare(model, samples=16, metrics=["prey.mean", "community.cv"]).to_parquet("a.parquet")
lamprey.equilibria(model).to_parquet("b.parquet")
lamprey.simulate(model, {"death_rate": [0.19] * 200}, threads=2).metrics().to_parquet("c.parquet")
lamprey.load_results(".")["fits"].to_parquet("d.parquet")
"""


class User:
    def __init__(self, python: list[str], folder: Path) -> None:
        self.python, self.folder = python, folder / PROJECT
        self.folder.mkdir(parents=True)

    def start(self, *arguments: str) -> str:
        began = time.monotonic()
        done = subprocess.run(
            [*self.python, *arguments], cwd=self.folder, input=b"", capture_output=True, check=False
        )
        words = " ".join(arguments).splitlines()[0]
        print(f"{time.monotonic() - began:6.1f} s  {words}", flush=True)
        if done.returncode or b"Traceback" in done.stderr:
            sys.exit(f"It ended with {done.returncode}:\n{done.stderr.decode(errors='replace')}")
        return done.stdout.decode()

    def lamprey(self, words: str) -> str:
        return self.start("-m", "lamprey", *words.split())

    def do_everything(self) -> None:
        self.lamprey("init .")
        self.lamprey("run")
        shutil.copytree(HERE / "config", self.folder / "config", dirs_exist_ok=True)
        counts = pd.DataFrame({"count": COUNTS, "żubr": COUNTS}).rename_axis("year")
        counts.to_csv(self.folder / "config/żubry.csv")
        studies = "studies: [resource_threshold, stiff, lagged, herd]"
        (self.folder / "config/config.yaml").write_text(studies, "utf-8")
        self.lamprey("check")
        self.lamprey("run")
        self.lamprey("export lotka_volterra --out model.xml")
        self.lamprey("import model.xml --out imported.yaml")
        for name, words in SIMULATED.items():
            self.lamprey(f"simulate {words} --out {name}.csv")
        printed = self.lamprey("metrics config/żubry.csv")
        (self.folder / "printed.csv").write_bytes(printed.encode())
        self.start("-W", "error::UserWarning", "-c", PROGRAM)
        self.use_the_live_page()

    def use_the_live_page(self) -> None:
        with (
            chromium() as browser,
            exploring("herd", self.folder, python=self.python) as (_, address),
        ):
            page = LivePage(browser, address)
            with page.changing_the_scenario():
                page.type("box capacity", "350")
            model = self.folder / "config/models/herd.yaml"
            model.write_text(model.read_text("utf-8").replace("stop: 20", "stop: 30"), "utf-8")
            page.wait(lambda: page.drawn("time")[-1] == 30)
            page.settle()
            names = page.run("return Object.keys(model('time series').data)")
            drawn = {name: page.drawn(name) for name in names}
        pd.DataFrame(drawn).to_csv(self.folder / "live.csv")

    def tables(self) -> dict[Path, pd.DataFrame]:
        readers = {
            "*.csv": pd.read_csv,
            "**/*.parquet": pd.read_parquet,
            "results/*/courses/*.parquet": areas_under_courses,
        }
        return {
            path.relative_to(self.folder): read(path)
            for pattern, read in readers.items()
            for path in sorted(self.folder.glob(pattern))
        }


def areas_under_courses(path: Path) -> pd.DataFrame:
    """Their rows are the solver's steps, whose lengths follow the rounding in its error."""
    areas = []
    for (arm, draw), run in pd.read_parquet(path).groupby(["arm", "draw"], observed=True):
        starts = run["start"].dropna().to_numpy()
        for name, pieces in run.groupby("variable", observed=True):
            nodes = pieces.filter(like="node:").to_numpy()
            means = nodes @ WEIGHTS if nodes.shape[1] > 1 else nodes[:, 0]
            areas.append((arm, draw, name, means[:-1] @ np.diff(starts)))
    return pd.DataFrame(areas, columns=["arm", "draw", "variable", "area"])


def tolerance_of(path: Path, column: str) -> float:
    # A figure's line joins points within the solver's steps, so it moves with those.
    is_line = path.parent.name == "outlines" or path.stem == "live"
    # A residual is a small difference, between a count and a column that is held to TOLERANCE.
    return LOOSER_TOLERANCE if is_line or column == "residual" else TOLERANCE


def gap(found: pd.Series, expected: pd.Series) -> float:
    """The largest, as a share of the value, or near 0 of a thousandth of the column's largest.

    Anything but a real number must be the same.
    """
    if expected.dtype != float or found.shape != expected.shape:
        return 0.0 if found.equals(expected) else np.inf
    is_same = (found == expected) | (found.isna() & expected.isna())
    size = np.maximum(expected.abs(), 1e-3 * expected[np.isfinite(expected)].abs().max())
    return ((found - expected).abs() / size)[~is_same].fillna(np.inf).to_numpy().max(initial=0)


def compare(found: dict[Path, pd.DataFrame], expected: dict[Path, pd.DataFrame]) -> None:
    if missing := found.keys() ^ expected.keys():
        sys.exit(f"Only one of the two has {missing}")
    gaps: dict[float, list[tuple[float, str]]] = {TOLERANCE: [], LOOSER_TOLERANCE: []}
    for path, table in expected.items():
        for column, cells in table.items():
            size = gap(found[path][column], cells)
            gaps[tolerance_of(path, column)].append((size, f"{size:.1e} in {path}, {column}"))
    for tolerance, of_columns in gaps.items():
        if too_wide := [words for size, words in of_columns if size > tolerance]:
            sys.exit("\n".join([f"These gaps are over {tolerance}:", *too_wide]))
        print(
            f"Of {len(of_columns)} columns within {tolerance}, the widest gap is",
            max(of_columns)[1],
        )
    print(f"All {len(expected)} tables agree.")


def main(folder: Path, other_python: list[str]) -> None:
    here, there = User([sys.executable], folder / "here"), User(other_python, folder / "there")
    for user in (there, here):
        print("==", user.python[-1], flush=True)
        user.do_everything()
    compare(there.tables(), here.tables())


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
