"""What a compiled function's entry in the cache depends on, and how its compilation ends."""

import os
import subprocess
import sys

import pytest
from support import wait_until, write
from terminals import in_a_terminal, press_ctrl_c

from lamprey.errors import InputError

MODULE = """
import numpy as np
import settings
from lamprey.engine.compiler.jit import compiled, helper
from settings import Mode

@helper
def scaled(x):
    return x * settings.FACTOR + Mode.SHIFTED.value

@compiled("the example")
def fill(out):
    out[0] = scaled(2.0)

def result():
    fill(out := np.zeros(1))
    return out[0]
"""
SETTINGS = """
import enum
FACTOR = 3.0
UNUSED = 5
class Mode(enum.IntEnum):
    SHIFTED = 1
"""
RESULT = "import example; print(example.result())"
NOTICE = "Compiling the example. This happens once, and takes some seconds.\n"


@pytest.fixture
def start(tmp_path):
    write(tmp_path / "example.py", MODULE)
    write(tmp_path / "settings.py", SETTINGS)

    def process(program):
        return in_a_terminal(
            [sys.executable, "-B", "-c", program],
            cwd=tmp_path,
            env=os.environ | {"LAMPREY_CACHE": str(tmp_path / "cache")},
            stderr=subprocess.PIPE,
        )

    return process


def test_only_the_first_call_compiles_and_it_says_so(start):
    assert start(RESULT).communicate() == ("7.0\n", NOTICE)
    assert start(RESULT).communicate() == ("7.0\n", "")


@pytest.mark.parametrize(
    ("file", "old", "new", "matters"),
    [
        ("settings.py", "3.0", "4.0", True),
        ("settings.py", "SHIFTED = 1", "SHIFTED = 2", True),
        ("example.py", "x *", "x /", True),
        (
            "example.py",
            "import compiled, helper",
            "import compiled, summing_helper as helper",
            True,
        ),
        ("settings.py", "UNUSED = 5", "UNUSED = 6", False),
        ("example.py", "    out[0] =", "    # a comment\n    out[0] =", False),
    ],
)
def test_an_entry_depends_on_what_the_function_reads(tmp_path, start, file, old, new, matters):
    program = (
        "import example; from lamprey.engine.compiler.definition import definition_hash;"
        "print(definition_hash(example.fill.__wrapped__))"
    )
    before, _ = start(program).communicate()
    write(tmp_path / file, (tmp_path / file).read_text().replace(old, new))
    after, complaint = start(program).communicate()
    assert not complaint
    assert (before != after) == matters


def test_an_edit_after_the_import_is_not_cached_as_the_old_code(tmp_path, start):
    edit = f"open('settings.py', 'w').write({SETTINGS.replace('3.0', '4.0')!r})"
    _, complaint = start(f"import example; {edit}; example.result()").communicate()
    assert "changed after it was imported" in complaint
    assert {path.suffix for path in (tmp_path / "cache").iterdir()} <= {".lock"}


@pytest.mark.portability
def test_ctrl_c_ends_a_compilation_quietly(tmp_path, start):
    says_so = "import sys\nif 'numba' in sys.modules: open(__file__ + '.compiling', 'w').close()\n"
    write(tmp_path / "example.py", MODULE + says_so)
    job = start(
        "import example, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: example.result()\nexcept KeyboardInterrupt: print('stopped')"
    )
    wait_until((tmp_path / "example.py.compiling").exists, job)
    press_ctrl_c(job)
    assert job.communicate() == ("stopped\n", NOTICE)
    assert {path.suffix for path in (tmp_path / "cache").iterdir()} <= {".lock"}


def test_a_name_that_numba_has_moved_is_reported(monkeypatch):
    from lamprey.engine.compiler import numba_to_llvm  # it imports numba, which is slow

    monkeypatch.setattr(numba_to_llvm, "JITCodeLibrary", type("JITCodeLibrary", (), {}))
    with pytest.raises(InputError, match=r"it has no JITCodeLibrary\.add_ir_module"):
        numba_to_llvm._stop_at_llvm()
