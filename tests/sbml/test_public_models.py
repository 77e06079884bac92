"""The even-numbered cases of the SBML Test Suite, and twelve models from BioModels."""

import re
import tarfile
from collections import Counter

import libsbml
import numpy as np
import pandas as pd
import pytest
from sbml_support import by_roadrunner, imported_file, run
from support import DATA, needs_data

import lamprey
from lamprey.errors import InputError

pytestmark = needs_data
REASONS = "algebraic rule|fast reaction|delayed event|priority|flux balance|delay that changes"
RUNS = 2_000


def unpacked(name, factory):
    folder = factory.mktemp(name)
    with tarfile.open(DATA / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    return unpacked("sbml_test_suite_even", tmp_path_factory)


class Case:
    def __init__(self, folder):
        (self.path,) = folder.glob("*-sbml-*.xml")
        lines = (folder / f"{folder.name}-settings.txt").read_text().splitlines()
        self.settings = dict(line.replace(" ", "").split(":") for line in lines if ":" in line)
        self.results = folder / f"{folder.name}-results.csv"

    def listed(self, key):
        return [name for name in self.settings[key].split(",") if name]

    @property
    def times(self):
        stop = float(self.settings["duration"])
        return {"stop": stop, "step": stop / int(self.settings["steps"])}

    def compartments(self):
        """Of each species whose concentration is wanted."""
        if not (wanted := self.listed("concentration")):
            return {}
        document, options = libsbml.readSBMLFromFile(str(self.path)), libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        document.convert(options)
        all_species = document.getModel().getListOfSpecies()
        return {one.getId(): one.getCompartment() for one in all_species if one.getId() in wanted}


def outcome_of(case, scratch):
    try:
        model = imported_file(scratch, case.path)
    except InputError as error:
        reason = re.search(REASONS, str(error))
        return reason[0] if reason else str(error)
    runs = lamprey.simulate(model, **case.times)
    if runs.status[0] != "ok":
        return str(runs.status[0])

    def series(id):
        name = "pi_" if id == "pi" else id
        return runs[name][0] if name in runs else model.parameter_values[name]

    expected = np.genfromtxt(case.results, delimiter=",", skip_header=1).T[1:]
    compartments, limits = case.compartments(), case.settings
    for id, values in zip(case.listed("variables"), expected, strict=True):
        found = series(id) / series(compartments[id]) if id in compartments else series(id)
        if not np.allclose(
            found, values, float(limits["relative"]), float(limits["absolute"]), True
        ):
            return f"{case.path.name} is wrong in {id}"
    return "passed"


def test_the_semantic_cases(suite, tmp_path):
    outcomes = Counter(outcome_of(Case(folder), tmp_path) for folder in suite.glob("semantic/*"))
    assert outcomes == {
        "passed": 673,
        "delay that changes": 2,
        "algebraic rule": 65,
        "fast reaction": 17,
        "delayed event": 108,
        "priority": 27,
        "flux balance": 18,
    }


def test_the_stochastic_cases(suite, tmp_path):
    strays = {}
    for folder in suite.glob("stochastic/*"):
        case = Case(folder)
        model, expected = imported_file(tmp_path, case.path), pd.read_csv(case.results)
        runs = lamprey.simulate(model, demographic=True, replicates=RUNS, **case.times)
        assert (case.settings["meanRange"], case.settings["sdRange"]) == ("(-3,3)", "(-5,5)")
        for name in case.listed("variables"):
            counts, mean, sd = runs[name], expected[f"{name}-mean"], expected[f"{name}-sd"]
            assert (counts[:, sd == 0] == mean[sd == 0].to_numpy()).all()
            z = RUNS**0.5 * (counts.mean(axis=0) - mean) / sd
            y = (RUNS / 2) ** 0.5 * (counts.var(axis=0) / sd**2 - 1)
            strays[folder.name, name] = ((z.abs() > 3) | (y.abs() > 5))[sd > 0].sum()
    assert len({case for case, _ in strays}) == 19
    assert {key: count for key, count in strays.items() if count > 1} == {}


def test_biomodels_run_as_in_libroadrunner(tmp_path_factory, tmp_path):
    paths = sorted(unpacked("biomodels", tmp_path_factory).glob("*.xml"))
    assert len(paths) == 12
    for path in paths:
        model = imported_file(tmp_path, path)
        ours = run(model, stop=2, step=0.5)
        text = path.read_text("utf-8")
        for name, theirs in by_roadrunner(text, ours["time"], model.state_names, 1e-20).items():
            scale = np.abs(theirs).max()
            assert np.abs(ours[name] - theirs).max() <= 1e-5 * scale + 1e-18, (path.name, name)
