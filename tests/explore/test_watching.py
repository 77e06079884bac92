"""The live page reads a model again after each save, however that is done."""

import asyncio
from contextlib import aclosing

import pytest
from support import write

pytest.importorskip("watchfiles")

from lamprey.explore.watching import readings


def text(rate, more=""):
    states = "states: {n: {initial: 1, rate: r}}"
    return f"time: {{stop: 1}}\nparameters: {{r: {rate}}}\n{states}\n{more}"


def after_each(path, *saves):
    async def follow():
        async with aclosing(readings(path)) as found, asyncio.timeout(120):
            seen = [await anext(found)]
            for save in saves:
                save()
                seen.append(await anext(found))
            return seen

    return asyncio.run(follow())


@pytest.mark.posix
def test_a_links_target_is_followed_through_saves_by_rename(tmp_path):
    target, link = write(tmp_path / "far/model.yaml", text(1)), tmp_path / "link.yaml"
    link.symlink_to(target)
    models = after_each(
        link,
        lambda: write(tmp_path / "far/new", text(2)).replace(target),
        lambda: write(target, text(3)),
    )
    assert [model.parameter_values["r"] for model in models] == [1, 2, 3]


def test_a_table_may_appear_in_a_new_folder(tmp_path):
    path = write(tmp_path / "model.yaml", text(1, "forcings: {rain: {table: data/rain.csv}}"))
    missing, *models = after_each(
        path,
        lambda: write(tmp_path / "data/rain.csv", "time,rain\n0,1\n1,2\n"),
        lambda: write(tmp_path / "data/rain.csv", "time,rain\n0,1\n1,5\n"),
    )
    assert "no file 'data/rain.csv'" in missing
    assert [model.forcings["rain"].values for model in models] == [[1, 2], [1, 5]]
