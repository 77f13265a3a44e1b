"""Reads an NMEA 0183 log as a table of time, position, heading and rudder. pynmeagps parses each sentence."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError, calc_checksum
from scipy.integrate import cumulative_trapezoid

from forces_ua.constants import KNOT
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.quantity import Array
from forces_ua.reading import clocks, instruments, limits
from forces_ua.reading.decoding import read_bytes
from forces_ua.reading.description import Table, TableFile, listed
from forces_ua.reading.instruments import FIXES, HEADINGS, Stream, best, kinds_like
from forces_ua.reading.passed_over import PassedOver, Reason, lines_not_taken, lines_passed_over, warnings_of

READ = (*FIXES, *HEADINGS, "ROT", "RSA", "VTG", "ZDA")

_SENTENCE = re.compile(r"\$([A-OQ-Z][A-Z0-9])([A-Z]{3}),([^$*\\\r\n]{0,200})(\*[0-9A-Fa-f]{0,2})?")
_TAG = re.compile(r"[\\,]c:(\d{9,13}(?:\.\d{1,9})?)", re.ASCII)
_UNIX = re.compile(r"\d{10}(?:\d{3}|\.\d{1,9})?", re.ASCII)
_SOURCE = re.compile(r"[\\,]s:([\w.-]{1,15})", re.ASCII)
_SAME_ANTENNA = 1.0  # metres between two receivers' fixes


def is_nmea(file: TableFile) -> bool:
    return len(_SENTENCE.findall(_text(read_bytes(file.path, 20_000)))) >= 3


def _text(data: bytes) -> str:
    """Decodes the log as ASCII, which drops a serial line's noise and UTF-16's zeros."""
    return data.replace(b"\x00", b"").decode("ascii", errors="ignore")


def read_nmea(file: TableFile) -> Table:
    return nmea_table(read_bytes(file.path), file)


def nmea_table(data: bytes, file: TableFile) -> Table:
    """Returns a row for each sentence that is used, in order of time.

    Without fixes, x and y come from VTG.
    """
    name = file.path.name
    streams, passed_over = _streams(_text(data).splitlines(), file)
    fixes, course, compass = best(streams, *FIXES), best(streams, "VTG"), best(streams, *HEADINGS)
    position, heading, rudder = fixes or course, compass or best(streams, "ROT"), best(streams, "RSA")
    if not position or not heading:
        has = listed([stream.name for stream in streams], 12) or "no sentence that is read"
        raise InputError(
            f"{name} is an NMEA 0183 log with no valid {'heading' if position else 'position'}. It has "
            f"{has}; expected GGA or RMC, and HDT or THS."
        )
    clock = position if np.isfinite(position.utc).any() else best(streams, "ZDA") or position
    used = [stream for stream in (position, heading, rudder) if stream]
    times = [_times(stream, clock, name) for stream in used]

    warnings: list[WarningText] = []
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
    if compass and compass.is_magnetic:
        channels[1], warning = _true_heading(name, compass, streams)
        warnings.append(warning)
    if not compass:
        courses = np.concatenate([stream.course for stream in (course, position, *streams) if stream])
        start = (
            courses[np.isfinite(courses)][0]
            if np.isfinite(courses).any()
            else instruments.first_course(position)
        )
        channels[1] = {"heading": start + _integral(heading.first, times[1])}
        warnings.append(
            Limitation(
                "heading_from_turn_rate",
                f"{name} has no heading: it is summed from {heading.name}, from the first course over the "
                "ground. Its errors grow with time, and are in no uncertainty.",
            )
        )
    if rudder:
        channels.append({"rudder": rudder.first})
    passed_over += _not_read(
        name, [stream for stream in streams if stream is not clock or stream is position], used
    )
    table = _merged(name, used, times, channels, [*warnings_of(passed_over), *warnings])
    return replace(table, passed_over=tuple(passed_over))


def _true_heading(
    name: str, compass: Stream, streams: Sequence[Stream]
) -> tuple[dict[str, Array], WarningText]:
    """Adds the variation: the compass's own, or else a receiver's."""
    heading, how = compass.first, "as it was sent"
    if compass.kind in ("HDG", "HDM"):
        giver = next((stream for stream in (compass, *streams) if np.isfinite(stream.variation).any()), None)
        how = "with no variation, as the log gives none"
        if giver:
            variation = float(np.nanmedian(giver.variation))
            heading = heading + np.where(np.isnan(compass.variation), variation, compass.variation)
            how = (
                f"with a variation of {abs(variation):.1f}° {'W' if variation < 0 else 'E'} from {giver.name}"
            )
    return {"heading": heading}, Limitation(
        "magnetic_heading",
        f"{name}: the heading is a magnetic compass's ({compass.name}), {how}. Its deviation and lag are "
        "in no uncertainty.",
    )


def _not_read(name: str, streams: Sequence[Stream], used: Sequence[Stream]) -> list[PassedOver]:
    """Accounts for the streams that are not used."""
    passed_over = []
    read = f"read {listed([stream.name for stream in used])}"
    for stream in streams:
        if stream in used:
            continue
        kinds = kinds_like(stream.kind)
        chosen = next((own for own in used if own.kind in kinds), None)
        if not (chosen and stream.valid.any()) or (
            stream.instrument == chosen.instrument and stream.kind != chosen.kind
        ):
            passed_over.append(
                PassedOver(name, stream.name, f"{len(stream.rows):,} sentences", Reason.NOT_NEEDED)
            )
        elif kinds == FIXES and (apart := instruments.distance_between(chosen, stream)) > _SAME_ANTENNA:
            place = f"{stream.name}, which is {apart:.3g} m from it"
            passed_over.append(PassedOver(name, place, f"read {chosen.name}", Reason.SECOND_ANTENNA))
        else:
            passed_over.append(PassedOver(name, stream.name, read, Reason.SECOND_INSTRUMENT))
    return passed_over


def _streams(lines: list[str], file: TableFile) -> tuple[list[Stream], list[PassedOver]]:
    name, ignored = file.path.name, {str(entry).upper().lstrip("$") for entry in file.ignore}
    limits.refuse_past(file.most_rows, len(lines), "lines", name)
    heard: dict[tuple[str, str, str], list[tuple[float, ...]]] = defaultdict(list)
    sentences, unread = _sentences(lines, file)
    # From a talker that sends checksums, a sentence without one was cut short.
    checked = Counter(match[1] + match[2] for _, _, match in sentences if match[4])
    checked.subtract(match[1] + match[2] for _, _, match in sentences if not match[4])
    damaged = set()
    for place, (line, before, match) in enumerate(sentences):
        text = match[0].rstrip("\"' \t;")
        if not match[4] and checked[match[1] + match[2]] <= 0:
            text += "*" + calc_checksum(text[1:])
        try:
            message = NMEAReader.parse(text.encode())
        except (NMEAParseError, NMEAMessageError, NMEATypeError, ValueError, OverflowError):
            message = None
        if message is None:
            damaged.add(place)
        # A damaged sentence keeps its place, by which its neighbours are timed.
        values = _values(match[2], message) if message is not None else (math.nan,) * 5
        source = _SOURCE.search(before) if before else None
        heard[match[1], match[2], source[1].upper() if source else ""].append(
            (line, place, _stamp(before), *values)
        )
    # A source is named only where it tells two instruments apart.
    sources = Counter(kinds for kinds, _ in {(kinds_like(kind), source) for _, kind, source in heard})
    every = [
        Stream(
            talker,
            kind,
            source if sources[kinds_like(kind)] > 1 or source in ignored else "",
            "",
            np.array(rows),
        )
        for (talker, kind, source), rows in heard.items()
    ]
    # A talker is left out before it is joined to another, and one of two receivers after they are parted.
    parted = instruments.by_instrument([stream for stream in every if not ignored & stream.names])
    streams = [stream for stream in parted if not ignored & stream.names]
    invalid = {int(place) for stream in streams for place in stream.place[~stream.valid]} - damaged
    passed_over = [
        part._replace(text=f"{len(places):,} of {len(sentences):,} sentences")
        for reason, places in ((Reason.DAMAGED_SENTENCE, damaged), (Reason.INVALID_READING, invalid))
        for part in lines_passed_over(name, "line", [sentences[place][0] for place in sorted(places)], reason)
    ]
    passed_over += lines_passed_over(
        name, "line", unread, Reason.NO_SENTENCE, [lines[i - 1] for i in unread[:3]]
    )
    passed_over += [
        PassedOver(name, stream.name, f"{len(stream.rows):,} sentences", Reason.STATED)
        for stream in (*every, *parted)
        if ignored & stream.names
    ]
    return streams, [*passed_over, *lines_not_taken(name, "line", file.lines)]


def _sentences(lines: list[str], file: TableFile) -> tuple[list[tuple[int, str, re.Match[str]]], list[int]]:
    """Returns each sentence that is read, with its line and what precedes it; and the lines with none."""
    sentences, unread = [], []
    for number, line in enumerate(lines, start=1):
        if file.takes(number) and line.strip():
            matches = [match for match in _SENTENCE.finditer(line) if match[2] in READ]
            sentences += [(number, line[: min(match.start(), 200)], match) for match in matches]
            if not matches:
                unread.append(number)
    return sentences, unread


def _stamp(before: str) -> float:
    """Returns the logger's time stamp in seconds of the day, or NaN if there is none."""
    if not (text := before.strip(' \t,;:|[]<>"')):
        return math.nan
    tag = _TAG.search(text)
    if unix := tag[1] if tag else text if _UNIX.fullmatch(text) else None:
        return float(unix) / (1e3 if float(unix) > 1e11 else 1) % clocks.DAY
    return (clocks.time_of_day(text) or (math.nan,))[0]


def _values(kind: str, message: Any) -> tuple[float, ...]:
    """Returns a stream's columns from `utc` on."""

    def number(field: str, valid: bool = True) -> float:
        value = getattr(message, field, "")
        return float(value) if valid and isinstance(value, int | float) and abs(value) < 1e6 else math.nan

    def flag(field: str) -> Any:
        return getattr(message, field, "")

    def to_the_east(field: str) -> float:
        return number(field) * (-1 if flag(f"{field}EW") == "W" else 1)

    time, variation = flag("time"), math.nan
    utc = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6 if time else math.nan
    # GNS has a letter for each constellation. E is estimated, M is typed in, and N is no fix.
    modes = set(str(flag("posMode")))
    valid = flag("quality") not in (0, 6, 7) and flag("status") != "V" and not (modes and modes <= set("EMN"))
    if kind in FIXES:
        return utc, number("lat", valid), number("lon", valid), number("cog", valid), to_the_east("mv")
    if kind == "VTG":
        course = number("cogt", valid)
        return utc, course, number("sogn", valid), course, (course - number("cogm") + 180) % 360 - 180
    if kind == "RSA":  # of twin rudders, the mean
        both = [number(f"{side}angle", flag(f"{side}status") == "A") for side in ("stbd", "port")]
        value = both[1] if math.isnan(both[0]) else both[0] if math.isnan(both[1]) else sum(both) / 2
    elif kind in ("HDG", "HDM"):
        value = number("headingM") + float(np.nan_to_num(to_the_east("deviation")))
        variation = to_the_east("variation")
    elif kind == "ROT":
        value = number("rot", flag("valid") != "V") / 60  # sent in degrees a minute
    elif kind == "THS":
        value = number("headt", flag("mi") not in ("V", "M"))
    else:
        value = utc if kind == "ZDA" else number("headingT")
    return utc, value, math.nan, math.nan, variation


def _times(stream: Stream, clock: Stream, name: str) -> Array:
    """Returns each sentence's time: its own, or else the logger's, or else by its place among timed ones."""
    utc, stamps = (clocks.running_on(seconds, clocks.DAY) for seconds in (clock.utc, stream.stamp))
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
    """Spreads the sentences that follow a tick of the clock evenly over the time until the next tick."""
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
    """Returns one row for each instant. A sentence that came late takes the place that its time gives it."""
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
