"""Carries a trial in ballast to full load by MSC/Circ.1053, 3.4.1: R = T F/B.

T is the trial's index, and F and B are predictions for full load and for ballast. An error that the two
predictions share cancels in their ratio, so they are drawn together.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design.likeness import Hull
from mc.experiment import STATUS, Columns, Experiment
from mc.paired_sampling import DrawnTogether
from mc.sampling import block_for


def at_full_load(
    trial: Mapping[str, tuple[float, float]],
    ballast: Experiment,
    full: Experiment,
    hulls: Sequence[Hull],
    samples: int,
    seed: int,
) -> tuple[Columns, Columns]:
    """Returns samples of F/B and of R, for each index of the `trial`, which gives its value and sd.

    The two loadings are variants of one ship, and share their errors as far as their `hulls` are alike.
    """
    together = DrawnTogether([ballast.ensemble, full.ensemble], "sobol", seed, block_for(samples), hulls)
    trial_rows = together.further_rows(len(trial))
    z_ballast = together.sampler(ballast.ensemble, 0).deviates(0, samples)
    z_full = together.sampler(full.ensemble, 1).deviates(0, samples)
    z_trial = together.rows(trial_rows, samples)
    B, F = ballast.outcomes(z_ballast), full.outcomes(z_full)
    with np.errstate(all="ignore"):
        ratios: dict[str, Array] = {name: np.where(B[name] > 0, F[name] / B[name], np.nan) for name in trial}
    carried = {
        name: (value + sd * error) * ratios[name]
        for (name, (value, sd)), error in zip(trial.items(), z_trial, strict=True)
    }
    labels = {name: column for name, column in F.items() if name == "form" or name.endswith(STATUS)}
    return ratios, carried | labels
