"""How a run answers a pulse or a press, beside its twin that had none."""

import numpy as np

from lamprey.analysis.metrics.series import describe
from lamprey.engine.curves import Curve, on_common_pieces

RECOVERED = 0.05


def disturbance_response(disturbed: Curve, usual: Curve, ends: float) -> dict[str, np.ndarray]:
    is_there = usual.pieces.reduced(np.maximum, usual.values) > 0
    (pieces, with_it), (_, without) = on_common_pieces([disturbed, usual])
    larger = np.maximum(with_it, without)
    gap = Curve(pieces, (with_it - without) / np.where(larger == 0, 1, larger))
    found = describe(gap, ["minimum", "maximum", "back_within"], level=RECOVERED)
    widest, back = (
        np.minimum(np.maximum(found["maximum"], -found["minimum"]), 1),
        found["back_within"],
    )
    # Near the end, a passing crossing of the twin would look like a recovery.
    has_recovered = (ends <= pieces.stop) & (back <= pieces.stop - 0.1 * (pieces.stop - ends))
    return {
        "resistance": np.where(is_there, 1 - widest, np.nan),
        "recovery_time": np.where(is_there & has_recovered, np.maximum(back - ends, 0), np.nan),
    }
