"""A trial in ballast, carried to full load by MSC/Circ.1053, 3.4.1: R = T F/B.

T is the trial's index, and F and B are predictions for full load and for ballast. An error that the two
predictions share cancels in their ratio, so they are drawn together.
"""

from collections.abc import Collection, Mapping

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design.prior import ESTIMATE
from mc.adjustments import SCALE_EFFECT
from mc.allowance import EACH_INDEX, PHYSICAL, SHARED_ROWS
from mc.ensemble import FORM
from mc.experiment import STATUS, Columns, Experiment
from mc.sampling import Sampler, block_for


def at_full_load(
    trial: Mapping[str, tuple[float, float]],
    ballast: Experiment,
    full: Experiment,
    estimated: Collection[str],
    samples: int,
    seed: int,
) -> tuple[Columns, Columns]:
    """Samples of F/B and of R, for each index of the `trial`, which gives its value and sd.

    The two ships share the allowance's physical part, scale effect, the tank's part of each index's error,
    and the errors of coefficients `estimated` by one formula. Two measurements of forces err on their own.
    """
    first, second = ballast.ensemble.dimensions, full.ensemble.dimensions
    z = Sampler("sobol", seed, first + second + len(trial), block_for(samples)).deviates(0, samples)
    z_ballast, z_full, z_trial = np.split(z, [first, first + second])
    alike = [one.name for one in ballast.ensemble.models] == [one.name for one in full.ensemble.models]
    shared = {PHYSICAL, SCALE_EFFECT, EACH_INDEX, ESTIMATE, *estimated, *[FORM] * alike}
    rows_of = {one.name: one.rows for one in ballast.ensemble.inputs if one.name.split(":")[0] in shared}
    for name, _, rows in full.ensemble.inputs:
        if len(rows_of.get(name, ())) == len(rows):
            count = SHARED_ROWS if name == EACH_INDEX else len(rows)
            z_full[rows[:count]] = z_ballast[rows_of[name][:count]]
    B, F = ballast.outcomes(z_ballast), full.outcomes(z_full)
    with np.errstate(all="ignore"):
        ratios: dict[str, Array] = {name: np.where(B[name] > 0, F[name] / B[name], np.nan) for name in trial}
    carried = {
        name: (value + sd * error) * ratios[name]
        for (name, (value, sd)), error in zip(trial.items(), z_trial, strict=True)
    }
    return ratios, carried | {name: one for name, one in F.items() if name == "form" or name.endswith(STATUS)}
