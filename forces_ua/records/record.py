"""Reads one record's samples, and checks what can be wrong with them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Array
from forces_ua.reading import read_table
from forces_ua.reading.passed_over import PassedOver, Reason, lines_passed_over
from forces_ua.records import cfd
from forces_ua.records.procedure import COLUMNS, HELD, MOTIONS, Procedure
from forces_ua.tables.gauges import FORE_LESS_AFT

GAP = 3.5  # usual time steps
MOST_MISSING = 0.25  # of the time analysed
MOST_CLIPPED = 0.10  # of its samples
ROUNDING = 1e-5  # a channel that varies by less, in its unit or as a fraction, is constant


@dataclass(frozen=True)
class Record:
    """Holds a record.

    `channels` are SI, with the heading in radians. Its parts share one list of `warnings`.
    """

    name: str
    time: Array
    channels: dict[str, Array]
    warnings: list[WarningText]
    units_stated: bool = False  # whether every force's header gave its unit
    solver: str = ""  # the CFD code that wrote it
    passed_over: tuple[PassedOver, ...] = ()
    notes: tuple[str, ...] = ()  # the file's text outside its columns

    @property
    def gauges(self) -> list[str]:
        return [name for name in self.channels if name not in (*MOTIONS, *HELD)]

    @property
    def duration(self) -> float:
        """Gives the duration in seconds, including the last sample's own step."""
        count = len(self.time)
        return float(self.time[-1] - self.time[0]) * count / (count - 1) if count > 1 else 0.0

    def between(self, start: float, end: float) -> "Record":
        part = slice(np.searchsorted(self.time, start), np.searchsorted(self.time, end, side="right"))
        channels = {name: values[part] for name, values in self.channels.items()}
        return replace(self, time=self.time[part], channels=channels)

    def averaged(self, seconds: float, names: Iterable[str] = ()) -> "Record":
        """Returns these channels, or all, as means over steps of about so many seconds.

        No step spans a gap.
        """
        channels = {name: self.channels[name] for name in names or self.channels}
        count = max(1, round(self.duration / seconds))
        if count > len(self.time) / 2:
            return replace(self, channels=channels)
        edges = np.linspace(self.time[0], self.time[0] + self.duration, count + 1)
        starts = np.unique(np.minimum(np.searchsorted(self.time, edges[:-1]), len(self.time) - 1))
        counts = np.diff(starts, append=len(self.time))
        means: dict[str, Array] = {
            name: np.add.reduceat(values, starts) / counts for name, values in channels.items()
        }
        return replace(self, time=np.add.reduceat(self.time, starts) / counts, channels=means)

    def block_means(self, name: str, seconds: float) -> tuple[Array, Array]:
        averaged = self.averaged(seconds, [name])
        return averaged.time, averaged.channels[name]

    def warn(self, warning: WarningText) -> None:
        self.warnings.append(warning.about(self.name))

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")


def read_record(path: Path, procedure: Procedure) -> Record:
    """Reads a record, leaving out channels that are blank throughout and samples with any other blank."""
    file, solver = replace(procedure.reading, path=path), cfd.code_of(path)
    table = cfd.read_history(file, solver, procedure.water_density) if solver else read_table(file, COLUMNS)
    blanks = {name: np.isnan(values) for name, values in table.columns.items()}
    names = [name for name, blank in blanks.items() if name == "time" or not blank.all()]
    # A setting is often logged less often than the forces, and its blanks must not cost their samples.
    whole = ~np.logical_or.reduce([blanks[name] for name in names if name not in HELD])
    kept = slice(None) if whole.all() else whole
    channels = {name: table.columns[name][kept] for name in names}
    time = channels.pop("time")
    for name in channels.keys() & HELD if len(time) else ():
        logged = np.flatnonzero(~blanks[name])
        if blanks[name].any():
            channels[name] = np.interp(np.flatnonzero(whole), logged, table.columns[name][logged])
    record = Record(table.name, time, channels, list(table.warnings), notes=(*table.title, *table.remarks))
    if not record.gauges:
        raise record.refusal("found no forces. Expected X, Y and N; say which is which with `columns`.")
    if len(backwards := np.flatnonzero(np.diff(time) < 0)):
        row = backwards[0]
        raise InputError(
            f"{table.where(np.flatnonzero(whole)[row + 1])}: time runs backwards, from {time[row]:g} to "
            f"{time[row + 1]:g} s. Expected one run a file."
        )
    if not record.duration:
        raise record.refusal(f"is too short: found {len(time)} whole samples, and no time between them.")
    if "heading" in channels:
        heading = np.radians(channels["heading"])
        channels["heading"] = np.unwrap(heading) if np.ptp(heading) > np.pi else heading
    if procedure.axes:
        channels.update({name: procedure.axes.sign(name) * values for name, values in channels.items()})
    stated = all(name in table.found and table.found[name].unit for name in record.gauges)
    blank = lines_passed_over(table.name, table.line_word, table.lines[~whole].tolist(), Reason.BLANK_SAMPLE)
    return replace(record, units_stated=stated, solver=solver, passed_over=(*table.passed_over, *blank))


def check_gaps(part: Record) -> None:
    steps = np.diff(part.time)
    gaps = steps > GAP * np.median(steps[steps > 0][:: 1 + len(steps) // 5000])
    if not gaps.any():
        return
    missing = steps[gaps].sum() / part.duration
    finding = (
        f"has gaps or blanks in {100 * missing:.2g} % of the part analysed; the longest is "
        f"{steps.max():.3g} s, from {part.time[steps.argmax()]:g} s."
    )
    if missing > MOST_MISSING:
        raise part.refusal(f"{finding} The limit is {100 * MOST_MISSING:.0f} %. Leave the run out.")
    part.warn(Limitation("gaps_in_record", f"{finding} The samples that remain are used."))


def check_held(part: Record, name: str, frequency: float) -> None:
    """Warns of a motion that is updated less often than it is stored, and so lags by half that interval.

    A converter's steps also repeat a value, but cause no lag.
    """
    steps = np.diff(part.channels[name])
    changes = np.flatnonzero(steps)
    if not 10 < len(changes) < 0.6 * len(steps):
        return
    intervals, jumps = np.diff(changes), np.abs(steps[changes])
    if np.mean(np.abs(intervals - np.median(intervals)) <= 1) > 0.8 and jumps.max() > 4 * jumps.min():
        lag = 360 * frequency * (intervals.mean() - 1) / 2 * part.duration / len(steps)
        if lag > 0.1:
            part.warn(
                Limitation(
                    "motion_lags_forces",
                    f"{name} changes only every {intervals.mean():.2g} samples, and so lags the forces by "
                    f"{lag:.2g}°. That mixes added mass with damping, and no budget allows for it.",
                    "Interpolate between its updates.",
                )
            )


def check_clipping(part: Record, names: Iterable[str]) -> None:
    still = [name for name in part.gauges if _is_constant(part.channels[name])]
    for name in names:
        values = part.channels[name]
        if name in still:
            if abs(values[0]) > ROUNDING and len(still) < len(part.gauges):
                part.warn(
                    LikelyError(
                        "constant_channel",
                        f"{name} stays at {values[0]:g} throughout.",
                        "Is it clipped, or unplugged?",
                    )
                )
            continue
        for sign in (1, -1):
            if share := _clipped_share(sign * values):
                finding = f"{name} clips: {100 * share:.2g} % of the samples analysed are at its very limit."
                if share > MOST_CLIPPED:
                    raise part.refusal(f"{finding} Leave out the run, or list the column under `ignore`.")
                part.warn(
                    Limitation(
                        "clipped_channel", f"{finding} Its peaks are too low, which no budget allows for."
                    )
                )


def _is_constant(values: Array) -> bool:
    return bool(np.ptp(values) <= ROUNDING * max(abs(values[0]), 1.0))


def _clipped_share(values: Array) -> float:
    """Returns the share of samples that are clipped at the highest value.

    A converter's steps also repeat the highest value, but then the step below is about as common.
    """
    top = values.max()
    count = np.count_nonzero(values == top)
    if count < max(4, 0.002 * len(values)) or count == len(values):
        return 0.0
    below = values[values < top]
    piled_up = count > 6 * np.count_nonzero(below == below.max()) and len(np.unique(below)) > 8
    return float(count / len(values)) if piled_up else 0.0


def forces_of(record: Record, gauges: tuple[float, float] | None) -> dict[str, Array]:
    """Returns the forces by channel. Side forces at x = `gauges` become Y and N (INSEAN 7.192)."""
    forces = {name: record.channels[name] for name in record.gauges}
    for total in ("X", "Y"):
        fore, aft = forces.pop(f"{total}_fore", None), forces.pop(f"{total}_aft", None)
        if fore is None and aft is None:
            continue
        if fore is None or aft is None:
            raise record.refusal(
                f"found only one of {total}_fore and {total}_aft. Expected both, or else {total} alone."
            )
        if total in forces or (total == "Y" and "N" in forces):
            raise record.refusal(
                f"found {total}_fore and {total}_aft, and also their resultant. List one or the other "
                "under `ignore`."
            )
        forces[total] = fore + aft
        if total == "X":
            forces[FORE_LESS_AFT] = fore - aft
        if total == "Y":
            if not gauges:
                raise record.refusal(
                    "found Y_fore and Y_aft. In [captive.records], state where they stand, in metres forward "
                    "of midship: gauges = { fore = 0.667, aft = -0.667 }, say."
                )
            forces["N"] = gauges[0] * fore + gauges[1] * aft
    return forces
