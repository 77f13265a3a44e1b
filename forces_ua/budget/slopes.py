"""Finds how X′, Y′ and N′ change with a run's settings (ITTC Table A8 and A38-A40).

An error U_x of a setting x gives the force the uncertainty U_F,x = (∂F/∂x) U_x (A38). This module finds
∂F′/∂x, along which a run made at a slightly wrong setting is carried back to the stated one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forces_ua import rig
from forces_ua.budget.same_settings import alike, levels, sharing
from forces_ua.budget.slope_polynomial import Surface, fit_surface
from forces_ua.campaign import Campaign, Run
from forces_ua.motion import Motion, motion_of
from forces_ua.quantity import Array
from forces_ua.reduction import Ship, force_scales, reduced, reduced_campaign

GaugeModel = Callable[[Motion], Mapping[str, Array]]  # what the gauges would read, in N and N·m

STEP = 1e-6  # in a setting's SI unit
MOST_CONDITIONS = 30  # a column with more values than this must be labels or readings
GIVEN, MODEL, NEIGHBOURS, POLYNOMIAL = "as given", "the model", "neighbouring runs", "a polynomial"
SIMILARITY, UNKNOWN = "forces that grow as the speed squared", "unknown"


class GivenSlope(NamedTuple):
    """Holds a slope of the water's force that the study states, in N or N·m per SI unit of the setting."""

    channel: str
    setting: str
    slope: float
    runs: tuple[str, ...] = ()


class Slope(NamedTuple):
    values: Array  # a row a force, a column a point
    origin: NDArray[np.object_]  # a row a force, a column a run


@dataclass(frozen=True)
class Slopes:
    ship: Ship
    campaign: Campaign
    given: Sequence[GivenSlope] = ()
    model: GaugeModel | None = None

    def along(self, setting: str) -> Slope:
        """Returns the best slope at hand: as given, or from the model, neighbouring runs or a polynomial."""
        slope = self._of_polynomial(setting)
        if setting in ("drift", "rudder", "yaw_rate", "rps", "heel"):
            self._take_neighbours(slope, setting)
        if self.model:
            self._take_model(slope, setting, self.model)
        self._take_given(slope, setting)
        if setting in rig.OF_MOTION:
            self._take_equivalents(slope, setting)
        # Only the harmonics that a run has can be in error.
        layout = self.campaign.layout
        observed = layout.observe(dict(zip(layout.forces, slope.values, strict=True)))
        return Slope(np.array([layout.history(observed, channel) for channel in layout.forces]), slope.origin)

    def smooth(self, motion: Motion) -> Array:
        """Returns X′, Y′ and N′ in a motion near the campaign's: by the model, or else by the polynomial."""
        forces = self._polynomial(motion)
        gauges = self.model(motion) if self.model else {}
        for row, channel in enumerate(self.campaign.layout.forces):
            if channel in gauges:
                forces[row] = reduced({**self.ship, "y_g": 0.0}, motion, channel, gauges[channel])
        return forces

    def _polynomial(self, motion: Motion) -> Array:
        parts = [
            np.isin(self.campaign.layout.point_run, runs)
            * np.array([surface(motion) for surface in surfaces])
            for runs, surfaces in self._surfaces
        ]
        return np.sum(parts, axis=0)

    @cached_property
    def _surfaces(self) -> list[tuple[NDArray[np.intp], list[Surface]]]:
        """Fits the polynomials of each condition.

        Trim is ignored: it changes slopes little, and may be free.
        """
        groups = sharing(self.campaign, ("draft", "water_depth", "condition", "roll_axis"))
        if len(groups) > MOST_CONDITIONS:
            groups = [np.arange(len(self.campaign.layout.runs))]
        return [
            (runs, [fit_surface(self.ship, self.campaign, c, runs) for c in self.campaign.layout.forces])
            for runs in groups
        ]

    @cached_property
    def _forces(self) -> Array:
        return reduced_campaign(self.ship, self.campaign)

    def _derivative(self, setting: str, function: Callable[[Motion], Array]) -> Array:
        above, below = (function(motion_of(self.campaign.moved(setting, step))) for step in (STEP, -STEP))
        return (above - below) / (2 * STEP)

    def _of_polynomial(self, setting: str) -> Slope:
        layout = self.campaign.layout
        origin = np.full((len(layout.forces), len(layout.runs)), SIMILARITY, dtype=object)
        for runs, surfaces in self._surfaces:
            for run in runs:
                if needed := _variables_moved(layout.runs[run], setting):
                    origin[:, run] = [
                        POLYNOMIAL if all(map(surface.knows, needed)) else UNKNOWN for surface in surfaces
                    ]
        return Slope(self._derivative(setting, self._polynomial), origin)

    def _take_neighbours(self, slope: Slope, setting: str) -> None:
        """Sets a steady run's slope from the parabola through its level of the setting and two others."""
        layout, level = self.campaign.layout, levels(self.campaign, setting)
        usable = [layout.measured(channel) & (layout.points == 1) for channel in layout.forces]
        for series in alike(self.campaign, but=setting):
            for row in range(len(layout.forces)):
                runs = series[usable[row][series]]
                which = _well_apart(level[runs], self.campaign.settings[setting][runs])
                counts = np.bincount(which)
                # Two levels may lie far apart, and a chord knows less than a polynomial through all runs.
                if len(counts) < (2 if UNKNOWN in slope.origin[row, runs] else 3):
                    continue
                points = layout.first_point[runs]
                x = np.bincount(which, self.campaign.settings[setting][runs]) / counts
                y = np.bincount(which, self._forces[row, points]) / counts
                slope.values[row, points] = np.gradient(y, x, edge_order=2 if len(x) > 2 else 1)[which]
                slope.origin[row, runs] = NEIGHBOURS

    def _take_model(self, slope: Slope, setting: str, model: GaugeModel) -> None:
        """Sets the slopes of the channels that the force model has."""
        layout = self.campaign.layout
        channels = [channel for channel in layout.forces if channel in model(motion_of(self.campaign))]
        ship = {**self.ship, "y_g": 0.0}  # the force models have G on the centreline

        def forces(motion: Motion) -> Array:
            gauges = model(motion)
            return np.array([reduced(ship, motion, channel, gauges[channel]) for channel in channels])

        for channel, values in zip(channels, self._derivative(setting, forces), strict=True):
            # A model of one propeller rate, or with no rudder terms in X, has no slope to offer there.
            if np.abs(values).max() > 1e-8:
                row = layout.forces.index(channel)
                slope.values[row], slope.origin[row] = values, MODEL

    def _take_equivalents(self, slope: Slope, fault: str) -> None:
        """Sets a steady run's slope with a fault of the rig, as an error of speed, drift and yaw rate."""
        layout = self.campaign.layout
        changes = self._derivative(
            fault, lambda m: np.array([np.hypot(m.u, m.v), np.arctan2(-m.v, m.u), m.r])
        )
        for setting, change in zip(("speed", "drift", "yaw_rate"), changes, strict=True):
            runs = (layout.points == 1) & (np.abs(change[layout.first_point]) > 1e-7)
            if not runs.any():
                continue
            best, smooth = self.along(setting), self._of_polynomial(setting)
            if self.model:
                self._take_model(smooth, setting, self.model)
            slope.values[:] += (best.values - smooth.values) * change * runs[layout.point_run]
            slope.origin[:] = np.where(runs & (slope.origin != UNKNOWN), best.origin, slope.origin)

    def _take_given(self, slope: Slope, setting: str) -> None:
        """Sets the slopes that the study states. With F′ = F / q, ∂F′/∂x = (∂F/∂x − F′ ∂q/∂x) / q."""
        layout = self.campaign.layout
        scales = force_scales(self.ship, motion_of(self.campaign), layout.forces)
        growth = self._derivative(setting, lambda motion: force_scales(self.ship, motion, layout.forces))
        # One that names its runs overrides one for all.
        for given in sorted(self.given, key=lambda given: bool(given.runs)):
            if given.setting == setting and given.channel in layout.forces:
                row = layout.forces.index(given.channel)
                runs = np.array([not given.runs or run.name in given.runs for run in layout.runs])
                points = runs[layout.point_run]
                primed = (given.slope - self._forces[row] * growth[row]) / scales[row]
                slope.values[row, points] = primed[points]
                slope.origin[row, runs] = GIVEN


def _well_apart(level: NDArray[np.intp], setting: Array) -> NDArray[np.intp]:
    """Merges levels that are far closer than is usual in their series, as a short chord's slope is noise."""
    _, first, which = np.unique(level, return_index=True, return_inverse=True)
    gaps = np.diff(setting[first])
    usual = np.quantile(gaps, 0.75) if len(gaps) else 0.0
    return np.concatenate([[0], np.cumsum(gaps > 0.15 * usual)])[which]


def _variables_moved(run: Run, setting: str) -> list[str]:
    """Lists the polynomial's variables that an error in a setting changes."""
    motion = ["v"] if run.test == "pure_sway" else ["r"] if run.frequency or run.yaw_rate else []
    off_the_tangent = ["v"] if run.frequency else []
    if setting in rig.OF_MOTION:  # a steady run's are judged by their equivalents
        if not run.frequency or setting.startswith("arm"):
            return []
        across = setting == "current_across" or (setting == "pivot_x" and run.yaw_amplitude)
        return ["v"] if across else motion
    return {
        "speed": motion + (["rps"] if run.rps else []),
        "drift": ["v"],
        "frequency": motion,
        "yaw_rate": ["r"],
        "yaw_amplitude": ["r", *off_the_tangent],
        "sway_amplitude": off_the_tangent,
        "sway_phase": off_the_tangent,
    }.get(setting, [setting])
