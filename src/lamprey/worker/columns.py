"""The columns of the summary tables. With docs/results.md, this is result format 1."""

import pyarrow as pa

UNDISTURBED = "undisturbed:"  # the prefix of a trajectory's twin without pulses and presses

_TYPES = {"text": pa.string(), "real": pa.float64(), "count": pa.int64(), "flag": pa.bool_()}
_COUNTS = "runs:count failed:count undefined:count"
_METRIC = "subject:text metric:text"
_SUMMARY = f"value low high sd p05 median p95 {_COUNTS}"
_EFFECT = (
    f"contrast:text {_METRIC} {_SUMMARY} relative relative_p05 relative_p95 positive negative "
    "same_sign same_sign_low same_sign_high"
)
_SWEEP = "sweep:text parameter:text arm:text"

COLUMNS = {
    "metrics": f"scenario:text arm:text {_METRIC} {_SUMMARY}",
    "contrasts": f"scenario:text {_EFFECT}",
    "ensembles": f"ensemble:text arm:text {_METRIC} {_SUMMARY}",
    "effects": f"ensemble:text {_EFFECT}",
    "sweeps": f"{_SWEEP} at {_METRIC} {_SUMMARY} noise_share",
    "thresholds": f"{_SWEEP} {_METRIC} share {_SUMMARY}",
    "sensitivity": (
        f"ensemble:text side:text {_METRIC} of:text index:text parameter:text value low high "
        f"converged:flag {_COUNTS} note:text"
    ),
    "equilibria": (
        "scenario:text arm:text equilibrium:count missing:text stable:flag judged:flag "
        "quantity:text name:text value note:text"
    ),
    "branches": (
        f"{_SWEEP} at subject:text branch:count missing:text level stable:flag invadable:flag "
        "low high status:text"
    ),
    "bifurcations": f"{_SWEEP} kind:text value species:text missing:text changes_stability:flag",
    "fits": (
        "fit:text name:text value sd low high maximum_likelihood residual_error r_hat "
        "effective_size converged:flag observations:count starts_agreeing:count warning:text"
    ),
    "predictions": "name:text kind:text time value low high predictive_low predictive_high",
    "claims": (
        "claim:text study:text says:text verdict:text support support_low support_high draws:count "
        "undecided:count failed_runs:count values:text statement:text numbers:text "
        "holds_as_stated:flag decided_by:text reading:text reason:text"
    ),
    "comparison": (
        f"question:text study:text paper:text contrast:text {_METRIC} reversed:flag effect p05 p95 "
        f"positive negative direction:text {_COUNTS}"
    ),
}


def schema_of(table: str) -> pa.Schema:
    """A column with no type named is real."""
    entries = (entry.partition(":") for entry in COLUMNS[table].split())
    return pa.schema([(name, _TYPES[kind or "real"]) for name, _, kind in entries])
