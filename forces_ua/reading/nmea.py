"""NMEA 0183 logs, as a table of time, latitude, longitude, heading and rudder. pynmeagps reads a sentence."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError, calc_checksum
from scipy.integrate import cumulative_trapezoid

from forces_ua.constants import KNOT
from forces_ua.errors import Advice, InputError, Limitation, WarningText
from forces_ua.quantity import Array
from forces_ua.reading import clocks, limits
from forces_ua.reading.decoding import read_bytes
from forces_ua.reading.description import Table, TableFile, listed

FIXES, HEADINGS = ("GGA", "GNS", "RMC", "GLL"), ("THS", "HDT", "HDG")
READ = (*FIXES, *HEADINGS, "ROT", "RSA", "VTG", "ZDA")

_SENTENCE = re.compile(r"\$([A-OQ-Z][A-Z0-9])([A-Z]{3}),([^$*\\\r\n]{0,200})(\*[0-9A-Fa-f]{0,2})?")
_TAG = re.compile(r"[\\,]c:(\d{9,13}(?:\.\d{1,9})?)", re.ASCII)
_UNIX = re.compile(r"\d{10}(?:\d{3}|\.\d{1,9})?", re.ASCII)
_NO_FIX = {"quality": (0, 6, 7), "status": ("V",), "posMode": ("N", "E", "M", "NN", "NNN", "NNNN")}


class Heard(NamedTuple):
    """One sentence. What it lacks, or marks as invalid, is NaN."""

    line: int
    place: int  # among all sentences
    stamp: float  # the logger's, from a tag block or the start of the line
    utc: float
    first: float
    second: float


class Stream(NamedTuple):
    """One talker's sentences of one kind: the fields of Heard, as arrays."""

    name: str
    line: Array
    place: Array
    stamp: Array
    utc: Array
    first: Array
    second: Array


def is_nmea(file: TableFile) -> bool:
    return len(_SENTENCE.findall(_text(read_bytes(file.path, 20_000)))) >= 3


def _text(data: bytes) -> str:
    """Sentences are ASCII. This passes over a serial line's noise, and UTF-16's zeros."""
    return data.replace(b"\x00", b"").decode("ascii", errors="ignore")


def read_nmea(file: TableFile) -> Table:
    return nmea_table(read_bytes(file.path), file)


def nmea_table(data: bytes, file: TableFile) -> Table:
    """A row for each sentence that is used, in order of time. Without fixes, x and y come from VTG."""
    name = file.path.name
    streams, warnings = _streams(_text(data).splitlines(), file)

    def best(*kinds: str) -> Stream | None:
        """The stream with most valid readings; of those nearly alike, the kind that is named first."""
        counts = {key: np.isfinite(one.first).sum() for key, one in streams.items() if key[2:] in kinds}
        enough = [key for key in counts if counts[key] > 0.9 * max(counts.values())]
        return streams[min(enough, key=lambda key: kinds.index(key[2:]))] if enough else None

    fixes, course, compass = best(*FIXES), best("VTG"), best(*HEADINGS)
    position, heading, rudder = fixes or course, compass or (course and best("ROT")), best("RSA")
    if not position or not heading:
        raise InputError(
            f"{name} is an NMEA 0183 log with no valid {'heading' if position else 'position'}. It has "
            f"{listed(list(streams), 12) or 'no sentence that is read'}; expected GGA or RMC, and HDT or THS."
        )
    clock = position if np.isfinite(position.utc).any() else best("ZDA") or position
    used = [one for one in (position, heading, rudder) if one]
    times = [_times(one, clock, name) for one in used]

    channels = [{"latitude": position.first, "longitude": position.second}, {"heading": heading.first}]
    if not fixes:
        velocity = position.second * KNOT * np.exp(1j * np.radians(position.first))
        place = _integral(velocity, times[0])
        channels[0] = {"x": place.real, "y": place.imag}
        warnings.append(
            Limitation(
                "track_from_dead_reckoning",
                f"{name} has no fixes: the track is reckoned from {position.name}.",
            )
        )
    if course and not compass:
        channels[1] = {
            "heading": course.first[np.isfinite(course.first)][0] + _integral(heading.first, times[1])
        }
        warnings.append(
            Limitation(
                "heading_from_turn_rate",
                f"{name} has no heading: it is summed from {heading.name}, from the first course over the "
                "ground. Its errors grow with time, and are in no uncertainty.",
            )
        )
    channels += [{"rudder": rudder.first}] if rudder else []
    rivals = [key for key in streams for one in used if key[2:] == one.name[2:] and key != one.name]
    if rivals:
        warnings.append(
            Advice(
                "unused_nmea_sentences",
                f"{name}: read {listed([one.name for one in used])}, and not {listed(rivals)}.",
                "To read those, list the others under `ignore`.",
            )
        )
    return _merged(name, used, times, channels, warnings)


def _streams(lines: list[str], file: TableFile) -> tuple[dict[str, Stream], list[WarningText]]:
    limits.refuse_past(file.most_rows, len(lines), "lines", file.path.name)
    heard: dict[str, list[Heard]] = defaultdict(list)
    sentences = list(_sentences(lines, file))
    # From a talker that sends checksums, a sentence without one was cut short.
    checked = Counter(match[1] + match[2] for _, _, match in sentences if match[4])
    checked.subtract(match[1] + match[2] for _, _, match in sentences if not match[4])
    damaged = []
    for place, (line, before, match) in enumerate(sentences):
        key, text = match[1] + match[2], match[0].rstrip("\"' \t;")
        if not match[4] and checked[key] <= 0:
            text += "*" + calc_checksum(text[1:])
        try:
            message = NMEAReader.parse(text.encode())
        except (NMEAParseError, NMEAMessageError, NMEATypeError, ValueError, OverflowError):
            message = None
        if message is None:
            damaged.append(line)
        # A damaged sentence keeps its place, by which its neighbours are timed.
        values = _values(match[2], message) if message is not None else (math.nan,) * 3
        heard[key].append(Heard(line, place, _stamp(before), *values))
    warning = Advice(
        "damaged_nmea_sentences",
        f"{file.path.name}: left out {len(damaged):,} of {len(sentences):,} sentences, for a bad checksum or "
        f"field (line {listed(damaged)}).",
    )
    return {key: Stream(key, *np.array(rows).T) for key, rows in heard.items()}, [warning] * bool(damaged)


def _sentences(lines: list[str], file: TableFile) -> Iterator[tuple[int, str, re.Match[str]]]:
    ignored = {str(one).upper().lstrip("$") for one in file.ignore}
    for number, line in enumerate(lines, start=1):
        for match in _SENTENCE.finditer(line) if file.takes(number) else ():
            if match[2] in READ and not ignored & {match[1], match[2], match[1] + match[2]}:
                yield number, line[: min(match.start(), 200)], match


def _stamp(before: str) -> float:
    """Seconds of the day."""
    if not (text := before.strip(' \t,;:|[]<>"')):
        return math.nan
    tag = _TAG.search(text)
    if unix := tag[1] if tag else text if _UNIX.fullmatch(text) else None:
        return float(unix) / (1e3 if float(unix) > 1e11 else 1) % clocks.DAY
    return (clocks.time_of_day(text) or (math.nan,))[0]


def _values(kind: str, message: Any) -> tuple[float, float, float]:
    def number(field: str, valid: bool = True) -> float:
        value = getattr(message, field, "")
        return float(value) if valid and isinstance(value, int | float) and abs(value) < 1e6 else math.nan

    def flag(field: str) -> Any:
        return getattr(message, field, "")

    time = flag("time")
    utc = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6 if time else math.nan
    valid = not any(flag(field) in marks for field, marks in _NO_FIX.items())
    if kind in FIXES:
        return utc, number("lat", valid), number("lon", valid)
    if kind == "VTG":
        return utc, number("cogt", valid), number("sogn", valid)
    if kind == "RSA":  # of twin rudders, the mean
        both = [number(f"{side}angle", flag(f"{side}status") == "A") for side in ("stbd", "port")]
        value = both[1] if math.isnan(both[0]) else both[0] if math.isnan(both[1]) else sum(both) / 2
    elif kind == "HDG":
        east = [number(one) * (-1 if flag(f"{one}EW") == "W" else 1) for one in ("deviation", "variation")]
        value = number("headingM") + float(np.nansum(east))
    elif kind == "ROT":
        value = number("rot", flag("valid") != "V") / 60  # sent in degrees a minute
    elif kind == "THS":
        value = number("headt", flag("mi") not in ("V", "M"))
    else:
        value = utc if kind == "ZDA" else number("headingT")
    return utc, value, math.nan


def _times(stream: Stream, clock: Stream, name: str) -> Array:
    """By a sentence's own time; or else the logger's; or else its place between those that have a time."""
    utc, stamps = (clocks.running_on(one, clocks.DAY) for one in (clock.utc, stream.stamp))
    timed = np.isfinite(utc)
    if stream is clock and timed.any():
        return utc
    distinct = len(np.unique(stamps[np.isfinite(stamps)]))
    if not timed.any():
        if not distinct:
            raise InputError(
                f"{name} is an NMEA 0183 log with no times. Expected GGA, RMC or ZDA, or stamped lines."
            )
        return stamps
    ahead = clocks.running_on(clock.stamp, clocks.DAY) - utc
    if distinct > 0.9 * len(stamps) and np.isfinite(ahead).any():
        time = stamps - np.nanmedian(ahead)
        return time - clocks.DAY * np.round((np.nanmedian(time) - np.median(utc[timed])) / clocks.DAY)
    return _by_place(stream.place, clock.place, utc)


def _by_place(places: Array, ticks: Array, utc: Array) -> Array:
    """Those that follow a tick of the clock share out the time until the next."""
    # A logger that writes each instant's fix last starts with a sentence of another kind, and ends on a fix.
    fix_last = len(places) == len(ticks) and bool(np.all(places < ticks))
    # A tick that is damaged lies between its neighbours. One that is late, or a copy, is none.
    count, timed = np.arange(len(utc)), np.isfinite(utc)
    inside = (count >= count[timed][0]) & (count <= count[timed][-1])
    utc = np.where(inside, np.interp(count, count[timed], utc[timed]), -np.inf)
    if fix_last:
        return np.where(inside, utc, np.nan)
    new = utc > np.maximum.accumulate(np.insert(utc, 0, -np.inf))[:-1]
    ticks, utc = ticks[new], utc[new]
    after = np.searchsorted(ticks, places) - 1
    share = (np.arange(len(after)) - np.searchsorted(after, after)) / np.bincount(after + 1)[after + 1]
    time = utc[after] + share * np.diff(utc, append=np.nan)[after]
    return np.where(after < 0, np.nan, np.where(share == 0, utc[after], time))


def _integral(rate: Array, time: Array) -> Array:
    known, total = np.isfinite(rate) & np.isfinite(time), rate * np.nan
    if known.any():
        total[known] = cumulative_trapezoid(rate[known], time[known], initial=0)
    return total


def _merged(
    name: str,
    used: list[Stream],
    times: list[Array],
    channels: list[dict[str, Array]],
    warnings: list[WarningText],
) -> Table:
    """One row for each instant. A sentence that came late takes the place that its time gives it."""
    times = [time.round(6) for time in times]
    instants = np.unique(np.concatenate(times))
    instants = instants[np.isfinite(instants)]
    columns, lines = {"time": instants}, np.zeros(len(instants), int)
    for stream, time, channel in zip(used, times, channels, strict=True):
        known = np.isfinite(time) & np.isfinite(sum(channel.values()))
        rows = np.searchsorted(instants, time[known])
        lines[np.searchsorted(instants, time[np.isfinite(time)])] = stream.line[np.isfinite(time)]
        for key, values in channel.items():
            columns[key] = np.full(len(instants), np.nan)
            columns[key][rows] = values[known]
    return Table(name, columns, lines, tuple(warnings))
