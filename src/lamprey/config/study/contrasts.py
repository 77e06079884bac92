"""The standard arms, and the contrasts between arms."""

Weights = dict[str, float]

STANDARD_ARMS = ("plastic", "fixed", "matched", "absent")
STANDARD_CONTRASTS: dict[str, Weights] = {
    "presence": {"plastic": 1, "absent": -1},
    "plasticity": {"plastic": 1, "fixed": -1},
    "male_bias": {"matched": 1, "fixed": -1},
    "feedback": {"plastic": 1, "matched": -1},
}
# The 2 x 2 of plasticity and presence. `absent` fills both cells of its row, so the interaction,
# (plastic - absent) - (fixed - absent), equals the plasticity contrast.
FACTORIAL: dict[str, Weights] = {
    "presence_if_fixed": {"fixed": 1, "absent": -1},
    "main_presence": {"plastic": 0.5, "fixed": 0.5, "absent": -1},
    "main_plasticity": {"plastic": 0.5, "fixed": -0.5, "absent": 0},
    "interaction": {"plastic": 1, "fixed": -1, "absent": 0},
}


def in_display_order(first: str, arms: list[str]) -> list[str]:
    """An order that does not depend on the file's, so that reordering it reruns nothing."""
    leading = [arm for arm in (first, *STANDARD_ARMS) if arm in arms]
    return list(dict.fromkeys([*leading, *sorted(arms)]))


def contrasts_among(arms: list[str], of_study: dict[str, Weights]) -> dict[str, Weights]:
    """Every contrast that these arms allow. Each arm is compared with the first at least."""
    named = STANDARD_CONTRASTS | FACTORIAL | dict(sorted(of_study.items()))
    found = {name: weights for name, weights in named.items() if weights.keys() <= set(arms)}
    for arm in arms[1:]:
        if (weights := {arms[0]: 1.0, arm: -1.0}) not in found.values():
            found[f"{arms[0]}_vs_{arm}"] = weights
    return found
