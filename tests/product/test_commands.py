import io
import math
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import DATA, PAIR, ROOT, command, load, needs_data, write

import lamprey


def table_of(done):
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def metrics(*arguments):
    return table_of(command("metrics", *arguments)).set_index(["subject", "metric"])["value"]


@pytest.fixture
def pair(tmp_path):
    return write(tmp_path / "pair.yaml", PAIR)


def test_the_public_names():
    assert lamprey.__all__ == [
        "InputError",
        "Runs",
        "compare",
        "compare_fits",
        "equilibria",
        "fit",
        "load_model",
        "load_results",
        "read_table",
        "simulate",
    ]


def test_simulate_prints_full_precision(pair, tmp_path):
    options = [
        "--set",
        "growth=2",
        "--set",
        "prey=1",
        "--stop",
        "0.3",
        "--step",
        "0.1",
        "--arm",
        "absent",
    ]
    done = command("simulate", pair, *options)
    table = table_of(done)
    assert list(table) == ["time", "prey", "hunters", "eaten"]
    assert list(table["time"]) == [0, 0.1, 0.2, 0.3]
    np.testing.assert_allclose(table["prey"], 50 / (1 + 49 * np.exp(-2 * table["time"])), rtol=1e-9)
    runs = lamprey.simulate(load(pair), {"growth": 2, "prey": 1}, arm="absent", stop=0.3, step=0.1)
    assert list(table["prey"]) == list(runs["prey"][0])
    assert command("simulate", pair, *options, "--out", tmp_path / "out.csv").stdout == ""
    assert (tmp_path / "out.csv").read_text() == done.stdout


def test_a_failed_run_has_status_1_and_its_whole_grid(tmp_path):
    done = command(
        "simulate",
        write(
            tmp_path / "m.yaml", "time: {stop: 2, step: 0.4}\nstates: {x: {initial: 1, rate: x^2}}"
        ),
    )
    assert done.returncode == 1
    assert "'diverged' near t = 1" in done.stderr
    assert done.stdout.splitlines()[-3:] == ["1.2,", "1.6,", "2.0,"]


def test_an_undefined_run_names_the_expression_and_the_time(tmp_path):
    text = "time: {stop: 3}\nstates: {n: {initial: 0, rate: 1 + sqrt(2 - t)}}"
    done = command("simulate", write(tmp_path / "m.yaml", text))
    assert done.returncode == 1
    assert "'undefined' near t = 2: 'sqrt(2 - t)' in states.n.rate" in done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "growht=1"], "Did you mean 'growth'"),
        (["--set", "growth=0,2"], "point"),
        (["--set", "growth"], "NAME=VALUE"),
        (["--arm", "absnet"], "'absent'"),
        (["--stop", "1e12"], "limit"),
        (["--out", "no/such/folder.csv"], "Check the folder"),
        (["--out", "pair.yaml"], "model file"),
    ],
)
def test_bad_options_have_status_2(pair, options, words):
    done = command("simulate", pair, *options, cwd=pair.parent)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_check(pair, tmp_path):
    assert command("check", cwd=ROOT).returncode == 0
    empty = write(tmp_path / "empty.yaml", "")
    done = command("check", "missing.yaml", pair, empty, tmp_path)
    assert done.returncode == 2
    assert "pair.yaml: a valid model" in done.stdout
    for words in ("missing.yaml: No such file", "'states' is missing", "Is a directory"):
        assert words in done.stderr


def test_metrics_of_a_table(tmp_path):
    counts = write(tmp_path / "counts.csv", "time,a,=1+1\n0,1,3\n1,3,1\n3,1,3\n")
    found = metrics(counts)
    assert found["a", "mean"] == 2
    assert found["a", "cv"] == pytest.approx(0.5)
    assert found["community", "shannon"] == pytest.approx(math.log(2))
    assert found["community", "synchrony"] == 0
    assert math.isnan(found["a", "period"])
    assert found["'=1+1", "maximum"] == 3
    equal = metrics(counts, "--equal-weights")
    assert equal["a", "cv"] == pytest.approx(np.std([1, 3, 1], ddof=1) / np.mean([1, 3, 1]))


def test_a_guessed_time_and_a_column_of_totals_are_pointed_out(tmp_path):
    done = command(
        "metrics", write(tmp_path / "counts.csv", "x,a,b,Total\n1,1,3,4\n2,3,2,5\n3,1,1,2\n")
    )
    assert "community,richness,2.0" in done.stdout
    assert "'x' is taken as the time" in done.stderr
    assert "'Total' is the sum" in done.stderr


def test_a_gap_is_not_a_zero(tmp_path):
    found = metrics(write(tmp_path / "counts.csv", "time,a,b\n0,2,1\n1,,9\n2,2,1\n"))
    assert [found["a", "minimum"], found["b", "maximum"], found["community", "mean"]] == [2, 9, 3]


@needs_data
def test_konza_matches_codyn():
    found = metrics(DATA / "konza_plants.csv", "--equal-weights")
    assert 1 / found["community", "cv"] == pytest.approx(4.1233, abs=5e-5)
    assert found["community", "synchrony"] == pytest.approx(0.114323, abs=5e-7)


def test_the_version_is_that_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    done = command("--version")
    assert (done.returncode, done.stdout) == (0, f"lamprey {version}\n")


@pytest.mark.snakemake
def test_the_help_of_run_fits_a_screen_and_names_only_what_snakemake_takes():
    short = command("run", "--help").stdout
    assert short == command("run", "figures", "-h").stdout
    assert len(short.splitlines()) < 24 and max(map(len, short.splitlines())) <= 80
    rules = command("run", "--list-target-rules", "--config", "studies=[agents]", cwd=ROOT).stdout
    targets = re.findall(r"\w+", re.search(r"Targets.*:\n(.*\n.*),\s+or", short)[1])
    assert len(targets) == 13 and set(targets) <= set(rules.split())
    options = set(re.findall(r"--[\w-]+", command("run", "--snakemake-help").stdout))
    assert set(re.findall(r"--[\w-]+", short)) - options == {"--full-log", "--snakemake-help"}
