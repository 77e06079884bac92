"""The time from a slider's move to the redrawn page, in Chromium. The target is 300 ms.

LAMPREY_EXTRAS=dev ./run python benchmarks/explore.py
"""

import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
import peers
from selenium.webdriver import Keys
from sizes import sized

import lamprey
from lamprey.explore.outcome import DRAWS, Explorer
from lamprey.explore.settings import Choices

ROOT = Path(__file__).parent.parent
sys.path.append(str(ROOT / "tests"))

from browser_support import chromium, resize  # noqa: E402
from explore_support import LivePage, exploring  # noqa: E402

MODEL, SLIDER = ROOT / "config/models/food_web.yaml", "birth_scale"
MOVES = sized(20, toy=1)
RTOL = 1e-9  # the page's

# The clock starts at the key's own event. It stops after the frame in which the last plot was
# painted, or the page said that it has everything, whichever is later.
CLOCK = """
    const clock = (window.clock = {});
    const afterThisFrame = () =>
        requestAnimationFrame(() => setTimeout(() => (clock.drawn = performance.now())));
    addEventListener("keydown", (event) => (clock.moved = event.timeStamp), true);
    model("time series").properties.data.change.connect(() => (clock.arrived = performance.now()));
    model("status").properties.text.change.connect(afterThisFrame);
    for (const plot of [...model("panels").children, ...model("portrait").children])
        Bokeh.index.find_one(plot).repainted.connect(afterThisFrame);
"""


def moves_in_the_browser():
    """For each move: the value, and the milliseconds until its numbers came and were drawn."""
    with chromium() as browser, exploring(MODEL, ROOT) as (_, address):
        resize(browser, 1400, 950)
        page = LivePage(browser, address)
        page.run(CLOCK)
        handle = page.find(f"slider {SLIDER}", ".noUi-handle")
        for _ in range(MOVES):
            handle.send_keys(Keys.ARROW_RIGHT)
            time.sleep(1)  # asking the page would slow it
            page.settle()
            clock = page.run("return clock")
            assert clock["moved"] < clock["arrived"] < clock["drawn"]
            assert (page.drawn("plastic lamprey high") > page.drawn("plastic lamprey low")).any()
            yield page.value(SLIDER), *(clock[end] - clock["moved"] for end in ("arrived", "drawn"))


def milliseconds(function, *arguments):
    started = time.perf_counter()
    function(*arguments)
    return 1000 * (time.perf_counter() - started)


def main():
    values, arrived, drawn = zip(*moves_in_the_browser(), strict=True)

    model = lamprey.load_model(MODEL)
    settings = [Choices(values={SLIDER: value}).applied_to(model) for value in values]
    explorer, arms = Explorer(model), len(settings[0].arms)
    computed = [milliseconds(explorer.outcome, each, True) for each in settings]

    count = sized(arms * (DRAWS + 1), toy=2)
    draws = np.random.default_rng(1).uniform(0.95, 1.05, (count, 8)) * [*peers.VARIED.values()]
    peer = milliseconds(peers.scipy_solver(), draws, RTOL)

    print(f"{MODEL.stem}, {arms} arms, bands of {DRAWS} draws; the median of {MOVES} moves, in ms")
    print(f"{median(drawn):7.0f}  from the move to the redrawn page (slowest {max(drawn):.0f})")
    print(f"{median(arrived):7.0f}  of that, until the server's numbers are in the browser")
    print(f"{median(computed):7.0f}  of that, the runs, bands, metrics and contrasts")
    print(f"{peer:7.0f}  SciPy's DOP853 for as many runs ({count}) of the first arm, with no page")
    print(f"SciPy takes {peer / median(drawn):.0f} times as long as the whole redraw.")


if __name__ == "__main__":
    main()
