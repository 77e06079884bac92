import gc
import os
import signal
import sys

import pytest
from hypothesis import settings
from support import DATA, ROOT, load, write

from lamprey.worker.launch import ONE_THREAD

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# Files, then folders. So no worker is left with a long file when the others have finished.
LONGEST_FIRST = """
    test_findings test_cluster test_fitting test_fit_search test_page test_docs test_format_1
    workflow product terminal analysis
"""


@pytest.fixture(scope="session", autouse=True)
def private_cache():
    """One kernel cache for all workers and for later runs, apart from the user's."""
    os.environ.setdefault("LAMPREY_CACHE", str(ROOT / ".pytest_cache" / "kernels"))


@pytest.fixture
def model(tmp_path):
    """Load a model from its text."""
    return lambda text: load(write(tmp_path / "model.yaml", text))


@pytest.fixture
def need():
    """Skip if there is an obstacle, with that as the reason."""

    def skip_if(obstacle):
        if obstacle:
            pytest.skip(obstacle)

    return skip_if


def pytest_configure(config):
    config.addinivalue_line("markers", "needs_data: reads real observations, which users lack")
    config.addinivalue_line("markers", "snakemake: starts Snakemake, and so takes seconds")
    config.addinivalue_line("markers", "long: is slow, so it runs only with LAMPREY_TEST_ALL")
    config.addinivalue_line("markers", "posix: needs what Windows lacks, such as a file's mode")
    config.addinivalue_line("markers", "portability: CI also runs it under Wine")
    # Or each of some hundred processes compiles the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    os.environ.update(ONE_THREAD)  # the workers already fill the cores
    # A shell starts a command in the background with Ctrl-C ignored, and some tests send that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.option.loadscopereorder = False  # or xdist starts with the files that have most tests


def pytest_collection_modifyitems(items):
    ranks = {name: rank for rank, name in enumerate(LONGEST_FIRST.split())}

    def rank(item):
        return ranks.get(item.path.stem, ranks.get(item.path.parent.name, len(ranks)))

    # The unmarked tests of a file go first, so that none can live off a marked one's fixture.
    items.sort(key=lambda item: (rank(item), item.path, starts_snakemake(item)))


def starts_snakemake(item):
    return item.get_closest_marker("snakemake") is not None


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the test files import stays to the end, so the garbage collector need not search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # the default of 700 costs a twentieth of the time
        gc.enable()


def pytest_runtest_setup(item):
    # Snakemake stops at a profile that is missing, and prints its name.
    os.environ["SNAKEMAKE_PROFILE"] = "this test needs the marker 'snakemake'"
    if starts_snakemake(item):
        del os.environ["SNAKEMAKE_PROFILE"]
    if item.get_closest_marker("needs_data") and not DATA.is_dir():
        pytest.skip("the real observations are not here")
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("it needs what Windows lacks")
    if item.get_closest_marker("long") and not os.environ.get("LAMPREY_TEST_ALL"):
        pytest.skip("it is slow, so it runs only with LAMPREY_TEST_ALL=1")


def failed_if_all_must_run(report):
    """CI installs everything, so there a skip of any kind would hide a test that never ran."""
    if os.environ.get("LAMPREY_TEST_ALL") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[-1]}, but LAMPREY_TEST_ALL demands every test."
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return failed_if_all_must_run((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return failed_if_all_must_run((yield))
