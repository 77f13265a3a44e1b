"""Formats numbers in as many digits as their uncertainty supports (JCGM 100, 7.2.6)."""

import math


def decimals(uncertainty: float | None, value: float | None = None) -> int:
    """Returns how many decimals show two digits of the uncertainty, or four of an exact value."""
    if uncertainty and math.isfinite(uncertainty):
        return min(max(0, 1 - math.floor(math.log10(abs(uncertainty)))), 12)
    if value and math.isfinite(value):
        return min(max(0, 3 - math.floor(math.log10(abs(value)))), 12)
    return 0


def rounded(value: float | None, uncertainty: float | None = None) -> str:
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{value:z.{decimals(uncertainty, value)}f}"


def alone(value: float | None, uncertainty: float | None) -> str:
    """Formats a value that is shown without its uncertainty, with about one digit less."""
    return rounded(value, 5 * uncertainty if uncertainty else 0.1)


def plus_minus(value: float | None, uncertainty: float | None) -> str:
    text = rounded(value, uncertainty)
    return f"{text} ± {rounded(uncertainty, uncertainty)}" if uncertainty else text


def percent(fraction: float | None) -> str:
    """Formats a chance as a percentage, which is never rounded to 0 or 100 % unless it is exactly that."""
    if fraction is None or not math.isfinite(fraction):
        return "n/a"
    nearer_end = 100 * min(abs(fraction), abs(1 - fraction))
    return f"{100 * fraction:.{min(decimals(nearer_end), 5)}f} %"


def roughly(chance: float, up: bool = False) -> str:
    """Formats a chance in whole per cents, or to one digit near 0 or 100 %. A bound is rounded `up`."""
    nearer_end = 100 * min(chance, 1 - chance)
    places = 0 if nearer_end >= 1 or nearer_end <= 0 else -math.floor(math.log10(nearer_end))
    scaled = 100 * chance * 10**places
    return f"{(math.ceil(scaled) if up else round(scaled)) / 10**places:.{places}f} %"


def significant(value: float | None, digits: int = 4) -> str:
    """Formats an exact number to at most `digits`, with an exponent only if it is very large or small."""
    if value is None or not math.isfinite(value):
        return "n/a"
    short = float(f"{value:.{digits}g}")
    if short and not 1e-7 <= abs(short) < 1e9:
        return f"{short:.{digits}g}"
    if abs(short) < 1:
        return f"{short:z.12f}".rstrip("0").rstrip(".")
    return f"{short:,.12g}" if abs(short) >= 1e4 else f"{short:.12g}"
