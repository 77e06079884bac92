"""What the terminal says of the results when a run ends."""

from collections.abc import Mapping

import pandas as pd

from lamprey.report.verdicts import verdict_sentence
from lamprey.tables.groups import too_many_failed
from lamprey.words import listing


def terminal_summary(tables: Mapping[str, pd.DataFrame], page: str) -> str:
    """The warnings are spelled out before this, from the jobs' logs, which may have been lost."""
    claims, fits = tables["claims"], tables["fits"]
    lines = [verdict_sentence(claims)]
    batches = pd.concat([tables[name] for name in ("metrics", "sweeps", "ensembles")])
    failed = pd.concat(
        [
            batches[batches["metric"] == "failure"].set_index("study")["failed"],
            claims.set_index("study")["failed_runs"],
            tables["robustness"].set_index("study")["failed"],
        ]
    )
    if failed.sum():
        where = listing(failed[failed > 0].index.unique())
        lines.append(f"Some runs failed, in {where}. The tables count them.")
    counted = pd.concat([batches, tables["robustness"]])
    if len(lost := counted.loc[too_many_failed(counted["failed"], counted["runs"]), "study"]):
        lines.append(
            f"In parts of {listing(lost.unique())}, over a tenth failed. The others cannot stand "
            "for them, so no mean, effect or answer is stated there."
        )
    for study, fit in fits.loc[fits["warning"] != "", ["study", "fit"]].drop_duplicates().values:
        lines.append(f"The fit {fit} of {study} has warnings.")
    return "\n".join([*lines, f"Report: {page}", ""])
