"""No command replaces one of its inputs or a model file, unless it is told to."""

import stat

import pytest
from support import PAIR, command, write

from lamprey.commands.outputs import require_replaceable, whole_file
from lamprey.errors import InputError

FED = """
    time: {stop: 2, step: 1}
    indices: {lake: [Erie, Huron]}
    parameters:
      size: {over: lake, table: data/lakes.csv, column: size}
    forcings:
      rain: {table: weather.csv, column: rain}
    states:
      n: {initial: 1, rate: rain}
"""
WEATHER = "time,rain\n0,1\n1,1\n2,1\n"


@pytest.fixture
def fed(tmp_path):
    write(tmp_path / "weather.csv", WEATHER)
    write(tmp_path / "data/lakes.csv", "lake,size\nErie,1\nHuron,2\n")
    return write(tmp_path / "m.yaml", FED)


@pytest.mark.parametrize("name", ["m.yaml", "weather.csv", "data/../data/lakes.csv"])
@pytest.mark.parametrize(
    "link", [None, pytest.param("symlink_to", marks=pytest.mark.posix), "hardlink_to"]
)
def test_an_input_is_spared_under_any_name(fed, name, link):
    out = fed.parent / name
    if link:
        getattr(out := fed.parent / "out.csv", link)(fed.parent / name)
    with pytest.raises(InputError, match="--force"):
        require_replaceable("--out", out, fed, force=False)
    require_replaceable("--out", out, fed, force=True)


@pytest.mark.parametrize(
    ("name", "text", "is_spared"),
    [
        ("other.yaml", PAIR, True),
        ("other.txt", PAIR, True),
        ("half_edited.YML", "states: {n: [", True),
        ("published.xml", '<?xml version="1.0"?>\n<sbml level="3"/>', True),
        ("exported.xml", '<sbml><l:model xmlns:l="urn:lamprey:model:1"/></sbml>', False),
        ("earlier.csv", "time,states\n0,1\n", False),
        ("empty.yaml", "", False),
    ],
)
def test_a_model_is_spared_and_an_earlier_output_is_not(fed, name, text, is_spared):
    out = write(fed.parent / name, text)
    try:
        require_replaceable("--out", out, fed, force=False)
    except InputError:
        assert is_spared
    else:
        assert not is_spared


@pytest.mark.posix
def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (private := write(tmp_path / "private.csv", "old")).chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(private)
    with whole_file("--out", link) as partial:
        partial.write_text("new")
        assert private.read_text() == "old"
    assert link.is_symlink()
    assert (private.read_text(), stat.S_IMODE(private.stat().st_mode)) == ("new", 0o600)
    assert sorted(tmp_path.iterdir()) == [link, private]


def test_simulate_replaces_its_forcing_only_by_force(fed):
    simulate = ("simulate", "m.yaml", "--out", "weather.csv")
    done = command(*simulate, cwd=fed.parent)
    assert (done.returncode, (fed.parent / "weather.csv").read_text()) == (2, WEATHER)
    assert "a table that m.yaml reads" in done.stderr
    assert command(*simulate, "--force", cwd=fed.parent).returncode == 0
    assert (fed.parent / "weather.csv").read_text().startswith("time,n")
