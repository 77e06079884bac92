import errno
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT, command, write

from lamprey.engine.compiler import cache

MAP = "kind: map\ntime: {stop: 3}\nstates: {n: {initial: 1, next: 3 * n}}"


@pytest.fixture
def run(tmp_path):
    def last_row(folder, launcher=()):
        env = {"LAMPREY_CACHE": str(folder)}
        done = command("simulate", tmp_path / "map.yaml", env=env, launcher=launcher)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    write(tmp_path / "map.yaml", MAP)
    return last_row


def test_jobs_that_start_together_share_one_entry(tmp_path, run):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(run, [tmp_path / "cache"] * 4)) == {"3.0,27.0"}
    (entry,) = (tmp_path / "cache").iterdir()
    written = entry.stat().st_mtime_ns
    run(tmp_path / "cache")
    assert entry.stat().st_mtime_ns == written


@pytest.mark.parametrize(
    "damage", [lambda b: b[:100], lambda b: b[:-200] + bytes(200), lambda b: b""]
)
def test_a_damaged_entry_is_built_again(tmp_path, run, damage):
    run(tmp_path / "cache")
    (entry,) = (tmp_path / "cache").iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert run(tmp_path / "cache") == "3.0,27.0"
    assert entry.read_bytes() == whole


def test_a_cache_that_cannot_be_made(tmp_path, run):
    assert run(tmp_path / "map.yaml" / "cache") == "3.0,27.0"


@pytest.mark.posix
def test_a_read_only_cache(tmp_path, run, need):
    launcher = []
    if os.geteuid() == 0:  # root writes in any folder, unless it gives up that power
        need(None if shutil.which("setpriv") else "setpriv is not installed")
        launcher = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    (locked := tmp_path / "locked").mkdir(0o555)
    assert run(locked, launcher) == "3.0,27.0"
    assert list(locked.iterdir()) == []


def test_another_processor_never_gets_this_ones_code(tmp_path, monkeypatch):
    monkeypatch.setenv("LAMPREY_CACHE", str(tmp_path))
    assert cache.cached("source", lambda: b"ours") == b"ours"
    assert cache.cached("source", lambda: b"again") == b"ours"
    monkeypatch.setattr(cache, "processor", lambda: ("x86_64", "older", "+sse2"))
    assert cache.cached("source", lambda: b"theirs") == b"theirs"


def test_threads_that_load_the_kernels_together_get_the_results_of_one():
    script = f"""
import lamprey, numpy
web = lamprey.load_model({str(ROOT / "config/models/food_web.yaml")!r})
values = {{"death_rate": numpy.linspace(0.18, 0.22, 512)}}
together, alone = (lamprey.simulate(web, values, threads=n)["producer"] for n in (8, 1))
assert (together == alone).all()
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


# It says that it is building, and goes on until its standard input is closed.
BUILDER = """
import sys
from lamprey.engine.compiler.cache import cached

def build():
    print("building", flush=True)
    sys.stdin.read()
    return b"first"

cached("source", build)
"""


@pytest.fixture
def builder(tmp_path, monkeypatch):
    """A process that is in the middle of building an entry."""
    monkeypatch.setenv("LAMPREY_CACHE", str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", BUILDER], **pipes) as process:
        assert process.stdout.readline().strip() == b"building"
        yield process


def test_the_second_job_waits_for_the_first(tmp_path, builder):
    threading.Timer(0.2, builder.stdin.close).start()
    assert cache.cached("source", lambda: b"second") == b"first"
    assert [path.suffix for path in tmp_path.iterdir()] == [".kernel"]


def test_nobody_waits_for_a_job_that_was_killed(tmp_path, builder, monkeypatch):
    builder.kill()
    builder.wait()
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("it waited"))
    assert cache.cached("source", lambda: b"second") == b"second"
    assert [path.suffix for path in tmp_path.iterdir()] == [".kernel"]


def test_nobody_waits_for_ever(builder, monkeypatch):
    monkeypatch.setattr(cache, "PATIENCE", 0.05)
    assert cache.cached("source", lambda: b"second") == b"second"


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
@pytest.mark.posix
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "No locks available")

    monkeypatch.setenv("LAMPREY_CACHE", str(tmp_path))
    monkeypatch.setattr("fcntl.flock", refuse)
    assert cache.cached("source", lambda: b"first") == b"first"
    assert cache.cached("source", lambda: b"second") == b"first"
