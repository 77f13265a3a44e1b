"""Converts times, as loggers write them, to seconds."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.reading.cells import Numbers
from forces_ua.reading.description import quoted

HOUR, DAY, WEEK = 3600, 86_400, 604_800

_DATE = r"\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}"
_ZONE = r"\s?(?:z|utc|gmt)?\s?(?:(?P<ahead>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
_SECONDS = r"(?P<s>[0-5]\d|60)(?:[.,:](?P<fraction>\d{1,12}))?"
_CLOCKS = tuple(
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"(?:.{{0,40}}[ T_-])??(?P<h>\d\d?):(?P<m>[0-5]\d):{_SECONDS}\s?(?P<half>[ap]m)?{_ZONE}",
        rf"\d{{8}}[T_ ](?P<h>\d\d)(?P<m>[0-5]\d){_SECONDS}{_ZONE}",  # ISO 8601's basic format
        rf"(?:{_DATE} )?(?P<h>\d\d)\.(?P<m>[0-5]\d)\.{_SECONDS}",
        rf"(?P<m>\d{{1,3}}):{_SECONDS}",
    )
)
_MIDNIGHT = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)  # a spreadsheet's date with no time left over


def time_of_day(stamp: str) -> tuple[float, int, int] | None:
    """Returns the seconds on the clock's face, its seconds ahead of UTC, and its period."""
    if _MIDNIGHT.fullmatch(stamp):
        return 0.0, 0, DAY
    match = next(filter(None, (clock.fullmatch(stamp) for clock in _CLOCKS)), None)
    if not match:
        return None
    part = {name: text for name, text in match.groupdict().items() if text}
    hours = int(part.get("h", 0))
    if "half" in part:
        hours = hours % 12 + (12 if part["half"].lower() == "pm" else 0)
    seconds = HOUR * hours + 60 * int(part["m"]) + float(f"{part['s']}.{part.get('fraction', 0)}")
    ahead = HOUR * int(part.get("zone_h", 0)) + 60 * int(part.get("zone_m", 0))
    return seconds, -ahead if part.get("ahead") == "-" else ahead, DAY if "h" in part else HOUR


def from_text(stamps: Sequence[str], where: Callable[[int], str]) -> Array:
    """Returns seconds from the midnight before the first stamp, in its time zone. A date is ignored."""
    seconds, ahead = np.full((2, len(stamps)), np.nan)
    period = HOUR
    for row, stamp in enumerate(stamps):
        if not stamp:
            continue
        if (clock_time := time_of_day(stamp)) is None:
            raise InputError(
                f"{where(row)}: found the time {quoted(stamp)}; expected seconds, mm:ss.f, or hh:mm:ss with "
                "or without a date."
            )
        seconds[row], ahead[row], period = clock_time[0], clock_time[1], max(period, clock_time[2])
    timed = np.isfinite(seconds)
    return running_on(seconds - ahead + ahead[timed][:1].sum(), period)


def running_on(seconds: Array, period: float) -> Array:
    """Unwraps a clock that starts anew after each `period`. Any other step back is left in, to be refused."""
    seconds, timed = seconds.copy(), np.isfinite(seconds)
    steps = np.diff(seconds[timed], prepend=seconds[timed][:1])
    turns = np.where(np.abs(np.abs(steps) - period) < 0.05 * period, -np.sign(steps), 0)
    seconds[timed] += period * (np.cumsum(turns) - min(turns.sum(), 0))  # newest first, it ends a day earlier
    return seconds


def from_numbers(numbers: Array, unit_stated: bool) -> tuple[Array, str]:
    """Returns seconds, and the name of the format if the numbers show that they are not seconds."""
    known = numbers[np.isfinite(numbers)]
    if len(known) < 2:
        return numbers, ""
    low, high = known.min(), known.max()
    if not unit_stated:
        if 1.97e13 < low and high < 2.1e13:
            return from_hhmmss(numbers % 1e6), "yyyymmddhhmmss"
        for name, per_second in (("milliseconds", 1e3), ("microseconds", 1e6), ("nanoseconds", 1e9)):
            if 1e8 * per_second < low and high < 1e10 * per_second:
                return numbers / per_second, f"Unix {name}"
        if low >= 0 and high < 1e6 and 0 < high - low < 0.25:  # no manoeuvre is over in a quarter of a second
            return (numbers - np.floor(low)) * DAY, "a spreadsheet's days"
        if _skips_like_a_clock(known):
            return from_hhmmss(numbers), "hhmmss"
    period = next((period for period in (DAY, WEEK) if 0.95 * period < high <= period), None)
    return running_on(numbers, period) if period else numbers, ""


def from_hhmmss(numbers: Array) -> Array:
    return running_on(numbers // 10_000 * HOUR + numbers // 100 % 100 * 60 + numbers % 100, DAY)


def is_hhmmss(numbers: Array) -> bool:
    """Says whether all the numbers could be times written as hhmmss."""
    return not np.any(
        (numbers < 0) | (numbers >= 240_000) | (numbers % 100 >= 60) | (numbers % 10_000 >= 6000)
    )


def _skips_like_a_clock(numbers: Array) -> bool:
    """Says whether the numbers go from 59 to 100 in one ordinary step, as hhmmss does."""
    if not is_hhmmss(numbers):
        return False
    steps, new_minute = np.abs(np.diff(from_hhmmss(numbers))), np.diff(numbers // 100) != 0
    within = steps[~new_minute & (steps > 0)]
    return bool(new_minute.any() and len(within) and np.median(steps[new_minute]) <= 3 * np.median(within))


def as_numbers(cells: Sequence[str], decimal: str | None) -> Array | None:
    """Returns the cells as numbers, or None if any is neither a number nor blank."""
    numbers, values = Numbers(decimal), []
    for cell in cells:
        if (value := numbers.read(cell, "")) is None:
            return None
        values.append(value)
    return np.array(values, dtype=float)


def on_the_clock_of(time: Array, stated: float | str) -> float:
    """Returns a stated instant in seconds. A time of day is taken on the day nearest to these times."""
    if not isinstance(stated, str):
        return stated
    if (clock_time := time_of_day(stated.strip())) is None:
        raise InputError(f'found the time {quoted(stated)}; expected seconds, or a time such as "10:21:30".')
    seconds, _, period = clock_time
    return seconds + period * round(float(np.nanmedian(time) - seconds) / period)
