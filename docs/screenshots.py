"""Take the pictures of the live page and the report. It needs Chromium, and the default results.

LAMPREY_EXTRAS=dev ./run python docs/screenshots.py
"""

import sys
import time
from io import BytesIO
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
sys.path.append(str(DOCS.parent / "tests"))

from browser_support import chromium, resize  # noqa: E402
from explore_support import LivePage, exploring  # noqa: E402


def save(browser, name):
    time.sleep(1)  # for the last plot to be painted
    picture = Image.open(BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    fewer_colours = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
    fewer_colours.save(DOCS / "pictures" / name, optimize=True)


def live_page(browser):
    with exploring("predator_prey", DOCS.parent) as (_, address):
        resize(browser, 1400, 932)
        page = LivePage(browser, address)
        page.toggle_arm("matched")
        with page.changing_the_scenario():
            page.type("box prey_growth", "0.11")
        page.run("document.activeElement.shadowRoot.activeElement.blur()")
        save(browser, "explore.png")


def report(browser):
    resize(browser, 1400, 1000)
    browser.get((DOCS.parent / "results/report.html").absolute().as_uri())
    resize(browser, 1400, round(browser.find_element("id", "robustness").rect["y"]) - 4)
    save(browser, "report.png")


if __name__ == "__main__":
    with chromium() as browser:
        browser.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        live_page(browser)
        report(browser)
