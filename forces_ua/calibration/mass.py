"""Calibrates mass, centre of gravity and draft (ITTC 7.5-02-06-04, A.5 and Appendix B)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.calibration.outcome import CalibratedValue, CalibrationOutcome, Working
from forces_ua.calibration.uncertain_number import Measured, propagated, total
from forces_ua.errors import LikelyError

FAR_FROM_DESIGN = 0.05  # of the draft; further off, the waterplane is no longer the stated one


def weighed_parts(
    masses: Sequence[Measured], counts: Sequence[int], offset: Measured, gain: Measured
) -> CalibrationOutcome:
    """Sums the parts' masses (Table A6). The balance's `offset` and `gain` errors are in every weighing."""
    mass = propagated(lambda m, n, offset, gain: np.sum(n * (m * (1 + gain) + offset)))
    return CalibrationOutcome(
        {"mass": CalibratedValue(mass(masses, counts, offset, gain), "kg", "sum of the parts")}
    )


@propagated
def centre_of_gravity(masses: np.ndarray, positions: np.ndarray) -> float:
    """Returns Σ m x / Σ m, of several bodies (Flanders, equation 48) or of the loads on a body's supports."""
    return np.sum(masses * positions) / np.sum(masses)


def draft_from_marks(
    marks: Sequence[Measured], marking: Measured, ballasting: Measured
) -> CalibrationOutcome:
    """Returns the mean draft at the marks (A.5). The other two errors are common to all the marks."""
    draft = total(propagated(np.mean)(marks), marking, ballasting)
    return CalibrationOutcome({"draft": CalibratedValue(draft, "m", "mean draft at the marks")})


class Hydrostatics(NamedTuple):
    length: Measured
    beam: Measured
    draft: Measured  # by design
    block_coefficient: Measured
    waterplane_area: Measured


@propagated
def _volume(length: float, beam: float, draft: float, block: float, tolerance: float) -> float:
    """Returns C_B (L + 2ε) (B + 2ε) (T + ε), for a tolerance ε on every coordinate.

    This is B1, which is printed without the block coefficient.
    """
    return block * (length + 2 * tolerance) * (beam + 2 * tolerance) * (draft + tolerance)


def draft_from_displacement(
    hull: Hydrostatics, tolerance: Measured, mass: Measured, density: Measured
) -> CalibrationOutcome:
    """Returns the draft T + (m / ρ − ∇) / A_WP at which the model floats (Appendix B).

    This is valid near the design draft T, where the waterplane area A_WP is the stated one.
    """
    layer = propagated(lambda volume, area: volume / area)
    of_hull = layer(_volume(*hull[:4], tolerance), hull.waterplane_area)  # B2
    of_mass = layer(propagated(np.divide)(mass, density), hull.waterplane_area)  # B3
    draft = propagated(lambda design, of_mass, of_hull: design + of_mass - of_hull)(
        hull.draft, of_mass, of_hull
    )
    warnings = []
    if abs(draft.value / hull.draft.value - 1) > FAR_FROM_DESIGN:
        warnings.append(
            LikelyError(
                "mass_floats_at_other_draft",
                f"This mass floats at {draft.value:.4g} m, over {FAR_FROM_DESIGN:.0%} from the stated draft "
                f"of {hull.draft.value:g} m.",
                "Give the hull's particulars at the draft where it floats.",
            )
        )
    workings = (
        Working("U95 from the hull's manufacture (ITTC B2)", of_hull.U95, "m"),
        Working("U95 from the mass (ITTC B3)", of_mass.U95, "m"),
    )
    result = CalibratedValue(draft, "m", "mean draft at this mass")
    return CalibrationOutcome({"draft": result}, workings, warnings=tuple(warnings))
