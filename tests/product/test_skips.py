"""LAMPREY_TEST_ALL lets no test be skipped."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, write

TESTS = """
    import pytest
    from support import needs_data

    @needs_data
    def test_data(): pass

    def test_tool(): pytest.importorskip("not_installed")

    def test_plain(): pass
"""


@pytest.mark.parametrize(
    ("demand", "status", "summary"),
    [
        ("", 0, "1 passed, 2 skipped"),
        ("1", 1, "1 failed, 1 passed, 1 error"),
    ],
)
def test_a_checkout_without_the_observations(tmp_path, demand, status, summary):
    tests = write(tmp_path / "checkout/tests/test_some.py", TESTS).parent
    for name in ("conftest.py", "support.py", "terminals.py", "warm_start.py"):
        shutil.copy(ROOT / "tests" / name, tests)
    plain_pytest = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"],
        cwd=tests,
        env=os.environ | plain_pytest | {"LAMPREY_TEST_ALL": demand},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stdout
    assert summary in done.stdout
