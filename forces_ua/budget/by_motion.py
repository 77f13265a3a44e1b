"""Divides a budget among u, v, r and their rates, as in ITTC's Tables A16 to A18.

Those tables take the six motions as independent. Here one source may move several of them at once, so its
share is divided among them in proportion to the squares of their own effects. The total stays as it is.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from forces_ua.budget.points import MOTIONS, SHIP_INPUTS
from forces_ua.budget.slopes import STEP, Slope, Slopes
from forces_ua.gum import Budget
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import force_scales, inertia_forces
from forces_ua.sources import ON_MOTION, Source

FORCE = "force"  # ITTC's F: the gauges, their noise, and the scatter of repeats
OWN_COLUMN = ("rudder", "rps", "heel", "roll_axis", "time")  # these move none of MOTIONS
ROUNDING = 1e-7  # of a force's slope with a setting, without dimensions


def divisions(slopes: Slopes, along: Mapping[str, Slope]) -> dict[str, Array]:
    """Returns the fraction of each setting's variance that acts through each of MOTIONS.

    The axes are motion, force and point. For a setting s and a motion k, the fraction is proportional to
    (∂F′/∂k × ∂k/∂s)².
    """
    campaign, layout = slopes.campaign, slopes.campaign.layout
    settings = [setting for setting in along if setting not in OWN_COLUMN]
    if not settings:
        return {}
    motion = motion_of(campaign)
    scales = force_scales(slopes.ship, motion, layout.forces)

    def gauges(moved: Motion) -> Array:
        inertia = inertia_forces(slopes.ship, moved)
        water = slopes.smooth(moved) * force_scales(slopes.ship, moved, layout.forces)
        return (water - [inertia[channel] for channel in layout.forces]) / scales

    unmoved = gauges(motion)
    per_motion = np.array(
        [
            (gauges(motion._replace(**{name: getattr(motion, name) + STEP})) - unmoved) / STEP
            for name in MOTIONS
        ]
    )
    seconds = slopes.ship["length"] / np.hypot(motion.u, motion.v)
    to_primed = np.array([seconds**power for power in (1, 1, 1, 2, 2, 2)])
    to_primed[[0, 1, 3, 4]] /= slopes.ship["length"]
    steady, fractions = (layout.points == 1)[layout.point_run], {}
    for setting in settings:
        moved = motion_of(campaign.moved(setting, STEP))
        change = (np.array(moved[: len(MOTIONS)]) - motion[: len(MOTIONS)]) / STEP
        effects = per_motion * change[:, None]
        # A steady run may have a better slope than the smooth one. It counts for what the setting moves most.
        is_main = np.arange(len(MOTIONS))[:, None] == np.abs(change * to_primed).argmax(axis=0)
        better = along[setting].values - (slopes.smooth(moved) - slopes.smooth(motion)) / STEP
        squares = (effects + is_main[:, None] * steady * better) ** 2 + is_main[:, None] * ROUNDING**2
        fractions[setting] = squares / squares.sum(axis=0)
    return fractions


def quantities(budget: Budget, sources: Iterable[Source]) -> list[str]:
    """Lists the columns: the ship's properties, the motions, any other settings, and the force."""
    affected = {source.affects for source in sources}
    of_ship = [budget_input.name for budget_input in budget.inputs if budget_input.name in SHIP_INPUTS]
    return [*of_ship, *MOTIONS, *(name for name in OWN_COLUMN if name in affected), FORCE]


def shares_by_motion(
    budget: Budget, sources: Sequence[Source], fractions: Mapping[str, Array]
) -> dict[str, Array]:
    """Returns the share of each of `quantities`, by force and phase. `fractions` are of the same phases."""
    affects = {source.name: source.affects for source in sources}
    shares: dict[str, Array] = {
        name: np.zeros(np.shape(budget.value)) for name in quantities(budget, sources)
    }
    for name, share in budget.shares.items():
        if name in SHIP_INPUTS or affects.get(name) in OWN_COLUMN:
            shares[affects.get(name, name)] += share
        elif affects.get(name) in ON_MOTION:
            for motion, fraction in zip(MOTIONS, fractions[affects[name]], strict=True):
                shares[motion] += share * fraction
        else:
            shares[FORCE] += share
    return shares
