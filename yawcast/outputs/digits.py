"""Numbers in as many digits as their uncertainty supports (JCGM 100, 7.2.6)."""

import math


def decimals(uncertainty: float | None, value: float | None = None) -> int:
    """The decimals that show two digits of the uncertainty, or four of an exact value."""
    if uncertainty and math.isfinite(uncertainty):
        return min(max(0, 1 - math.floor(math.log10(abs(uncertainty)))), 12)
    if value and math.isfinite(value):
        return min(max(0, 3 - math.floor(math.log10(abs(value)))), 12)
    return 0


def rounded(value: float | None, uncertainty: float | None = None) -> str:
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{value:z.{decimals(uncertainty, value)}f}"


def plus_minus(value: float | None, uncertainty: float | None) -> str:
    text = rounded(value, uncertainty)
    return f"{text} ± {rounded(uncertainty, uncertainty)}" if uncertainty else text


def percent(fraction: float | None) -> str:
    """Never rounds a chance to 0 or 100 % unless it is."""
    if fraction is None or not math.isfinite(fraction):
        return "n/a"
    nearer_end = 100 * min(abs(fraction), abs(1 - fraction))
    return f"{100 * fraction:.{min(decimals(nearer_end), 5)}f} %"
