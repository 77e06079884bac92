"""Turn an ensemble's effects into its answers to the four questions."""

from collections.abc import Iterator, Mapping
from typing import Any

from lamprey.analysis.ensembles.summaries import SURE
from lamprey.config.study.contrasts import STANDARD_CONTRASTS

Row = dict[str, Any]


def comparison_rows(effects: list[Row], metrics: Mapping[str, str]) -> Iterator[Row]:
    for question, reference in metrics.items():
        reverse = reference.startswith("-")
        for row in effects:
            is_asked = f"{row['subject']}.{row['metric']}" == reference.lstrip("-")
            if not is_asked or row["contrast"] not in STANDARD_CONTRASTS:
                continue
            kept = ("contrast", "subject", "metric", "runs", "failed", "undefined")
            answer = {key: row[key] for key in kept} | {"question": question, "reversed": reverse}
            if row["relative_p05"] is None:
                yield answer | {"direction": "undefined"}
                continue
            sign = -1 if reverse else 1
            up, down = (row["positive"], row["negative"])[::sign]
            low, high = sorted((sign * row["relative_p05"], sign * row["relative_p95"]))
            yield answer | {
                "effect": sign * row["relative"],
                "p05": low,
                "p95": high,
                "positive": up,
                "negative": down,
                "direction": _direction(up, down),
            }


def _direction(up: float, down: float) -> str:
    if max(up, down) >= SURE:
        return "raises" if up > down else "lowers"
    return "none" if 1 - up - down >= SURE else "depends"
