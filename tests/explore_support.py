"""Start `lamprey explore`, and work its page as a user would. The benchmark and docs use it too."""

import contextlib
import re

import numpy as np
from support import interruptible
from terminals import press_ctrl_c

TIMEOUT = 120  # seconds; a first run compiles the solver
# Bokeh draws each widget in a shadow tree, which no selector of the page can reach. Its own
# search by name would also find parts that have just been replaced.
SHADOW = """
    const model = (name) => Bokeh.documents[0].roots()
        .flatMap((root) => [...root.references()]).find((each) => each.name == name);
    const shadow = (name) => Bokeh.index.find_one(model(name)).shadow_el;
"""


@contextlib.contextmanager
def exploring(model, cwd, env=None, **options):
    """The process and its address."""
    with interruptible("explore", model, cwd=cwd, env=env, **options) as process:
        first_line = process.stdout.readline()
        address = re.search(r"http://\S+", first_line)
        assert address, first_line + process.stdout.read()
        try:
            yield process, address[0]
        finally:
            press_ctrl_c(process)  # so that it removes its temporary folder
            process.wait(TIMEOUT)


class LivePage:
    """Widgets go by their Bokeh names, such as `slider growth`, `box growth` or `arms`."""

    def __init__(self, browser, address):
        self.browser, self.address = browser, address
        browser.get(address)
        self.settle()

    def run(self, script, *arguments):
        return self.browser.execute_script(SHADOW + script, *arguments)

    def wait(self, condition):
        """A part of the page may not be there yet, or may just have been replaced."""
        from selenium.common import JavascriptException, StaleElementReferenceException
        from selenium.webdriver.support.wait import WebDriverWait

        passing = (JavascriptException, StaleElementReferenceException)
        return WebDriverWait(self.browser, TIMEOUT, 0.05, passing).until(lambda _: condition())

    def settle(self):
        self.wait(lambda: self.run("return Bokeh.documents[0].is_idle") and not self.text("status"))

    def find(self, name, selector):
        script = "return shadow(arguments[0]).querySelector(arguments[1])"
        return self.wait(lambda: self.run(script, name, selector))

    def text(self, name):
        script = "return shadow(arguments[0]).querySelector('.bk-clearfix').textContent"
        return " ".join(self.run(script, name).split())

    def scenario(self):
        return self.run("return shadow('scenario').querySelector('pre').textContent")

    @contextlib.contextmanager
    def changing_the_scenario(self):
        before = self.scenario()
        yield
        self.wait(lambda: self.scenario() != before)
        self.settle()

    def drag(self, name, pixels):
        from selenium.webdriver import ActionChains

        handle, mouse = self.find(f"slider {name}", ".noUi-handle"), ActionChains(self.browser, 20)
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", handle)
        mouse.click_and_hold(handle)
        for _ in range(5):
            mouse.move_by_offset(pixels // 5, 0)
        with self.changing_the_scenario():
            mouse.release().perform()

    def type(self, name, text):
        from selenium.webdriver import Keys

        box = self.find(name, "input")
        box.send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE, text, Keys.ENTER)

    def value(self, name):
        return float(self.find(f"box {name}", "input").get_property("value"))

    def toggle_arm(self, arm):
        place = self.run("return model('arms').labels").index(arm.replace("_", " "))
        with self.changing_the_scenario():
            self.find("arms", f"input[value='{place}']").click()

    def select(self, name, option):
        self.find(name, f"option[value='{option}']").click()

    def drawn(self, column, plot="time series"):
        script = "return Array.from(model(arguments[0]).data[arguments[1]])"
        return np.array(self.wait(lambda: self.run(script, plot, column)), float)

    def cell(self, table, metric, column):
        return self.find(table, f"td[data-metric='{metric}'][data-column='{column}']")
