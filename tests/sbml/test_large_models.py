"""The work of an export and of an import grows as the model does, and no faster."""

import cProfile
import pstats

import pytest
from support import write

from lamprey.sbml.exporting.sbml_file import export_sbml
from lamprey.sbml.importing.model_file import import_sbml

MODELS = {
    "rates": "states: {n: {over: i, initial: 1, species: n, rate: 'n[i] * (1 - total)'}}",
    "floors": """
states: {n: {over: i, initial: 1, species: n}}
flows: {dies: {over: i, from: 'n[i]', rate: total}}""",
    "threshold": """
extinction_threshold: 0.01
states: {n: {over: i, initial: 1, species: n, rate: 1 / (1 + total)}}""",
}


def counted(convert, path):
    """The text, and the number of calls that it took."""
    profile = cProfile.Profile()
    text = profile.runcall(convert, path).text
    return text, pstats.Stats(profile).total_calls


@pytest.mark.parametrize("name", MODELS)
def test_with_a_sum_in_each_rate(tmp_path, name):
    def work(size):
        head = (
            f"time: {{stop: 1}}\nindices: {{i: {size}}}\ndefinitions: {{total: 'sum(n[i], i)'}}\n"
        )
        text, export = counted(export_sbml, write(tmp_path / "m.yaml", head + MODELS[name]))
        return len(text), export, counted(import_sbml, write(tmp_path / "m.xml", text))[1]

    work(1)  # for what is done only once
    for small, large in zip(work(50), work(200), strict=True):
        assert large < 4.4 * small
