import html
import xml.etree.ElementTree as ElementTree

import pandas as pd
import pytest
from browser_support import addresses_requested, chromium, resize
from support import Project

TITLE = "<script>document.title = 'hacked'</script> $x_$"
MODEL = f"""
    title: "{TITLE}"
    time: {{stop: 10, step: 0.5}}
    parameters:
      push: {{value: 0.1, range: [0.05, 0.15]}}
      start: {{value: 1, range: [0.5, 1.5]}}
    definitions: {{growth: push}}
    states:
      n: {{initial: start, species: fish, rate: growth * n}}
    arms:
      plastic: {{}}
      fixed: {{define: {{growth: 0}}}}
      runaway: {{define: {{growth: n}}}}
"""
STUDY = """
    defaults: {stability: false}
    scenarios:
      baseline: {about: "`*x* <b> .. raw:: html"}
    ensembles: {e: {samples: 32}}
    answers: {ensemble: e, metrics: {lamprey: fish.mean}}
    claims:
      grows: {says: "=1+1", values: published, let: {gain: "plasticity:fish.mean"}, holds: gain > 0}
      large: {says: It starts large, let: {n: "fixed:fish.mean"}, holds: n > 1.2}
      unknown: {says: It is happy, untestable: Nobody asked it.}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"), {"pond": MODEL}, {"pond": STUDY})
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
    assert "Plasticity raises it in 1 of 1 model." in page_of(project)
    turned = project.copy(tmp_path / "turned")
    turned.edit("models/pond.yaml", "0.1, range: [0.05, 0.15]", "-0.1, range: [-0.15, -0.05]")
    turned.run()
    assert turned.table("claims")["verdict"][0] == "not reproduced"
    assert "Plasticity lowers it in 1 of 1 model." in page_of(turned)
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


def test_the_page_in_a_browser(project):
    address = (project.folder / "results/report.html").as_uri()
    with chromium() as page:
        from selenium.webdriver.support.ui import Select

        def shown():
            return [
                c.text
                for c in page.find_elements("css selector", "#claims .id")
                if c.is_displayed()
            ]

        page.get(address)
        assert page.title != "hacked"
        assert page.find_element("css selector", ".study h3").text == TITLE
        page.find_element("css selector", "[data-by=support]").click()
        assert shown() == ["unknown", "large", "grows"]
        Select(page.find_element("id", "verdict")).select_by_visible_text("depends")
        assert shown() == ["large"]
        page.find_element("id", "search").send_keys("happy")
        assert shown() == []
        resize(page, 360, 700)
        page.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert page.execute_script("return document.documentElement.scrollWidth") <= 360
        assert page.get_log("browser") == []
        assert addresses_requested(page, address) == {address}
