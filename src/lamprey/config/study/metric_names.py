"""The names of the built-in metrics, and how a reference to any metric is written."""

COMMUNITY = "community"
REPEAT_TIME = "repeat_time"
SERIES_METRICS = (
    *("mean", "cv", "minimum", "maximum", "period", "settling_time", "extinction_time"),
    REPEAT_TIME,
)
COMMUNITY_METRICS = ("shannon", "pielou", "gini_simpson", "richness", "synchrony")
EXTINCTION, PERSISTENCE_TIME = "extinction", "persistence_time"
OUTCOMES = ("coexistence", EXTINCTION, "failure")
BELOW_ONE = "below_one"
DISTURBANCE_METRICS = ("resistance", "recovery_time")
EQUILIBRIUM_METRICS = ("resilience", "return_time", "reactivity", "natural_period")
LYAPUNOV = "lyapunov"
INVASION_RATE = "invasion_rate"


def split_metric(column: str) -> tuple[str, str]:
    subject, _, metric = column.partition(".")
    return subject, metric


def is_share(column: str) -> bool:
    """Whether it is 0 or 1 in a run."""
    return split_metric(column)[1] in (*OUTCOMES, BELOW_ONE)


def split_side(reference: str) -> tuple[str | None, str]:
    """'fixed:prey.mean' names an arm or a contrast before the metric; that part is optional."""
    side, _, column = reference.rpartition(":")
    return side.strip() or None, column.strip()
