"""Defines the named sources of error, and how a draw of one corrects a campaign."""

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
    """Says how well a source's sd is known, with an entry for each observation."""

    dof: Array
    explained: Array  # the share of the scatter's variance that was taken off, as other sources explain it
    pooled: bool = True  # if not, each sd was estimated separately, so their errors are independent


@dataclass(frozen=True)
class Source:
    """Describes one error in a setting or a channel, whose sd is `absolute` + `relative` × the value.

    The two parts add in magnitude, as a + b|F| does in ITTC Table A10. On a channel, an absolute error of
    scope "campaign" is a zero offset, which moves the means but no harmonic. One of scope "run" is drawn anew
    for each observation, and `absolute` may then be an array with an sd for each.

    `affects` may also be "forces" for every channel, "harmonics" for all but their means, or "time" for a lag
    of the forces behind the motion, in seconds. With `crosstalk`, the error is `absolute` times that other
    channel. An error of a fore or an aft gauge acts on that gauge's own reading, and so on every force that
    is computed from it.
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
        """Returns for each observation the number of the independent draw that it depends on."""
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
        """Gives the error's PDF. A lognormal one is that of a gain about 1."""
        return Uncertain(1.0, self.relative or 1.0, self.pdf, self.dof)

    @property
    def spread(self) -> float:
        """Gives the factor on the stated sd of each draw.

        It exceeds 1 only if each sd is a separate estimate.
        """
        return widening(self.dof) if self.estimates and not self.estimates.pooled else 1.0

    def unknown_sizes(self, count: int) -> list[tuple[NDArray[np.bool_], float, float]]:
        """Groups the `count` draws that share an estimated sd.

        Returns each group's mask, dof and explained share.

        If that estimate is too small, it is too small for the whole group at once.
        """
        if self.estimates and not self.estimates.pooled:
            return [(np.ones(count, dtype=bool), math.inf, 0.0)]
        dof, explained = self.estimates[:2] if self.estimates else (np.full(count, self.dof), np.zeros(count))
        dof = np.where(dof < MANY_DOF, dof, np.inf)
        keys = np.array([dof, explained.round(6) * (dof < np.inf)]).T
        return [((keys == key).all(axis=1), key[0], key[1]) for key in np.unique(keys, axis=0)]

    def reaches(self, layout: Layout) -> NDArray[np.bool_]:
        """Says for each run whether this source acts on it."""
        if not (self.tests or self.runs):
            return np.ones(len(layout.runs), dtype=bool)
        return np.array(
            [
                (not self.tests or run.test in self.tests) and (not self.runs or run.name in self.runs)
                for run in layout.runs
            ]
        )

    def apply(self, campaign: Campaign, errors: float | Array) -> Campaign:
        """Returns the corrected campaign.

        `errors` has each draw's error in sd, or one error for all draws.
        """
        layout = campaign.layout
        reached = self.reaches(layout)
        if self.affects in ON_MOTION:
            setting = _base_of_percentage(self.affects, campaign)
            offset = self.absolute * (_sign(setting) if self.relative else 1.0)
            change = reached * errors * (offset + self.relative * setting)
            if self.affects in _ZERO_MEANS_UNUSED:
                change = change * (setting != 0)
            return campaign.moved(self.affects, change)
        error = errors[self.draws(campaign)] if np.ndim(errors) else errors  # type: ignore[index]
        error = error * reached[layout.run]
        if self.affects == "time":
            return replace(campaign, values=_shifted_in_time(campaign, error * self.absolute))
        if self.affects in GAUGES:
            return replace(campaign, values=campaign.values + error * self._gauge_error(campaign))
        if self.crosstalk or self.affects in (*rig.OF_BALANCE, *POSITIONS):
            return replace(
                campaign, values=campaign.values + error * self.absolute * self._cross_coupling(campaign)
            )
        if self.affects == "harmonics":
            error = error * (layout.order > 0)
        elif self.affects != "forces":
            error = error * (layout.channel == self.affects)
        change = error * (self._offset(campaign) + self.relative * campaign.values)
        return replace(campaign, values=campaign.values + change)

    def _gauge_error(self, campaign: Campaign) -> Array:
        """Returns what each observation gains from an error of one sd in each gauge that is named."""
        change = np.zeros(len(campaign.values))
        for gauge in self.affects.split(BOTH):
            read = replace(campaign, values=gauge_pairs.readings(campaign, gauge))
            error = self._offset(read) + self.relative * read.values
            change += gauge_pairs.in_resultants(campaign.layout, gauge, error)
        return change

    def _cross_coupling(self, campaign: Campaign) -> Array:
        """Returns what each observation gains from other channels, for a unit of this error."""
        layout, values = campaign.layout, campaign.values
        if self.crosstalk:
            return layout.observe({self.affects: layout.history(values, self.crosstalk)})
        if self.affects in POSITIONS:
            return gauge_pairs.in_moment(layout, gauge_pairs.readings(campaign, POSITIONS[self.affects]))
        return layout.observe(rig.balance_errors(self.affects, *(layout.history(values, c) for c in "XY")))

    def _offset(self, campaign: Campaign) -> float | Array:
        """Returns the absolute part in each observation. Beside a relative part, it has the force's sign."""
        layout = campaign.layout
        if not (self.relative and np.any(self.absolute)):
            return self.absolute * ((layout.order == 0) | (self.scope == "run"))
        if self.scope == "run":
            return self.absolute * _sign(campaign.values)
        channels = [self.affects] if self.affects in CHANNELS else CHANNELS
        return self.absolute * layout.observe(
            {c: _sign(layout.history(campaign.values, c)) for c in channels}
        )


def _base_of_percentage(setting: str, campaign: Campaign) -> Array:
    """Returns for each run the value that a relative error of this setting is a fraction of."""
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


def _shifted_in_time(campaign: Campaign, seconds: Array) -> Array:
    """Returns the observations of F(t + seconds), which mixes added mass with damping.

    With θ = kω × seconds, a sin kωt + b cos kωt gets a′ = a cos θ − b sin θ and b′ = b cos θ + a sin θ.
    """
    layout, values = campaign.layout, campaign.values
    angle = 2 * np.pi * campaign.settings["frequency"][layout.run] * layout.order * seconds
    other = np.where(layout.partner >= 0, values[layout.partner], 0.0)
    return values * np.cos(angle) + np.where(layout.sine, -other, other) * np.sin(angle)


def stated_with_the_data(campaign: Campaign) -> tuple[Source, ...]:
    """Returns the uncertainties that came with single observations, as one source."""
    layout = campaign.layout
    if not layout.sd.any():
        return ()
    dof = np.array([entry.dof if entry.sd else np.inf for run in layout.runs for entry in run.observations])
    estimates = Estimates(dof, np.zeros(len(dof)), pooled=False)
    return (
        Source(NOISE, "forces", "run", layout.sd, dof=float(dof.min()), evaluation="A", estimates=estimates),
    )


def resolution(span: float, bits: int) -> float:
    """Returns a converter's standard uncertainty, step / √12, with step = span / 2^bits (ITTC equation 1)."""
    return span / 2**bits / math.sqrt(12)


def calibration_weights(weights: Sequence[Uncertain], arm: Uncertain) -> float:
    """Returns the sd of a calibration's loads w_i × arm, added in squares (ITTC Table A9)."""
    inputs = [
        BudgetInput("weight", [weight.value for weight in weights], [weight.sd for weight in weights]),
        BudgetInput("arm", arm.value, arm.sd),
    ]
    return float(np.linalg.norm(propagate(lambda x: x["weight"] * x["arm"], inputs).sd))
