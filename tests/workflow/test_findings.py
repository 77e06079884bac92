"""Each number that the findings quote is in the tables of the default config."""

import shutil

import numpy as np
import pytest
import yaml
from findings_support import Passage
from support import ROOT, Project

pytestmark = pytest.mark.long  # it runs most of the default workflow
PAGE = "docs/findings.md"
MAIN = "predator_prey"
TABLES = """
    predator_prey/attractors/baseline predator_prey/attractors/observed_shares
    predator_prey/metrics/baseline predator_prey/effects/uncertainty
    predator_prey/bifurcations/larval_period predator_prey/bifurcations/lamprey_capacity
    food_web/attractors/baseline food_web/bifurcations/producer_growth food_web/effects/uncertainty
    infection/sweeps/male_share sex_ratio_evidence/metrics
    uncertain_plasticity/effects uncertain_plasticity/bifurcations
    rare_gene/metrics rare_gene/chunks/uncertainty/0-256
    patchy_habitat/metrics patchy_habitat/sweeps
    extinction/metrics food_web_extinction/metrics great_lakes/metrics great_lakes/thresholds
    claims robustness
"""
# Slow metrics and scenarios that no finding quotes. No other number depends on them.
UNQUOTED = {
    "food_web": ["community.resilience"],
    "predator_prey": ["community.resilience"],
    "uncertain_plasticity": ["community.resilience"],
    "extinction": ["little_food", "observed_shares"],
    "great_lakes": ["sterile_males", "combined"],
    "rare_gene": ["plastic_gene_on_cycle", "plastic_gene_under_noise"],
}


class Results(Project):
    def row(self, table, **chosen):
        rows = self.table(table)
        for column, value in chosen.items():
            rows = rows[rows[column] == value]
        assert len(rows) == 1, (table, chosen)
        return rows.iloc[0]

    def metric(self, study, name, scenario="baseline", arm="plastic"):
        subject, metric = name.split(".")
        return self.row(
            f"{study}/metrics", scenario=scenario, arm=arm, subject=subject, metric=metric
        )

    def case(self, study, question, case="ranges"):
        return self.row("robustness", study=study, question=question, case=case)

    def answers(self, question):
        chosen = f"question == '{question}' and case == 'ranges'"
        return self.table("robustness").query(chosen).set_index("study")

    def on_cycle(self, subject, metric):
        chosen = {"arm": "plastic", "kind": "cycle", "subject": subject, "metric": metric}
        return self.row(f"{MAIN}/attractors/baseline", **chosen)

    def invasion_rate(self, study, scenario, arm):
        return self.metric(study, "gene.invasion_rate", scenario, arm).value

    def risk(self, scenario, arm):
        return self.metric("extinction", "community.extinction", scenario, arm)

    def outcomes(self):
        return self.table("claims")["outcome"].value_counts()


def leave_out(file, names):
    study = yaml.safe_load(file.read_text("utf-8"))
    study["metrics"] = [name for name in study["metrics"] if name not in names]
    for name in names:
        study["scenarios"].pop(name, None)
    study.pop("skip_figures", None)  # it may name them, and no figure is drawn here
    file.write_text(yaml.safe_dump(study, sort_keys=False), "utf-8")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    shutil.copytree(ROOT / "config", folder / "config")
    for study, names in UNQUOTED.items():
        leave_out(folder / f"config/studies/{study}.yaml", names)
    project = Results(folder)
    project.run(*(f"results/{table}.parquet" for table in TABLES.split()))
    return project


def test_a_wrong_or_unchecked_number_fails():
    with Passage("It falls by 1,054.5% in [`model_2`](page2.md).") as page:
        page.says_percent("by #%", 10.5452)
    with pytest.raises(AssertionError, match="the tables give"):
        Passage("It falls by 54%.").says_percent("by #%", 0.55)
    with pytest.raises(AssertionError, match="No table"), Passage("By 54% or 3%.") as page:
        page.says_percent("By #%", 0.54)


def test_the_reference_comes_out_of_the_default_config(results):
    """The cycle was found with SciPy, and the rate as an eigenvalue."""
    assert results.on_cycle("lamprey", "minimum").value == pytest.approx(7.46e-4, rel=0.01)
    assert results.on_cycle("community", "cv").value == pytest.approx(1.5, abs=0.05)
    rate = results.invasion_rate("rare_gene", "even_gene", "plastic")
    assert rate == pytest.approx(0.0118449, rel=1e-4)


@pytest.mark.parametrize(("arm", "capacity"), [("plastic", 990.022), ("fixed", 2033.333)])
def test_the_hopf_points_of_the_reference(results, arm, capacity):
    hopf = results.row(f"{MAIN}/bifurcations/lamprey_capacity", arm=arm, kind="hopf")
    assert hopf.value == pytest.approx(capacity, rel=1e-6)


def test_a_lag_in_sex_determination_has_its_hopf_point(results):
    """The root of the characteristic equation is in test_stability_with_delays.py."""
    events = results.table(f"{MAIN}/bifurcations/larval_period")
    assert events[["arm", "kind"]].to_numpy().tolist() == [["plastic", "hopf"]]
    assert events["value"].item() == pytest.approx(4.633, abs=5e-4)


def test_the_readme(results):
    with Passage.of("README.md", "What it finds") as page:
        page.says_percent("diversity by #%", -results.case(MAIN, "ecosystem").change)
        delayed = results.case(MAIN, "ecosystem", "recruitment_lag")
        page.says_percent("The fall is #%", -delayed.change)
        page.says_percent("Lamprey are #% fewer", -results.case(MAIN, "lamprey").change)
        risks = [results.risk("baseline", arm).value for arm in ("fixed", "plastic")]
        page.says_percent("falls from #% to #%", *risks)
        page.says_percent("are #% smaller", -results.case(MAIN, "stability").change)
        lagged = results.case(MAIN, "stability", "long_sex_lag")
        page.says_percent("#% larger if sex follows the food of 5 years ago", lagged.change)
        page.says_percent("And #% of widely spread", results.on_cycle("community", "cv").share)
        page.says_percent("The prey gain #%", results.case(MAIN, "others").change)
        page.says_percent("parasite loses #%", -results.case("food_web", "others").change)
        outcomes = results.outcomes()
        page.says(
            "# claims, # hold at the published values and # fail there",
            outcomes.sum(),
            outcomes["holds at published values"],
            outcomes["fails at published values"],
        )


def test_how_many_answers_last(results):
    cases = results.table("robustness")
    is_firm = cases["direction"].isin(["raises", "lowers"])
    answer = ["study", "question"]
    firm = cases[is_firm & (cases["case"] == "ranges")][answer]
    assert not cases.merge(firm).groupby(answer)["agrees"].all().any()
    directions = cases[is_firm].merge(firm).groupby(answer)["direction"].nunique()
    with Passage.of(PAGE, "Findings") as page:
        page.says("at least 90% of the draws")
        page.says("Of the # firm answers", len(firm))
        page.says("but # turn into their opposite", (directions == 2).sum())


def test_the_ecosystem(results):
    def case(study, name="ranges"):
        return results.case(study, "ecosystem", name)

    others = results.answers("ecosystem").query("metric == 'shannon'").drop(MAIN)
    assert set(others["direction"]) == {"depends"}
    assert case(MAIN, "recruitment_lag").below_one > 0.5
    assert case("food_chain", "needs_females").direction == "lowers"
    assert case("environment_map", "long_run").direction == "none"
    presence = results.row(
        "food_web/effects/uncertainty", contrast="presence", subject="community", metric="shannon"
    )
    with Passage.of(PAGE, "Does it change the ecosystem?") as page:
        page.says_percent("(Shannon's index) by #%", -case(MAIN).change)
        page.says("The other # models", len(others))
        page.says("in # of them the change is under 1%", (others["change"].abs() < 0.01).sum())
        page.says_percent("food web's diversity by #%", presence.change)
        page.says_percent("numbers | Diversity falls by #%", -case(MAIN, "wide").change)
        page.says_percent("larvae | Diversity falls by #%", -case(MAIN, "recruitment_lag").change)
        page.says_percent(
            "rise of #% becomes a firm fall of #%",
            case("food_chain").change,
            -case("food_chain", "needs_females").change,
        )
        page.says_percent("which was #% lower", -case("environment_map").change)


def test_the_advantage_to_lamprey(results):
    with Passage.of(PAGE, "Is it an advantage to lamprey?") as page:
        check_numbers_of_lamprey(page, results)
        check_fitness(page, results)
        check_risk(page, results)


def check_numbers_of_lamprey(page, results):
    answers = results.answers("lamprey")
    directions = answers["direction"].value_counts()
    page.says_percent("has #% fewer lamprey", -answers.loc[MAIN, "change"])
    page.says(
        "Of # models, # firmly have more and # fewer",
        len(answers),
        directions["raises"],
        directions["lowers"],
    )
    study = answers["change"].idxmax()
    page.says_percent(f"largest gain is #%, in `{study}`", answers.loc[study, "change"])
    page.says_percent("shrinks to #%", results.case(study, "lamprey", "observed_shares").change)
    page.says_percent("a loss of #%", -results.case(study, "lamprey", "long_run").change)


def check_fitness(page, results):
    for words, study, scenario, residents in [
        ("and at rest", "rare_gene", "even_gene", "plastic"),
        ("cycle below", "rare_gene", "even_gene_on_cycle", "plastic"),
        ("good and bad years", "rare_gene", "even_gene_under_noise", "plastic"),
        ("Keep an even ratio", "rare_gene", "plastic_gene", "fixed"),
        ("their patchy habitat", "patchy_habitat", "plastic_gene", "fixed"),
        ("Become male in poor habitat", "patchy_habitat", "even_gene", "plastic"),
    ]:
        page.says(f"{words} | # |", results.invasion_rate(study, scenario, residents))
    rates = results.table("rare_gene/chunks/uncertainty/0-256")["gene.invasion_rate"]
    assert (rates > 0).all()
    page.says("in all # draws", len(rates))
    takeover = results.table("rare_gene/trajectories/takeover")
    frequency = takeover.query("arm == 'plastic' and variable == 'gene_frequency'")
    at = frequency.set_index("time")["value"]
    page.says_percent("From #% of the lamprey it reaches #% by time 1,000", at[0], at[1000])
    assert at.iloc[-1] > 0.95

    swept = results.table("patchy_habitat/sweeps").query(
        "arm == 'fixed' and metric == 'invasion_rate'"
    )
    worth, cost = (swept[swept["sweep"] == name] for name in ("male_worth", "sensing_cost"))
    assert list(worth["value"] > 1e-9) == list(worth["at"] > 0.51)
    page.says("Charnov and Bull 1977")
    page.says_percent("about #% of the larvae", np.interp(0, -cost["value"], cost["at"]))


def check_risk(page, results):
    def both_arms(name, scenario):
        rows = [results.metric("extinction", name, scenario, arm) for arm in ("plastic", "fixed")]
        return [number for row in rows for number in (row.value, row.low, row.high)]

    page.says("by time 1,000. The risks have 95% intervals")
    for words, scenario in [
        ("As published", "baseline"),
        ("lay eggs", "needs_females"),
        ("4 years ago", "sex_lag"),
        ("equation 12", "equation_12"),
        ("their fill", "saturating"),
    ]:
        risks = both_arms("community.extinction", scenario)
        page.says_percent(f"{words} | #% (# to #%) | #% (# to #%)", *risks)
    page.says(
        "until time # (# to #) on average with plasticity, and # (# to #)",
        *both_arms("community.persistence_time", "baseline"),
    )
    for arm in ("plastic", "fixed"):
        lost = results.metric("food_web_extinction", "lamprey.extinction", arm=arm)
        page.says_percent("in about #% of the runs", lost.value)


def test_stability(results):
    with Passage.of(PAGE, "Does it make the ecosystem more stable?") as page:
        check_cases_of_stability(page, results)
        check_starts_and_delay(page, results)
        check_causes_and_evidence(page, results)
        check_stability_of_other_models(page, results)


def check_cases_of_stability(page, results):
    page.says_percent("plasticity lowers it by #%", -results.case(MAIN, "stability").change)
    period = results.table(f"{MAIN}/metrics/baseline").set_index("arm")["lamprey.period"]
    page.says("the cycle from # to #", period["fixed"], period["plastic"])
    for words, name in [
        ("values and start", "ranges"),
        ("lay eggs", "needs_females"),
        ("and chance", "demographic"),
        ("and capacities", "ensemble stress"),
        ("their fill", "saturating"),
        ("4 years ago", "sex_lag"),
        ("published numbers", "wide"),
        ("4 years after their birth", "recruitment_lag"),
        ("5 years ago", "long_sex_lag"),
        ("equation 12", "equation_12"),
    ]:
        case = results.case(MAIN, "stability", name)
        page.says_percent(f"{words} | #% | #% | #%", case.change, case.positive, case.below_one)


def check_starts_and_delay(page, results):
    page.says(
        "a CV of #, on which lamprey fall to #",
        results.on_cycle("community", "cv").value,
        results.on_cycle("lamprey", "minimum").value,
    )
    page.says_percent("#% end on it", results.on_cycle("community", "cv").share)
    for scenario, arm in [("baseline", "fixed"), ("observed_shares", "plastic")]:
        kinds = results.table(f"{MAIN}/attractors/{scenario}").groupby("arm")["kind"].agg(set)
        assert "cycle" not in kinds[arm]

    def hopf(sweep, arm):
        return results.row(f"{MAIN}/bifurcations/{sweep}", arm=arm, kind="hopf").value

    page.says("over # years", hopf("larval_period", "plastic"))
    page.says("`lamprey_capacity` of #", hopf("lamprey_capacity", "plastic"))
    page.says("only down to #", hopf("lamprey_capacity", "fixed"))


def check_causes_and_evidence(page, results):
    def on_cv(table, contrast):
        return results.row(table, contrast=contrast, subject="community", metric="cv")

    page.says_percent(
        "the CV by #%, and the response lowers what is left by #%",
        -on_cv(f"{MAIN}/effects/uncertainty", "male_bias").change,
        -on_cv(f"{MAIN}/effects/uncertainty", "feedback").change,
    )
    page.says_percent(
        "Johnson et al. 2017, pooled, give #% males in lakes and #% in streams",
        results.row("sex_ratio_evidence/metrics", metric="lake_at_3").value,
        results.row("sex_ratio_evidence/metrics", metric="stream_at_3").value,
    )
    uncertain = on_cv("uncertain_plasticity/effects", "plasticity")
    page.says_percent("the CV falls in #% of the draws", uncertain.negative)
    hopf = results.row("uncertain_plasticity/bifurcations", kind="hopf")
    page.says_percent("once it has #% of the published strength", -hopf.value)


def check_stability_of_other_models(page, results):
    steadier = results.answers("stability").query("direction == 'raises'").drop(MAIN)
    assert len(steadier) == 3
    for study, whole in steadier["positive"].items():
        late = results.case(study, "stability", "second_half")
        assert not late.agrees
        page.says_percent(f"`{study}` | #% | #%", whole, late.positive)
    page.says_percent("CV is #% lower", -results.case("food_web", "stability", "stated").change)
    page.says_percent("in only #% of the draws", results.case("food_web", "stability").positive)
    page.says_percent("raises the CV by #%", results.case("resource_threshold", "stability").change)


def test_other_species(results):
    def case(study, name="ranges"):
        return results.case(study, "others", name)

    of_prey = results.table("robustness").query(f"study == '{MAIN}' and question == 'others'")
    assert (of_prey["change"] > 0).all()
    bias = results.row(
        f"{MAIN}/effects/uncertainty", contrast="male_bias", subject="prey", metric="mean"
    )
    assert bias.change > 0.9 * case(MAIN).change
    for name in ("saturating", "demographic", "needs_females"):
        assert case("food_web", name).direction == "depends"
    rest = results.answers("others").drop([MAIN, "food_web", "food_chain", "resource_threshold"])
    assert (rest["change"].abs() < 0.02).all()
    with Passage.of(PAGE, "Does it help other species?") as page:
        page.says_percent("are #% more numerous", case(MAIN).change)
        page.says_percent("is #% rarer", -case("food_web").change)
        page.says_percent(
            "it holds in #% and #%",
            case(MAIN, "saturating").positive,
            case(MAIN, "demographic").positive,
        )
        page.says_percent(
            "loss of #% becomes a gain of #%",
            -case("food_chain").change,
            case("food_chain", "needs_females").change,
        )
        page.says_percent(
            "loss of #% shrinks to #%",
            -case("resource_threshold").change,
            -case("resource_threshold", "observed_shares").change,
        )
        page.says("the other # models with another species, the change is under 2%", len(rest))
        page.says_percent("In #% of the food web's draws", case("food_web").below_one)


def test_the_claims(results):
    claims, outcomes = results.table("claims"), results.outcomes()
    holding = claims[claims["outcome"] == "holds at published values"]
    events = results.table("food_web/bifurcations/producer_growth").query("arm == 'plastic'")
    among_all = events[events["missing"] == ""].set_index("kind")["value"]
    limits = events[events["kind"] != "hopf"].groupby("species")["value"].max()
    noise = results.table("infection/sweeps/male_share").groupby("metric")["noise_share"].first()
    with Passage.of(PAGE, "The papers' claims") as page:
        page.says("make # claims", len(claims))
        page.says("Of these, # rest", holding["flags"].str.contains("rests on less").sum())
        for words, names in [
            ("Hold at the published", ["holds at published values"]),
            ("Fail at the published", ["fails at published values"]),
            ("Depend on how", ["readings disagree"]),
            ("Hold in most", ["holds in most draws"]),
            ("Hold in some", ["holds in some draws"]),
            ("Are rare", ["holds in few draws", "found only by search"]),
            ("Are true by", ["true by construction"]),
            ("Cannot be", ["not tested"]),
        ]:
            page.says(f"| # | {words}", outcomes[names].sum())
            outcomes = outcomes.drop(names)
        assert outcomes.empty
        page.says("equilibrium from # to #", among_all["hopf"], limits["lamprey"])
        page.says("ends at #, and the parasite's at #", limits["competitor"], limits["parasite"])
        page.says_percent(
            "#% arises at a fixed ratio, as does #%", noise["infected"], noise["intake"]
        )


def test_the_great_lakes(results):
    arms = ("plastic", "unresponsive")

    def metric(name, scenario, arm="plastic"):
        return results.metric("great_lakes", name, scenario, arm)

    def efforts(sweep):
        rows = [results.row("great_lakes/thresholds", sweep=sweep, arm=arm) for arm in arms]
        return [row[column] for row in rows for column in ("median", "p05", "p95")]

    def cuts(scenario):
        before = np.array([metric("lamprey.adults", "baseline", arm).value for arm in arms])
        after = np.array([metric("lamprey.adults", scenario, arm).value for arm in arms])
        return 1 - after / before

    assert metric("trout.collapsed", "deep_cut").value == 0
    with Passage.of(PAGE, "Control in the Great Lakes") as page:
        page.says("by 90% takes this much, in the median replicate and in the middle 90%")
        page.says_percent("each year | #% (# to #%) | #% (# to #%)", *efforts("lampricide"))
        page.says_percent("trapped | #% (# to #%) | #% (# to #%)", *efforts("traps"))
        page.says("fertile one | # (# to #) | # (# to #)", *efforts("sterile_males"))
        page.says_percent("mean adults by #% with it and by #%", *cuts("lampricide"))
        page.says_percent("Treating 54% cuts them by #% with it and by #%", *cuts("deep_cut"))
        page.says_percent("treating #% is enough", efforts("lampricide_with_few_recruits")[0])
        for words, scenario in [
            ("Trout collapse in #%", "baseline"),
            ("in #% with a quarter", "lampricide"),
            ("then collapse in #%", "traps"),
        ]:
            page.says_percent(words, metric("trout.collapsed", scenario).value)
        kills = [metric("trout.killed", name)["median"] for name in ("baseline", "lampricide")]
        page.says("from # to # kg", *kills)
        adults = [metric("lamprey.adults", name).value for name in ("baseline", "traps")]
        page.says("mean adults from # to #", *adults)


def test_the_great_lakes_match_the_record_as_their_study_says(results):
    before, after = (
        results.table(f"great_lakes/metrics/{name}").query("arm == 'plastic'")
        for name in ("baseline", "deep_cut")
    )
    cut = (after["lamprey.adults"] / before["lamprey.adults"]).between(0.05, 0.15)
    assert before["lamprey.male_share"].median() == pytest.approx(0.65, abs=0.02)
    assert after.loc[cut, "lamprey.male_share"].median() == pytest.approx(0.40, abs=0.05)
    assert cut.sum() > 20
    assert after.loc[cut, "lamprey.male_share"].quantile(0.9) < 0.55
    late = results.table("great_lakes/trajectories/baseline").query(
        "arm == 'plastic' and variable == 'adults' and time >= 40"
    )
    # The least and the greatest of the five lakes in the Commission's adult index.
    assert 0.36 < np.log(late["value"]).groupby(late["draw"]).std().median() < 0.74


def test_what_the_results_do_not_show(results):
    close = results.row("claims", claim="multivariable-4")
    assert close.support < 0.9 <= close.support + 1 / 256
    ends = results.table("food_web/attractors/baseline").query("arm == 'plastic'")
    with Passage.of(PAGE, "What the results do not show") as page:
        page.says("Docker et al. 2019")
        page.says_percent("from #% of the food", ends.query("kind == 'failure'")["share"].iloc[0])
