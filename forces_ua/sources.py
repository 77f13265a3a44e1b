"""Named error sources, and how a draw of one corrects a campaign."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua import gauge_pairs, rig
from forces_ua.campaign import ANGLES, CHANNELS, SETTINGS, Campaign, Layout
from forces_ua.gauge_pairs import BOTH, GAUGES, POSITIONS
from forces_ua.gum import BudgetInput, propagate
from forces_ua.motion import tangent_sway
from forces_ua.quantity import MANY_DOF, Array, Uncertain, widening

# A run that does not yaw has no yaw amplitude to be wrong about.
_ZERO_MEANS_UNUSED = ("yaw_rate", "frequency", "sway_amplitude", "yaw_amplitude", "rps")
ON_MOTION = (*SETTINGS, *rig.OF_MOTION)
ON_FORCES = (*CHANNELS, *GAUGES, "forces", "harmonics")
AFFECTABLE = (*ON_MOTION, "time", *ON_FORCES, *POSITIONS, *rig.OF_BALANCE)
IN_DEGREES = (*ANGLES, *(name for name, unit in rig.UNITS.items() if "°" in unit))
NOISE = "measurement noise"


class Estimates(NamedTuple):
    """How well a source's sizes are known, where that differs between observations: an entry for each."""

    dof: Array
    explained: Array  # the share of the scatter's variance that was taken off, as other sources explain it
    pooled: bool = True  # if not, each size was estimated by itself, so that their errors are independent


@dataclass(frozen=True)
class Source:
    """One error in a setting or a channel, of standard size `absolute` + `relative` × the value.

    On a channel, a campaign's absolute error is a zero offset, which moves means but no harmonic.
    A run's is drawn anew for each observation, and may be an array with a size for each.
    Given together, the two parts add in magnitude: a + b|F| of ITTC Table A10.

    "forces" is every channel, and "harmonics" all but their means. "time" is a lag of the forces
    behind the motion, in seconds. With `crosstalk`, the error is `absolute` times that other channel.
    An error of a fore or an aft gauge acts on that gauge's own reading, and so on all that is made of it.
    """

    name: str
    affects: str
    scope: Literal["campaign", "run"]
    absolute: float | Array = 0.0
    relative: float = 0.0
    pdf: str = "normal"
    dof: float = math.inf
    evaluation: Literal["A", "B"] = "B"
    tests: tuple[str, ...] = ()  # the kinds of run that it is limited to, if any
    runs: tuple[str, ...] = ()  # likewise, the runs by name
    crosstalk: str = ""
    estimates: Estimates | None = None

    @property
    def per_observation(self) -> bool:
        noise = self.affects in ON_FORCES and not self.crosstalk and bool(np.any(self.absolute))
        return noise and self.scope == "run"

    def draws(self, campaign: Campaign) -> NDArray[np.intp]:
        """For each observation, which of this source's independent draws it depends on."""
        run = campaign.layout.run
        if self.scope == "campaign":
            return np.zeros_like(run)
        if not self.per_observation:
            return run
        own = np.arange(len(run))
        if self.affects in GAUGES:  # one draw moves a side force and its moment
            side_force = campaign.layout.same_part_of("Y")
            return np.where((campaign.layout.channel == "N") & (side_force >= 0), side_force, own)
        return own

    @property
    def shape(self) -> Uncertain:
        """Its PDF. A lognormal one is that of a gain."""
        return Uncertain(1.0, self.relative or 1.0, self.pdf, self.dof)

    @property
    def spread(self) -> float:
        """The size of one of many draws, over the stated one. Only sizes estimated one by one add to it."""
        return widening(self.dof) if self.estimates and not self.estimates.pooled else 1.0

    def unknown_sizes(self, count: int) -> list[tuple[NDArray[np.bool_], float, float]]:
        """Which of its `count` draws share a size that is only estimated, with its dof and explained share.

        If that size is too small, it is so in all of them at once.
        """
        if self.estimates and not self.estimates.pooled:
            return [(np.ones(count, dtype=bool), math.inf, 0.0)]
        dof, explained = self.estimates[:2] if self.estimates else (np.full(count, self.dof), np.zeros(count))
        dof = np.where(dof < MANY_DOF, dof, np.inf)
        keys = np.array([dof, explained.round(6) * (dof < np.inf)]).T
        return [((keys == key).all(axis=1), key[0], key[1]) for key in np.unique(keys, axis=0)]

    def reaches(self, layout: Layout) -> NDArray[np.bool_]:
        """For each run, whether this source acts on it."""
        if not (self.tests or self.runs):
            return np.ones(len(layout.runs), dtype=bool)
        return np.array(
            [
                (not self.tests or run.test in self.tests) and (not self.runs or run.name in self.runs)
                for run in layout.runs
            ]
        )

    def apply(self, campaign: Campaign, errors: float | Array) -> Campaign:
        """The campaign as it really was, given each draw's error in standard sizes (or one for all)."""
        layout = campaign.layout
        reached = self.reaches(layout)
        if self.affects in ON_MOTION:
            setting = _size_of(self.affects, campaign)
            offset = self.absolute * (_sign(setting) if self.relative else 1.0)
            change = reached * errors * (offset + self.relative * setting)
            if self.affects in _ZERO_MEANS_UNUSED:
                change = change * (setting != 0)
            return campaign.moved(self.affects, change)
        error = errors[self.draws(campaign)] if np.ndim(errors) else errors  # type: ignore[index]
        error = error * reached[layout.run]
        if self.affects == "time":
            return replace(campaign, values=_advanced(campaign, error * self.absolute))
        if self.affects in GAUGES:
            return replace(campaign, values=campaign.values + error * self._of_gauges(campaign))
        if self.crosstalk or self.affects in (*rig.OF_BALANCE, *POSITIONS):
            return replace(campaign, values=campaign.values + error * self.absolute * self._leak(campaign))
        if self.affects == "harmonics":
            error = error * (layout.order > 0)
        elif self.affects != "forces":
            error = error * (layout.channel == self.affects)
        change = error * (self._offset(campaign) + self.relative * campaign.values)
        return replace(campaign, values=campaign.values + change)

    def _of_gauges(self, campaign: Campaign) -> Array:
        """Returns what each observation gains from one standard size of this error in each gauge named."""
        change = np.zeros(len(campaign.values))
        for gauge in self.affects.split(BOTH):
            read = replace(campaign, values=gauge_pairs.readings(campaign, gauge))
            error = self._offset(read) + self.relative * read.values
            change += gauge_pairs.in_resultants(campaign.layout, gauge, error)
        return change

    def _leak(self, campaign: Campaign) -> Array:
        """What each observation gains from other channels, for a unit of this error."""
        layout, values = campaign.layout, campaign.values
        if self.crosstalk:
            return layout.observe({self.affects: layout.history(values, self.crosstalk)})
        if self.affects in POSITIONS:
            return gauge_pairs.in_moment(layout, gauge_pairs.readings(campaign, POSITIONS[self.affects]))
        return layout.observe(rig.balance_errors(self.affects, *(layout.history(values, c) for c in "XY")))

    def _offset(self, campaign: Campaign) -> float | Array:
        """The absolute part in each observation. Beside a relative part, it follows the force's sign."""
        layout = campaign.layout
        if not (self.relative and np.any(self.absolute)):
            return self.absolute * ((layout.order == 0) | (self.scope == "run"))
        if self.scope == "run":
            return self.absolute * _sign(campaign.values)
        channels = [self.affects] if self.affects in CHANNELS else CHANNELS
        return self.absolute * layout.observe(
            {c: _sign(layout.history(campaign.values, c)) for c in channels}
        )


def _size_of(setting: str, campaign: Campaign) -> Array:
    """What a percentage is taken of, in each run."""
    settings = campaign.settings
    rate = np.abs(settings["yaw_rate"])
    if setting == "sway_amplitude":
        tangent = np.array([run.law != "sinusoid" for run in campaign.layout.runs])
        return np.where(tangent, tangent_sway(campaign.layout.planned), settings[setting])
    if setting == "arm_radius":
        return settings["speed"] / np.where(rate > 0, rate, np.inf)
    return rate if setting == "arm_rate" else campaign.setting(setting)


def _sign(values: Array) -> Array:
    return np.where(values < 0, -1.0, 1.0)


def _advanced(campaign: Campaign, seconds: Array) -> Array:
    """The observations of F(t + seconds). Each harmonic turns, which mixes added mass with damping."""
    layout, values = campaign.layout, campaign.values
    angle = 2 * np.pi * campaign.settings["frequency"][layout.run] * layout.order * seconds
    other = np.where(layout.partner >= 0, values[layout.partner], 0.0)
    return values * np.cos(angle) + np.where(layout.sine, -other, other) * np.sin(angle)


def stated_with_the_data(campaign: Campaign) -> tuple[Source, ...]:
    """The uncertainties that came with single observations, as one source."""
    layout = campaign.layout
    if not layout.sd.any():
        return ()
    dof = np.array([one.dof if one.sd else np.inf for run in layout.runs for one in run.observations])
    own = Estimates(dof, np.zeros(len(dof)), pooled=False)
    return (Source(NOISE, "forces", "run", layout.sd, dof=float(dof.min()), evaluation="A", estimates=own),)


def resolution(span: float, bits: int) -> float:
    """The standard uncertainty of a converter: uniform within half its least step (ITTC equation 1)."""
    return span / 2**bits / math.sqrt(12)


def calibration_weights(weights: Sequence[Uncertain], arm: Uncertain) -> float:
    """ITTC Table A9: the errors of all the loads of a calibration, each a weight on an arm, in squares."""
    inputs = [
        BudgetInput("weight", [weight.value for weight in weights], [weight.sd for weight in weights]),
        BudgetInput("arm", arm.value, arm.sd),
    ]
    return float(np.linalg.norm(propagate(lambda x: x["weight"] * x["arm"], inputs).sd))
