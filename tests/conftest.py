import os

import pytest
from hypothesis import settings
from support import load, write

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One kernel cache for all workers, apart from the user's."""
    base = tmp_path_factory.getbasetemp()
    os.environ["LAMPREY_CACHE"] = str((base.parent if "popen" in base.name else base) / "kernels")


@pytest.fixture
def model(tmp_path):
    """Load a model from its text."""
    return lambda text: load(write(tmp_path / "model.yaml", text))


@pytest.fixture
def need():
    """Skip for a reason, except in CI, which installs everything and must run every test."""

    def skip_if(obstacle):
        if obstacle:
            (pytest.fail if os.environ.get("LAMPREY_TEST_ALL") else pytest.skip)(obstacle)

    return skip_if
