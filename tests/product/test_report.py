"""The report of a project on turtles, whose numbers are known in closed form."""

import html
import math
import re
import xml.etree.ElementTree as ElementTree

import pandas as pd
import pytest
from browser_support import addresses_requested, chromium, resize
from support import Project, write

pytestmark = pytest.mark.snakemake

TITLE = "<script>document.title = 'hacked'</script> $x_$"
MODEL = f"""
    title: "{TITLE}"
    time: {{stop: 10, step: 0.5}}
    parameters:
      push: {{value: 0.1, range: [0.09, 0.11]}}
      start: {{value: 1, range: [0.5, 1.5]}}
    definitions: {{growth: push}}
    states:
      n: {{initial: start, species: turtles, rate: growth * n}}
    variants:
      cold: {{title: Nests get <i>too</i> cold, define: {{growth: -push}}}}
    arms:
      shaded: {{}}
      open: {{define: {{growth: 0}}}}
      runaway: {{define: {{growth: n}}}}
"""
STUDY = """
    defaults: {stability: false}
    contrasts: {shade: {shaded: 1, open: -1}}
    scenarios:
      baseline: {about: "`*x* <b> .. raw:: html"}
    ensembles: {e: {samples: 32}}
    answers:
      ensemble: e
      metrics:
        {numbers: turtles.mean, peak: turtles.maximum, low: turtles.minimum, calm: -turtles.cv}
      skip_axes: [start, window]
    claims:
      grows: {says: "=1+1", values: published, let: {gain: "shade:turtles.mean"}, holds: gain > 0}
      large: {says: It starts large, let: {n: "open:turtles.mean"}, holds: n > 1.2}
      unknown: {says: It is happy, untestable: Nobody asked it.}
    lead_figures: [effects-e, series-baseline]
"""
CONFIG = """
    studies: [pond]
    title: Turtles & <u>shade</u>
    about: A beach in our imagination.
    questions:
      numbers:
        asks: Does <b>shade</b> give $more$ turtles?
        also:
          - {says: "We count {shaded}, or {runaway}.", study: pond, metric: turtles.mean}
          - {says: "Elsewhere {open}.", study: beach, metric: turtles.mean}
      peak: Is their peak higher?
      low: Is their trough higher?
      calm: Are they steadier?
      joy: Are they happy?
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"), {"pond": MODEL}, {"pond": STUDY})
    write(project.folder / "config/config.yaml", CONFIG)
    project.run()
    return project


def page_of(project):
    return (project.folder / "results/report.html").read_text("utf-8")


def test_verdicts_support_and_the_deciding_value(project):
    claims = project.table("claims").set_index("claim")
    assert dict(claims["verdict"]) == {
        "grows": "reproduced",
        "large": "depends",
        "unknown": "untestable",
    }
    assert claims.loc["large", "support"] == pytest.approx(0.3, abs=0.01)
    assert "with start > 1.2," in claims.loc["large", "decided_by"]
    assert "3 claims: 1 reproduced, 1 depends, 0 not reproduced, 1 untestable." in project.output
    assert "runs failed, in pond." in project.output


def test_a_changed_value_turns_the_verdict_and_the_sentences(project, tmp_path):
    assert "higher with shade." in page_of(project)
    turned = project.copy(tmp_path / "turned")
    turned.edit("models/pond.yaml", "0.1, range: [0.09, 0.11]", "-0.1, range: [-0.11, -0.09]")
    turned.run("report")
    assert turned.table("claims")["verdict"][0] == "not reproduced"
    assert "The mean amount of turtles is 37% lower with shade." in page_of(turned)
    assert "0 reproduced, 1 depends, 1 not reproduced" in page_of(turned)


def test_users_text_stays_text_and_a_diverged_run_is_marked(project):
    results = project.folder / "results"
    texts = list(
        ElementTree.parse(results / "pond/figures/series-baseline.svg").getroot().itertext()
    )
    assert any(TITLE in text for text in texts)
    assert "runaway: diverged" in texts
    assert TITLE not in page_of(project)
    assert TITLE in html.unescape(page_of(project))
    assert pd.read_csv(results / "tables/claims.csv")["says"][0] == "'=1+1"
    row = project.table("pond/metrics").query("arm == 'runaway' and metric == 'mean'").iloc[0]
    assert pd.isna(row["value"])
    assert row["failed"] == 1


def test_snakemakes_own_report_has_captions_and_categories(project):
    project.run("--report", "snakemake.html")
    page = (project.folder / "snakemake.html").read_text("utf-8")
    assert "Each panel follows one quantity" in page
    assert '"Overview"' in page
    assert "*x* &lt;b&gt;" in page


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, project):
    resize(browser, 1366, 768)
    browser.get((project.folder / "results/report.html").as_uri())
    return browser


def find(page, selector):
    return page.find_elements("css selector", selector)


def bottom_of(element):
    return element.rect["y"] + element.rect["height"]


def test_the_first_screen_gives_each_answer_its_picture_and_where_it_turns(page):
    assert page.title == find(page, "h1")[0].text == "Turtles & <u>shade</u>"
    cards = find(page, ".card")
    assert len(cards) == 4
    assert max(map(bottom_of, cards)) <= 768
    for card in cards:
        (picture,) = find(card, "img")
        assert picture.get_property("naturalWidth") > picture.rect["width"] > 250
    numbers, peak, low, calm = (card.text for card in cards)
    assert numbers.startswith("Does <b>shade</b> give $more$ turtles?")
    # With shade n = exp(t / 10), whose mean up to t = 10 is e - 1. In the cold it is 1 - 1 / e.
    said = re.search(r"turtles is (\d+)% higher with shade", numbers)
    assert int(said[1]) == pytest.approx(100 * (math.e - 2), abs=1)
    assert "higher in 100% of 32 draws" in numbers
    assert "turns the other way in 1 of 2 other cases" in numbers
    assert "Nests get <i>too</i> cold: \N{MINUS SIGN}37%" in numbers
    assert "We count 1.72, or undefined (1 of 1 run failed)." in numbers
    assert "Elsewhere" not in numbers
    assert re.search(r"highest amount of turtles is 17\d% higher", peak)
    assert "The lowest amount of turtles is no different with shade." in low
    assert "(CV) of turtles is higher with shade." in calm  # from 0, so by no percentage
    assert "No study here answers: Are they happy?" in find(page, "main")[0].text


def test_answers_come_first_then_verdicts_then_studies_led_by_their_figures(page):
    sections = [section.get_attribute("id") for section in find(page, "main > section")]
    assert sections == ["answers", "verdicts", "studies"]
    shown = [path.text for path in find(page, ".study figcaption code") if path.is_displayed()]
    assert shown == ["pond/figures/effects-e.svg", "pond/figures/series-baseline.svg"]
    assert find(page, ".study h3")[0].text == TITLE


def test_a_report_on_turtles_says_nothing_of_lamprey(page, project):
    texts = [page.execute_script("return document.documentElement.textContent")]
    for figure in (project.folder / "results").rglob("*.svg"):
        texts += [text.text or "" for text in ElementTree.parse(figure).findall(".//{*}text")]
    assert "Is their peak higher?" in texts
    assert not re.findall(r".{0,20}(?:lamprey|plastic|sex|male|lake)", " ".join(texts).lower())


def test_claims_can_be_sorted_and_searched(page):
    from selenium.webdriver.support.ui import Select

    def shown():
        return [claim.text for claim in find(page, "#claims .id") if claim.is_displayed()]

    find(page, "[data-by=support]")[0].click()
    assert shown() == ["unknown", "large", "grows"]
    Select(page.find_element("id", "verdict")).select_by_visible_text("depends")
    assert shown() == ["large"]
    page.find_element("id", "search").send_keys("happy")
    assert shown() == []


def test_on_a_phone_the_answers_stand_in_a_column_and_nothing_is_fetched(page):
    resize(page, 360, 700)
    cards = find(page, ".card")
    assert len({card.rect["x"] for card in cards}) == 1
    assert bottom_of(find(page, ".card .turning")[0]) <= 700
    assert all(250 < picture.rect["width"] < 360 for picture in find(page, ".card img"))
    page.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert page.execute_script("return document.documentElement.scrollWidth") <= 360
    assert page.get_log("browser") == []
    assert addresses_requested(page, page.current_url) == {page.current_url}
