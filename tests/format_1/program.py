"""A user's program for release 1.0, with every name, argument, command and flag that it had.

Never edit it: later releases must run it as it is. It works in the current folder, which must be
empty, and ends with status 0 if all is well.
"""

import csv
import io
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import lamprey
from lamprey import InputError, Runs, load_model, simulate

MODELS = Path(__file__).resolve().parent / "models"
TARGETS = (
    *("all", "scenarios", "simulations", "metrics", "contrasts", "stability", "ensembles"),
    *("sensitivity", "fits", "claims", "figures", "report"),
)


def command(*arguments, status=0, cwd=None):
    done = subprocess.run(
        [sys.executable, "-m", "lamprey", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == status, (arguments, done.stdout, done.stderr)
    return done.stdout


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding=encoding)
    return path


def close(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), expected, rtol=1e-6)


def use_python():
    assert {"InputError", "Runs", "load_model", "simulate"} <= set(lamprey.__all__)
    model = load_model(path=MODELS / "everything.yaml")
    runs = simulate(
        model=model,
        values={"growth": [0.1, 0.2, 0.3], "n": 3},
        arm="matched",
        stop=1,
        step=0.25,
        rtol=1e-10,
        atol=1e-12,
        seed=1,
        threads=2,
    )
    assert isinstance(runs, Runs)
    assert len(runs) == 3
    assert runs.time.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert runs.status.tolist() == ["ok"] * 3
    assert np.isnan(runs.failed_at).all()
    close(runs["n"], 3 * np.exp(np.outer([0.1, 0.2, 0.3], runs.time)))
    close(runs["gain"][:, 0], [0.1, 0.2, 0.3])

    runs = simulate(load_model(str(MODELS / "map.yaml")), {"n": np.array([1, 1e150])})
    assert runs.status.tolist() == ["ok", "diverged"]
    close(runs["n"], [[1, 3, 9], [1e150, np.nan, np.nan]])
    close(runs.failed_at, [np.nan, 0])

    assert issubclass(InputError, ValueError)
    for mistake, error in (
        (lambda: load_model("missing.yaml"), InputError),
        (lambda: simulate(model, {"missing": 1}), InputError),
        (lambda: runs["missing"], KeyError),
    ):
        try:
            mistake()
        except error:
            continue
        raise AssertionError(f"no {error.__name__}")


def use_simulate():
    command(
        *("simulate", MODELS / "everything.yaml", "--arm", "plastic"),
        *("--set", "growth=1", "--set", "n=3", "--stop", 1, "--step", 0.5),
        *("--rtol", "1e-10", "--atol", "1e-12", "--seed", 1, "--out", "run.csv"),
    )
    table = pd.read_csv("run.csv")
    assert list(table) == ["time", "n", "gain"]
    close(table.iloc[-1], [1, 3 * math.e, 1])
    printed = command("simulate", MODELS / "map.yaml", "--set", "n=1e150", status=1)
    assert printed.splitlines() == ["time,n", "0.0,1e+150", "1.0,", "2.0,"]
    command("simulate", MODELS / "map.yaml", "--arm", "missing", status=2)


def metrics(*arguments):
    rows = csv.DictReader(io.StringIO(command("metrics", *arguments)))
    return {f"{row['subject']}.{row['metric']}": row["value"] for row in rows}


def use_metrics():
    name = "\N{CYRILLIC SMALL LETTER YA}"
    rows = [
        "lake;day;taxon;count",
        *(f"A;01/02/2001;{name};1,5", f"A;01/02/2001;{name};2,5", f"A;02/02/2001;{name};8"),
        *("A;01/02/2001;pike;6", f"B;01/02/2001;{name};100"),
    ]
    found = metrics(
        write("long.csv", "\n".join(rows), "cp1251"),
        *("--time", "day", "--species", "taxon", "--value", "count", "--rows", "lake=A"),
        *("--absent", "missing", "--repeats", "sum", "--decimal", "comma"),
        *("--dates", "day_first", "--encoding", "cp1251"),
    )
    close([found[f"{name}.mean"], found["pike.minimum"]], [6, 6])

    book = openpyxl.Workbook()
    sheet = book.create_sheet("counts")
    for row in (["year", "a", "b", "c"], (1, 1, 4, 9), (2, 2, 4, 9), (4, 6, 4, 9), (5, 99, 4, 9)):
        sheet.append(row)
    book.save("wide.xlsx")
    found = metrics(
        *("wide.xlsx", "--sheet", "counts", "--columns", "a", "--column", "b"),
        *("--between", 1, 4, "--equal-weights"),
    )
    close([found["a.mean"], found["a.cv"], found["community.mean"]], [3, math.sqrt(7) / 3, 7])


def use_a_project():
    command("init", "new")
    command("check", cwd="new")
    write("new/mine/models/pond.yaml", (MODELS / "map.yaml").read_text())
    write("new/mine/studies/pond.yaml", "scenarios: {baseline: {set: {n: 1}}}")
    command("check", "mine/models/pond.yaml", "mine/studies/pond.yaml", cwd="new")
    command("check", "missing.yaml", status=2)

    write("new/mine/config.yaml", "format: 1\nstudies: [pond]\nsample_scale: 1\nchunk_size: 64")
    overrides = ("config_folder=mine", "studies=[pond]", "sample_scale=2", "chunk_size=8")
    command("run", "simulations", "--cores", 1, "--config", *overrides, cwd="new")
    close(pd.read_parquet("new/results/pond/trajectories/baseline.parquet")["value"], [1, 3, 9])
    write("new/other.yaml", "config_folder: mine")
    command("run", *TARGETS, "--dry-run", "--configfile", "other.yaml", cwd="new")


use_python()
use_simulate()
use_metrics()
use_a_project()
