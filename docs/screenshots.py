"""Take the picture of the live page. It needs Chromium.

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


def main():
    with chromium() as browser, exploring("predator_prey", DOCS.parent) as (_, address):
        browser.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        resize(browser, 1400, 932)
        page = LivePage(browser, address)
        page.toggle_arm("matched")
        with page.changing_the_scenario():
            page.type("box prey_growth", "0.11")
        page.run("document.activeElement.shadowRoot.activeElement.blur()")
        time.sleep(1)  # for the last plot to be painted
        picture = Image.open(BytesIO(browser.get_screenshot_as_png()))
    (DOCS / "pictures").mkdir(exist_ok=True)
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(
        DOCS / "pictures/explore.png", optimize=True
    )


if __name__ == "__main__":
    main()
