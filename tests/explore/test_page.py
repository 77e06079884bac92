"""`lamprey explore` in a real browser. One server serves all, and each test rewrites its model."""

import contextlib
import http.client
import queue
import socket
import subprocess
import sys
import webbrowser
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from browser_support import addresses_requested, chromium, resize
from explore_support import LivePage, exploring
from support import ENDLESS, PAIR, command, write
from terminals import press_ctrl_c

import lamprey
from lamprey.analysis.ensembles.designs import draw
from lamprey.analysis.ensembles.sampling import sample
from lamprey.config.document import Document
from lamprey.explore.browser import open_in_browser
from lamprey.plan.project import load_study

MODEL = PAIR + "    variants: {frail: {set: {death: 0.7}}}\n"
# Settings with which Bokeh would fetch its code from elsewhere, and let in any origin.
LAX_BOKEH = {"BOKEH_RESOURCES": "cdn", "BOKEH_ALLOW_WS_ORIGIN": "*"}
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return write(tmp_path_factory.mktemp("project") / "config/models/pair.yaml", "time: [")


@pytest.fixture(scope="module")
def server(file):
    with exploring(file, file.parent.parent, LAX_BOKEH) as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        resize(browser, 1400, 950)
        yield browser


@pytest.fixture
def opened(file, server, browser):
    def open_with(text):
        write(file, text)
        return LivePage(browser, server[1])

    yield open_with
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    browser.get("about:blank")  # or this page would follow the next test's model as it is left


def is_line_of(drawn, runs, name):
    """The page has a point at each of these rows, unless a peak beside it has taken its place."""
    misses = np.abs(drawn - runs[name][0]) / runs[name].max(initial=1e-300)
    return np.median(misses) < 1e-12 and misses.max() < 1e-3


def finely(model, *values, **options):
    return lamprey.simulate(model, *values, step=model.time.stop / 1000, **options)


def assert_draws(page, runs, arm, name):
    assert is_line_of(page.drawn(f"{arm} {name} line"), runs, name)


def test_a_slider_redraws_the_numbers_of_simulate_and_of_the_study_to_copy(opened, file):
    page, model = opened(MODEL), lamprey.load_model(file)
    assert_draws(page, finely(model), "plastic", "prey")
    assert "absent sets it to 0" in page.text("label hunters")

    page.drag("growth", 60)
    with page.changing_the_scenario():
        page.type("box prey", "1.23456789e-5")
    page.select("variant", "frail")
    # Answers to the drag may still be on their way, so wait for one that only the last move gives.
    page.wait(lambda: page.value("death") == 0.7)
    page.settle()
    values = {"growth": page.value("growth"), "prey": 1.23456789e-5}
    assert 1.05 < values["growth"] < 1.15
    page.wait(lambda: page.run("return model('redraws').drawn == model('redraws').sent"))
    runs = {arm: finely(model, values, arm=arm, variant="frail") for arm in model.arms}
    for arm in model.arms:
        assert_draws(page, runs[arm], arm, "prey")
        assert is_line_of(page.drawn(f"{arm} up", "phase portrait"), runs[arm], "hunter")

    study = load_study(Document.read(write(file.parent.parent / "studies/a.yaml", page.scenario())))
    scenario = study.scenario("explored")
    experiment = study.experiment(scenario)
    measuring = study.measuring(scenario, ["prey.mean"])
    plastic, absent = sample(experiment, measuring, draw(experiment.design)).metrics["prey.mean"]
    shown = page.cell("metrics_table", "prey.mean", "plastic").get_attribute("title")
    assert float(shown) == plastic
    shown = page.cell("contrasts_table", "prey.mean", "presence").get_attribute("title")
    assert float(shown) == pytest.approx(plastic / absent - 1)

    page.type("box prey", "0,5")
    page.wait(lambda: "has a comma" in page.text("label prey"))
    with page.changing_the_scenario():
        page.find("reset all", "button").click()
    assert_draws(page, finely(model, variant="frail"), "plastic", "hunter")
    assert (page.drawn("plastic prey low") < page.drawn("plastic prey high"))[1:].all()

    page.toggle_arm("absent")
    assert "absent" not in page.text("legend")
    resize(page.browser, 390, 800)
    page.wait(lambda: page.run("return document.documentElement.scrollWidth") <= 390)
    page.drag("growth", -60)
    page.wait(lambda: page.value("growth") < 0.95)
    resize(page.browser, 1400, 950)


def test_the_page_follows_the_file_through_errors_and_keeps_the_settings(opened, file):
    page = opened("time: [")
    assert "not valid YAML" in page.text("file_error")

    def save_and_see(save, error):
        save()
        page.wait(
            lambda: error in page.text("file_error") if error else not page.text("file_error")
        )
        page.settle()

    save_and_see(lambda: write(file, MODEL), None)
    with page.changing_the_scenario():
        page.type("box growth", "1.1")
    save_and_see(lambda: write(file, MODEL.replace("- eaten", "- eatn")), "Did you mean 'eaten'?")
    save_and_see(file.unlink, "No such file")
    assert page.value("growth") == 1.1

    edited = MODEL.replace("value: 0.5", "value: 0.45").replace("value: 1,", "value: 0.9,")
    edited = edited.replace("0.1 * prey", "skill * prey")
    edited += "    forcings: {skill: {table: skill.csv, column: skill}}\n"
    save_and_see(lambda: write(file.with_name("new"), edited).replace(file), "no file 'skill.csv'")
    table = file.with_name("skill.csv")
    save_and_see(lambda: write(table, "time,skill\n0,0.1\n20,0.2\n"), None)
    assert (page.value("growth"), page.value("death")) == (1.1, 0.45)
    write(table, "time,skill\n0,0.1\n20,0.3\n")
    # The redraw for the table before may still be on its way, so wait for these very numbers.
    expected = finely(lamprey.load_model(file), {"growth": 1.1})
    page.wait(lambda: is_line_of(page.drawn("plastic prey line"), expected, "prey"))
    assert not page.text("file_error")


def test_text_stays_text_a_failed_run_says_why_and_no_request_leaves(opened, server):
    text = "</title><img src=x onerror=alert(1)> $$x^2$$ {{ 7 * 7 }} &amp;"
    page = opened(f"""
        title: "{text}"
        about: '"{text}'
        time: {{stop: 2, label: "{text}"}}
        parameters: {{rate: {{value: 0.8, range: [0, 1], about: '"{text}'}}}}
        states: {{n: {{initial: 1, species: fish, rate: rate * n^2}}}}
        arms: {{only: {{about: '"{text}'}}}}
    """)
    assert page.browser.title == text
    assert page.text("heading").count(text) == 2
    assert text in page.text("label rate")
    assert page.find("legend", "span").get_attribute("title") == f'"{text}'
    label = page.run("""
        const axis = Bokeh.index.find_one(model("panels").children[0].below[0]);
        return [axis._axis_label_view.model.type, axis._axis_label_view.model.text];
    """)
    assert label == ["PlainText", text]

    # n = 1 / (1 - rate t), so this run ends at t = 1.25, and half of the draws end by t = 2.
    assert "'diverged' near t = 1.25" in page.text("failures")
    assert "32 of 64 in only" in page.text("failures")
    assert page.cell("metrics_table", "fish.mean", "only").text.startswith("failed")
    assert np.isnan(page.drawn("only n line")[page.drawn("time") > 1.25]).all()

    requested = addresses_requested(page.browser, server[1])
    assert {urlsplit(address).netloc for address in requested} == {urlsplit(server[1]).netloc}


def test_a_reload_keeps_the_settings_and_the_printed_address_starts_anew(opened, server):
    page = opened(MODEL)
    with page.changing_the_scenario():
        page.type("box growth", "1.1")
    page.browser.refresh()
    page.settle()
    assert page.value("growth") == 1.1
    with page.changing_the_scenario():
        page.type("box death", "0.6")
    assert LivePage(page.browser, server[1]).value("growth") == 1


def test_the_browser_is_led_to_the_page_by_a_file(opened, server, browser, tmp_path, monkeypatch):
    opened(MODEL)
    browser.get("about:blank")
    given = queue.SimpleQueue()
    monkeypatch.setattr(webbrowser, "open", given.put)
    open_in_browser(server[1], tmp_path)
    argument = given.get()
    assert urlsplit(server[1]).path.strip("/") not in argument
    assert LivePage(browser, argument).value("growth") == 1


def answer(server, path, prefix=None, **headers):
    """By default, the path follows the secret."""
    address = urlsplit(server[1])
    prefix = address.path.rstrip("/") if prefix is None else prefix
    with contextlib.closing(http.client.HTTPConnection(address.netloc)) as connection:
        connection.request("GET", prefix + path, headers=headers)
        return connection.getresponse()


def test_nothing_answers_without_the_secret(server):
    process, address = server
    secret = urlsplit(address).path.rstrip("/")
    for prefix in ("", secret[:-1], secret[:-1] + "x", "/x" + secret):
        for path in ("/", "/?bokeh-session-id=a", "/static/js/bokeh.min.js", "/metadata"):
            assert answer(server, path, prefix).status == 403
        assert answer(server, "/ws", prefix, **HANDSHAKE).status == 403
    assert "Set-Cookie" not in answer(server, "/").headers
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            assert secret[1:] not in " ".join(child.cmdline())


@pytest.mark.posix
def test_it_listens_only_to_this_computer(server):
    connections = psutil.Process(server[0].pid).net_connections()
    assert [one.laddr.ip for one in connections if not one.raddr] == ["127.0.0.1"]


@pytest.mark.portability
def test_it_serves_only_the_page_and_only_to_itself(server):
    _, address = server
    page = answer(server, "/")
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert answer(server, "/", Host=f"localhost:{urlsplit(address).port}").status == 200
    for host in ("site.example", "127.0.0.1.site.example"):
        assert answer(server, "/", Host=host).status == 403
    for path in ("/autoload.js", "/metadata", "/static/js/compiler.js", "/pair.yaml"):
        assert answer(server, path).status == 404

    ours = f"http://{urlsplit(address).netloc}"
    assert answer(server, "/ws", Origin=ours, **HANDSHAKE).status == 101
    for origin in ("http://site.example", "http://127.0.0.1:1", "null"):
        assert answer(server, "/ws", Origin=origin, **HANDSHAKE).status == 403


@pytest.mark.portability
def test_a_port_in_use_a_missing_file_and_missing_bokeh_are_clear_errors(file, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("explore", file, "--port", taken.getsockname()[1])
    assert (done.returncode, "it is in use" in done.stderr) == (2, True)
    done = command("explore", tmp_path / "none.yaml")
    assert (done.returncode, "no such file" in done.stderr) == (2, True)
    script = "import sys; sys.modules['bokeh'] = None; from lamprey.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "explore", file], capture_output=True, text=True, check=False
    )
    assert (done.returncode, 'pip install ".[explore]"' in done.stderr) == (2, True)


@pytest.mark.portability
def test_ctrl_c_ends_the_server_quietly(tmp_path):
    with exploring("predator_prey", tmp_path) as (process, _):
        press_ctrl_c(process)
        assert (process.stdout.read(), process.wait()) == ("Press Ctrl-C to stop.\n", 0)


def test_a_script_is_served_as_one_whatever_the_system_calls_it(tmp_path):
    write(tmp_path / "sitecustomize.py", "import mimetypes as m; m.add_type('text/plain', '.js')")
    with exploring("predator_prey", tmp_path, {"PYTHONPATH": str(tmp_path)}) as server:
        assert "javascript" in answer(server, "/static/js/bokeh.min.js").headers["Content-Type"]


def test_an_endless_run_holds_up_neither_the_page_nor_ctrl_c(browser, tmp_path):
    """Ctrl-C ends the server, so this test has one to itself."""
    path = write(tmp_path / "model.yaml", MODEL)
    with exploring(path, tmp_path) as (process, address):
        page = LivePage(browser, address)

        def start_endless_run():
            write(path, ENDLESS)
            page.wait(lambda: page.text("heading").startswith("model") and page.text("status"))

        start_endless_run()
        write(path, MODEL.replace("stop: 20", "stop: 30"))
        page.wait(lambda: page.drawn("time")[-1] == 30)

        start_endless_run()
        press_ctrl_c(process)
        # The output ends only when every process that shares it has ended.
        said = [line for line in process.stdout if not line.startswith("Compiling")]
        assert (said, process.wait()) == (["Press Ctrl-C to stop.\n"], 0)
    browser.get("about:blank")
    browser.get_log("browser")  # of the lost connection
