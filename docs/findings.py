"""The findings, with their numbers written from the tables of the default config.

The words are in templates/. A sentence that says more than a number names what must be true with
`provided`, so that no page is written when the tables contradict it.
"""

import math
import re
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"


class Tables:
    """What the templates may ask of the results."""

    def __init__(self, results):
        self._results = results

    def table(self, name):
        return pd.read_parquet(self._results / f"{name}.parquet")

    def rows(self, table, **chosen):
        rows = self.table(table)
        for column, value in chosen.items():
            rows = rows[rows[column] == value]
        return rows

    def row(self, table, **chosen):
        rows = self.rows(table, **chosen)
        if len(rows) != 1:
            raise ValueError(f"{table} has {len(rows)} rows with {chosen}, and not one.")
        return rows.iloc[0].to_dict()

    def metric(self, study, name, scenario="baseline", arm="plastic"):
        subject, metric = name.split(".")
        chosen = {"scenario": scenario, "arm": arm, "subject": subject, "metric": metric}
        return self.row(f"{study}/metrics", **chosen)

    def effect(self, study, contrast, name):
        subject, metric = name.split(".")
        chosen = {"contrast": contrast, "subject": subject, "metric": metric}
        return self.row(f"{study}/effects", ensemble="uncertainty", **chosen)

    def case(self, study, question, case="ranges"):
        return self.row("robustness", study=study, question=question, case=case)

    def answers(self, question):
        return self.rows("robustness", question=question, case="ranges").set_index("study")

    def on_cycle(self, name):
        subject, metric = name.split(".")
        chosen = {"arm": "plastic", "kind": "cycle", "subject": subject, "metric": metric}
        return self.row("predator_prey/attractors/baseline", **chosen)

    def claims(self, *outcomes):
        return int(self.table("claims")["outcome"].isin(outcomes).sum())

    def firm_answers(self):
        """For each: whether it agrees in every test, and whether one test firmly reverses it."""
        cases, answer = self.table("robustness"), ["study", "question"]
        is_firm = cases["direction"].isin(["raises", "lowers"])
        firm = cases[is_firm & (cases["case"] == "ranges")][answer]
        lasts = cases.merge(firm).groupby(answer)["agrees"].all()
        turns = cases[is_firm].merge(firm).groupby(answer)["direction"].nunique() == 2
        return pd.DataFrame({"lasts": lasts, "turns": turns})


def number(value, decimals=0, sign=""):
    if value is None or not math.isfinite(value):
        raise ValueError("The tables have no value for a number that the findings quote.")
    return f"{value:{sign}z,.{decimals}f}"


def digits(value, count):
    return number(value, count - 1 - math.floor(math.log10(abs(value))))


def percent(share, decimals=0):
    return f"{number(100 * share, decimals)}%"


def signed(change, sign="+"):
    return f"{number(100 * change, 1 if abs(change) < 0.0995 else 0, sign)}%"


def rise(change):
    """The size of a change that the sentence calls a rise."""
    provided(change > 0)
    return signed(change, sign="")


def fall(change):
    return rise(-change)


def provided(*premises):
    if not all(premises):
        raise ValueError("The tables contradict this sentence. Rewrite it.")
    return ""


def pages(results):
    """The text that each page should have."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(DOCS / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        extensions=["jinja2.ext.do"],
    )
    templates.filters |= {f.__name__: f for f in (number, digits, percent, signed, rise, fall)}
    tables = Tables(results)
    templates.globals |= {name: getattr(tables, name) for name in vars(Tables) if name[0] != "_"}
    templates.globals |= {"provided": provided, "interpolate": np.interp}
    headlines = templates.get_template("headlines.md.jinja").render()
    section = re.compile(r"(?<=## What it finds\n\n).*?(?=\n## )", re.DOTALL)
    return {
        DOCS / "findings.md": templates.get_template("findings.md.jinja").render(),
        README: section.sub(lambda _: headlines, README.read_text("utf-8")),
    }
