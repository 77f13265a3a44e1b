"""Groups an NMEA log's sentences by instrument, and chooses which instrument is read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from forces_ua.quantity import Array
from forces_ua.reading import clocks

FIXES, HEADINGS = ("GGA", "GNS", "RMC", "GLL"), ("THS", "HDT", "HDG", "HDM")
_CONSTELLATIONS = ("GP", "GN", "GL", "GA", "GB", "BD", "GQ", "GI")
_METRES_A_DEGREE = 111_200
_LEAST_APART = {"metres": 0.2, "degrees": 0.6}  # above the rounding of a reading
_CLEARLY = 5  # times the scatter of one instrument
_STRETCHES = 50  # into which a log is cut, to see how much of it an instrument covers


@dataclass(frozen=True, eq=False)
class Stream:
    """Holds one instrument's sentences of one kind. What a sentence lacks, or marks as invalid, is NaN."""

    talker: str
    kind: str
    source: str  # from the tag block
    number: str  # "#1" or "#2", where nothing but their readings tells two instruments apart
    rows: Array  # a row for each sentence, with the columns below

    line = property(lambda self: self.rows[:, 0])
    place = property(lambda self: self.rows[:, 1])  # among all sentences
    stamp = property(lambda self: self.rows[:, 2])  # the logger's, from a tag block or the start of the line
    utc = property(lambda self: self.rows[:, 3])
    first = property(lambda self: self.rows[:, 4])  # a latitude, a course, an angle or a rate
    second = property(lambda self: self.rows[:, 5])  # a longitude or a speed
    course = property(lambda self: self.rows[:, 6])  # over the ground
    variation = property(lambda self: self.rows[:, 7])  # of the compass, to the east

    @property
    def name(self) -> str:
        return f"{self.source}{':' if self.source else ''}{self.talker}{self.kind}{self.number}"

    @property
    def names(self) -> set[str]:
        """Gives the names by which `ignore` can leave it out."""
        address = self.talker + self.kind
        return {self.name, self.source, self.talker, self.kind, address, address + self.number} - {""}

    @property
    def instrument(self) -> tuple[str, str, str]:
        return "GN" if self.talker in _CONSTELLATIONS else self.talker, self.source, self.number

    @property
    def valid(self) -> np.ndarray:
        return np.isfinite(self.first)

    @property
    def is_magnetic(self) -> bool:
        return self.kind in ("HDG", "HDM") or (self.talker == "HC" and self.kind in HEADINGS)


def kinds_like(kind: str) -> tuple[str, ...]:
    """Returns the kinds of sentence that give the same quantity."""
    return next((kinds for kinds in (FIXES, HEADINGS) if kind in kinds), (kind,))


def by_instrument(streams: Sequence[Stream]) -> list[Stream]:
    """Joins a receiver's changing talkers, and separates two instruments that share one."""
    joined: dict[tuple[str, ...], list[Stream]] = {}
    for stream in streams:
        alike = joined.setdefault((stream.kind, *stream.instrument), [])
        for i, other in enumerate(alike):
            if _take_turns(other, stream):
                rows = np.concatenate([other.rows, stream.rows])
                alike[i] = replace(other, rows=rows[np.argsort(rows[:, 1])])
                break
        else:
            alike.append(stream)
    return [part for alike in joined.values() for stream in alike for part in _parted(stream)]


def _take_turns(stream: Stream, other: Stream) -> bool:
    """Says whether the rarer stream sends only while the other is silent, as GNGGA does in place of GPGGA."""
    rare, usual = sorted((stream.place, other.place), key=len)
    if len(usual) < 2:
        return False
    silences = np.diff(usual, prepend=-np.inf, append=np.inf)[np.searchsorted(usual, rare)]
    return bool(np.mean(silences > 1.5 * np.median(np.diff(usual))) > 0.9)


def _parted(stream: Stream) -> Iterator[Stream]:
    """Separates two instruments of one name: the readings leap about, but every second one is smooth."""
    rows = np.flatnonzero(
        stream.valid & (np.isfinite(stream.second + stream.utc) | (stream.kind in HEADINGS))
    )
    if stream.kind not in (*FIXES, *HEADINGS) or len(rows) < 20:
        yield stream
        return
    if stream.kind in FIXES:
        readings, least = _in_metres(stream, stream.first[rows[0]])[rows], _LEAST_APART["metres"]
        time = clocks.running_on(stream.utc, clocks.DAY)[rows]
    else:
        readings, least = np.unwrap(stream.first[rows], period=360) + 0j, _LEAST_APART["degrees"]
        time = rows.astype(float)
    repeated = np.mean(np.diff(readings) == 0) > 0.3  # held readings leap too
    apart = _usual_miss(time, readings, 1)
    if repeated or not apart > max(least, _CLEARLY * _usual_miss(time, readings, 2)):
        yield stream
        return
    which = _receivers(time, readings, apart) if stream.kind in FIXES else rows % 2
    for number in (0, 1):
        yield replace(stream, number=f"#{number + 1}", rows=stream.rows[rows[which == number]])


def _usual_miss(time: Array, readings: np.ndarray, step: int) -> float:
    """Returns the median distance of a reading from the line between those `step` before and after it."""
    before, own, after = slice(None, -2 * step), slice(step, -step), slice(2 * step, None)
    span = time[after] - time[before]
    share = (time[own] - time[before]) / np.where(span > 0, span, np.inf)
    return float(
        np.median(np.abs(readings[before] + share * (readings[after] - readings[before]) - readings[own]))
    )


def _receivers(time: Array, places: np.ndarray, apart: float) -> np.ndarray:
    """Numbers each fix 0 or 1. The receiver changes where the fix leaps, so a lost sentence does no harm."""
    span = time[2:] - time[:-2]
    velocity = (places[2:] - places[:-2]) / np.where(span > 0, span, np.inf)
    velocity = median_filter(velocity.real, 9, mode="nearest") + 1j * median_filter(
        velocity.imag, 9, mode="nearest"
    )
    leaps = np.abs(np.diff(places) - np.append(velocity, velocity[-1]) * np.diff(time)) > apart / 2
    return np.append(0, np.cumsum(leaps) % 2)


def _in_metres(fixes: Stream, latitude: float) -> np.ndarray:
    """Returns north + i east, which is near enough to compare fixes by."""
    return _METRES_A_DEGREE * (fixes.first + 1j * fixes.second * math.cos(math.radians(latitude)))


def distance_between(stream: Stream, other: Stream) -> float:
    """Returns the usual distance between two receivers' fixes in metres, or NaN if they share no time."""
    own, others = (np.isfinite(fixes.first + fixes.second + fixes.utc) for fixes in (stream, other))
    if not (own.any() and others.any()):
        return math.nan
    latitude, order = stream.first[own][0], np.argsort(stream.utc[own])
    places = _in_metres(stream, latitude)[own][order]
    misses = np.interp(other.utc[others], stream.utc[own][order], places, np.nan, np.nan)
    misses = np.abs(misses - _in_metres(other, latitude)[others])
    return float(np.nanmedian(misses)) if np.isfinite(misses).any() else math.nan


def first_course(fixes: Stream) -> float:
    """Returns the direction of the first 20 m of the track, in degrees."""
    valid = np.isfinite(fixes.first + fixes.second)
    places = _in_metres(fixes, fixes.first[0] if valid[0] else np.nanmedian(fixes.first))[valid]
    moved = places - places[:1]
    return float(np.angle(moved[np.argmax(np.abs(moved) >= min(20, np.abs(moved).max() / 20))], deg=True))


def best(streams: Sequence[Stream], *kinds: str) -> Stream | None:
    """Returns the stream to read. Of those that cover the log, a gyro comes before a magnetic compass.

    Then come those with most valid readings; and of those nearly alike, the kind that is named first.
    """
    candidates = [stream for stream in streams if stream.kind in kinds and stream.valid.any()]
    if not candidates:
        return None
    if not all(stream.is_magnetic for stream in candidates):
        end = 1 + max(stream.place[-1] for stream in candidates)
        stretches = min(_STRETCHES, *(stream.valid.sum() for stream in candidates if not stream.is_magnetic))
        covered = [len(np.unique(stream.place[stream.valid] * stretches // end)) for stream in candidates]
        whole = [
            stream for stream, count in zip(candidates, covered, strict=True) if count >= 0.8 * max(covered)
        ]
        candidates = [stream for stream in whole if not stream.is_magnetic] or whole
    most = max(stream.valid.sum() for stream in candidates)
    enough = [stream for stream in candidates if stream.valid.sum() > 0.9 * most]
    return min(enough, key=lambda stream: kinds.index(stream.kind))
