"""numba's settings are the user's affair, and its layout of arrays is checked."""

import os
import subprocess
import sys

import pytest
from support import command, write

SETTINGS = {
    "NUMBA_DISABLE_JIT": "1",
    "NUMBA_BOUNDSCHECK": "1",
    "NUMBA_DEBUGINFO": "1",
    "NUMBA_OPT": "0",
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_DUMP_IR": "1",
    "NUMBA_NRT_STATS": "1",
}
PROGRAM = """
import numba, lamprey
print(f"{lamprey.simulate(lamprey.load_model('model.yaml'))['n'][0, -1]:.6f}")
mine = lambda: 0
print(numba.njit(mine) is mine, numba.config.BOUNDSCHECK)
"""
# numba's arrays with two fields swapped, as a later numba might have them.
ANOTHER_NUMBA = """
from numba.core.datamodel import models

usual = models.StructModel.__init__

def swapped(self, manager, kind, members):
    if isinstance(self, models.ArrayModel):
        members = [*members[:2], members[3], members[2], *members[4:]]
    usual(self, manager, kind, members)

models.StructModel.__init__ = swapped
"""


@pytest.mark.long
def test_a_cold_cache_fills_under_any_settings_and_they_stay_in_force(tmp_path):
    write(tmp_path / "model.yaml", "time: {stop: 1}\nstates: {n: {initial: 1, rate: n}}")
    write(tmp_path / ".numba_config.yaml", "boundscheck: 1")
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=tmp_path,
        env=os.environ | SETTINGS | {"LAMPREY_CACHE": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout == "2.718282\nTrue 1\n", done.stderr


def test_another_layout_of_arrays_is_refused(tmp_path):
    write(tmp_path / "sitecustomize.py", ANOTHER_NUMBA)
    environment = {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
        "LAMPREY_CACHE": str(tmp_path / "cache"),
    }
    done = command("metrics", write(tmp_path / "a.csv", "time,a\n0,1\n1,2\n"), env=environment)
    assert done.returncode == 2
    assert "layout of arrays" in done.stderr
    assert "Traceback" not in done.stderr
