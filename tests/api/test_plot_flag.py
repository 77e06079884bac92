"""lamprey simulate --plot"""

import pytest
from support import PAIR, command, write

import lamprey
from lamprey.commands.simulate import simulate_to_csv


def simulate(path, out=None, plot=None, assignments=()):
    return simulate_to_csv(path, None, None, False, list(assignments), {}, 0, out, plot)


def test_a_shipped_model_is_drawn_from_any_folder_and_its_csv_is_unchanged(tmp_path, capsys):
    done = command("simulate", "environment_map", "--plot", "run.png", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    simulate("environment_map")
    assert done.stdout == capsys.readouterr().out


def test_a_failed_run_is_drawn_too_and_the_ending_chooses_the_format(tmp_path):
    pair = write(tmp_path / "pair.yaml", PAIR)
    assert "diverged" in simulate(pair, plot=tmp_path / "run.svg", assignments=["death=-1e3"])
    assert ">diverged (1 of 1)<" in (tmp_path / "run.svg").read_text()
    assert simulate(pair, plot=tmp_path / "RUN.PDF") is None
    assert (tmp_path / "RUN.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("plot", "words"),
    [
        ("run.txt", "End it in .png, .svg or .pdf"),
        ("pair.svg", "that is the model file"),
        ("out.png", "--out writes that file too"),
        ("missing/run.png", "Check the folder"),
    ],
)
def test_a_bad_place_for_the_picture_is_refused_and_nothing_is_written(tmp_path, plot, words):
    pair = write(tmp_path / "pair.svg", PAIR)
    with pytest.raises(lamprey.InputError, match=words):
        simulate(pair, out=tmp_path / "out.png", plot=tmp_path / plot)
    assert list(tmp_path.iterdir()) == [pair]
