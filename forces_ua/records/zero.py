"""What the gauges read with the model at rest."""

from pathlib import Path

from forces_ua.fourier import Series, analyse_together
from forces_ua.records.procedure import Procedure
from forces_ua.records.record import Record, forces_of, read_record
from forces_ua.records.stretches import at_rest

LEAST_SAMPLES = 5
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
            record.doubt(
                "no zero",
                "found no time at rest, so no zero reading is subtracted. In [captive.records], state "
                'zero = "none" if the forces are zeroed already, or else where the reading is.',
            )
            return {}, ""
        part, where = record.between(*span), f"{span[0]:.1f} to {span[1]:.1f} s"
    if len(part.time) < LEAST_SAMPLES or not part.duration:
        raise record.refusal(
            f"its zero reading ({where}) is too short: found {len(part.time)} samples; expected "
            f"{LEAST_SAMPLES} or more."
        )
    forces = forces_of(part, procedure.gauges)
    series = analyse_together(part.time, [*forces.values()], 0.0, 0, TAPER * part.duration)
    return dict(zip(forces, series, strict=True)), where
