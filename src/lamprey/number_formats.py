"""Numbers as a reader sees them, alike in the report, the figures and the live page."""

import math

MINUS, NO_VALUE = "\N{MINUS SIGN}", "\N{EN DASH}"
ROUNDING_ERROR = 1e-9


def number(value: float | None, digits: int = 4) -> str:
    """To this many digits, or whole if it has more of them before the point."""
    if value is None:
        return NO_VALUE
    is_whole = 10 ** (digits - 1) <= abs(value) < 1e9
    return f"{value:,.0f}" if is_whole else f"{value:.{digits}g}"


def signed(value: float, digits: int = 4) -> str:
    return _sign(value) + number(abs(value), digits)


def score(value: float | None, decimals: int = 1) -> str:
    """A number whose differences matter, however large it is."""
    return NO_VALUE if value is None else f"{value:z,.{decimals}f}"


def percent(share: float | None) -> str:
    """Only none is 0%, and only all is 100%."""
    if share is None or math.isnan(share):
        return NO_VALUE
    if ROUNDING_ERROR < share <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - ROUNDING_ERROR else format(share, ".0%")


def size_of_change(change: float) -> str:
    """Without its sign, and to two digits or in whole per cent."""
    if is_too_small_to_write(change):
        return "under 0.1%"
    size = abs(100 * change)
    return f"{size:.1f}%" if 0 < size < 9.95 else f"{size:,.0f}%"


def with_sign(change: float) -> str:
    if math.isnan(change):
        return "no percentage"
    return ("" if is_too_small_to_write(change) else _sign(change)) + size_of_change(change)


def is_too_small_to_write(change: float) -> bool:
    return 0 < abs(change) < 0.0005


def _sign(value: float) -> str:
    return "+" if value > 0 else MINUS if value < 0 else ""
