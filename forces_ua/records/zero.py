"""What the gauges read with the model at rest."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from forces_ua.campaign import CHANNELS
from forces_ua.errors import Limitation
from forces_ua.fourier import Series, analyse_together
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import Record, forces_of, read_record
from forces_ua.records.stretches import at_rest

LEAST_SAMPLES = 5
MOVING = 0.1  # of the record's top speed
TAPER = 0.25  # of the reading


def zero_reading(record: Record, path: Path, procedure: Procedure) -> tuple[dict[str, Series], str]:
    """Each force's zero, and where it was found, in words. Both are empty if there is none."""
    zero = procedure.zero
    if zero == "none":
        return {}, ""
    if isinstance(zero, str) and zero != "at_rest":
        if not (path.parent / zero).is_file():
            raise record.refusal(f"its zero reading, {zero}, is not in its folder.")
        part, where = read_record(path.parent / zero, procedure), zero
        if lacking := [name for name in record.gauges if name not in part.gauges]:
            raise part.refusal(f"has no {lacking[0]}, so it cannot be the zero reading of {record.name}.")
    else:
        span = at_rest(record) if isinstance(zero, str) else zero
        if span is None:
            record.warn(
                Limitation(
                    "no_zero_reading",
                    "found no time at rest, so no zero reading is subtracted.",
                    'In [captive.records], state zero = "none" if the forces are zeroed already, or else '
                    "where the reading is.",
                )
            )
            return {}, ""
        part, where = record.between(*span), f"{span[0]:.1f} to {span[1]:.1f} s"
    if len(part.time) < LEAST_SAMPLES or not part.duration:
        raise record.refusal(
            f"its zero reading ({where}) is too short: found {len(part.time)} samples; expected "
            f"{LEAST_SAMPLES} or more."
        )
    if isinstance(zero, tuple | list) and "speed" in record.channels:
        speed, top = abs(part.channels["speed"].mean()), np.abs(record.channels["speed"]).max()
        if speed > MOVING * top and speed > 0.02:
            raise record.refusal(
                f"its zero reading ({where}) is at {speed:.2g} m/s. Expected the model at rest."
            )
    zeros = _means(part, procedure)
    closing = at_rest(record, after=True) if zero == "at_rest" else None
    if (
        closing
        and closing.start > part.time[-1]
        and len((rest := record.between(*closing)).time) >= LEAST_SAMPLES
    ):
        zeros = _with_shift(record, zeros, _means(rest, procedure))
    return zeros, where


def _means(part: Record, procedure: Procedure) -> dict[str, Series]:
    forces = forces_of(part, procedure.gauges)
    series = analyse_together(part.time, [*forces.values()], 0.0, 0, TAPER * part.duration)
    return dict(zip(forces, series, strict=True))


def _with_shift(record: Record, before: dict[str, Series], after: dict[str, Series]) -> dict[str, Series]:
    """A zero that moved during the run was anywhere between its two readings: uniform, of RMS shift/√3."""
    zeros = dict(before)
    for name in (name for name in CHANNELS if name in before):
        first = before[name]
        shift = after[name].mean.value - first.mean.value
        if abs(shift) > 5 * math.hypot(first.mean.sd, after[name].mean.sd) + 1e-6:
            zeros[name] = replace(first, sd=np.hypot(first.sd, shift / math.sqrt(3)))
            record.warn(
                Limitation(
                    "zero_moved",
                    f"the zero of {name} moved by {shift:+.2g} over the run. The first is used, and the "
                    "shift is in its uncertainty.",
                )
            )
    return zeros
