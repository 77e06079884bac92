"""Headless Chromium, for the tests that read a page as a user would."""

import contextlib
import importlib.util
import json
import os
import shutil

import pytest

FLAGS = "headless disable-gpu disable-background-networking disable-component-update disable-sync"


@contextlib.contextmanager
def chromium():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver and importlib.util.find_spec("selenium")):
        pytest.skip("chromium, chromedriver and selenium are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in FLAGS.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        yield page


def resize(page, width, height):
    screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)


def addresses_requested(page, document):
    """By the page at this address, since the last call. What it holds itself does not count."""
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    sent = {request["request"]["url"] for request in requests if request["documentURL"] == document}
    return {address for address in sent if not address.startswith("data:")}
