"""The Python interface: names in `Runs`, and batches that do not fit."""

import subprocess
import sys

import numpy as np
import pytest
from support import write

import lamprey
from lamprey.engine import memory

SEXES = """
    kind: map
    time: {stop: 2}
    parameters: {growth: 2}
    definitions: {trout: -1}
    states:
      males: {initial: 1, species: lamprey, next: growth * males}
      females: {initial: 3, species: lamprey, next: females}
      prey: {initial: 5, species: prey, next: prey}
      young_prey: {initial: 7, species: prey, next: young_prey}
      adults: {initial: 9, species: trout, next: adults}
"""


def test_runs_have_names_and_a_species_is_the_sum_of_its_states(model):
    runs = lamprey.simulate(model(SEXES), {"growth": [2, 3]})
    assert list(runs) == ["males", "females", "prey", "young_prey", "adults", "trout", "lamprey"]
    assert all(name in runs for name in runs)
    assert not any(other in runs for other in ("growth", "a", 0, None, []))
    assert len(runs) == 2
    assert runs["lamprey"].tolist() == [[4, 5, 7], [4, 6, 12]]


def test_a_state_or_a_definition_wins_over_a_species_of_its_name(model):
    runs = lamprey.simulate(model(SEXES))
    assert (runs["prey"][0, 0], runs["trout"][0, 0]) == (5, -1)


@pytest.mark.parametrize(("key", "words"), [("lampray", "mean 'lamprey'"), (0, "Choose from")])
def test_an_unknown_name_gets_a_suggestion(model, key, words):
    with pytest.raises(KeyError, match=words):
        lamprey.simulate(model(SEXES))[key]


@pytest.mark.parametrize(
    ("growth", "words"),
    [
        (np.ones(1000), r"batch of 1,000: .* 5,000,005,000 values \(40.00 GB\)"),
        (np.broadcast_to(1.0, 10**14), "100,000,000,000,000 values"),
        (range(10**14), "100,000,000,000,000 values"),
    ],
    ids=["array", "broadcast", "range"],
)
def test_a_batch_that_no_machine_holds_is_refused_with_its_size(model, growth, words):
    with pytest.raises(lamprey.InputError, match=words):
        lamprey.simulate(model(SEXES), {"growth": growth}, stop=1_000_000)


def test_a_batch_larger_than_this_machine_is_refused_before_it_starts(model, monkeypatch):
    monkeypatch.setattr(memory, "_installed_bytes", lambda: 10_000_000)
    with pytest.raises(lamprey.InputError, match=r"memory for 5,000,000 values \(0.04 GB\)"):
        lamprey.simulate(model(SEXES), {"growth": np.ones(1000)}, stop=999)


def test_a_batch_past_the_memory_of_the_process_is_refused_with_its_size(tmp_path, need):
    need(sys.platform != "linux" and "only Linux limits the address space")
    program = """
import resource, sys, lamprey
model = lamprey.load_model(sys.argv[1])
lamprey.simulate(model)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)
lamprey.simulate(model, {"growth": [1] * 20_000}, stop=999)
"""
    arguments = [sys.executable, "-c", program, write(tmp_path / "model.yaml", SEXES)]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert "InputError: simulate, a batch of 20,000" in done.stderr
    assert "100,000,000 values (0.80 GB)" in done.stderr
