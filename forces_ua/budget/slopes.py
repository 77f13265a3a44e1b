"""How X′, Y′ and N′ change with a run's settings (ITTC Table A8 and A38-A40).

A run that was made at a slightly wrong setting is carried back along this slope to the stated one.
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

Gauges = Callable[[Motion], Mapping[str, Array]]  # a force model: what the gauges would read, in N and N·m

STEP = 1e-6  # in a setting's SI unit
MOST_CONDITIONS = 30  # more are labels of runs, or readings
GIVEN, MODEL, NEIGHBOURS, POLYNOMIAL = "as given", "the model", "neighbouring runs", "a polynomial"
SIMILARITY, UNKNOWN = "forces that grow as the speed squared", "unknown"


class GivenSlope(NamedTuple):
    """Of the water's force, in N or N·m, per SI unit of the setting."""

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
    model: Gauges | None = None

    def along(self, setting: str) -> Slope:
        """From the best that is at hand: as given, or the model, or neighbouring runs, or a polynomial."""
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
            np.isin(self.campaign.layout.point_run, runs) * np.array([one(motion) for one in surfaces])
            for runs, surfaces in self._surfaces
        ]
        return np.sum(parts, axis=0)

    @cached_property
    def _surfaces(self) -> list[tuple[NDArray[np.intp], list[Surface]]]:
        """For the runs of each condition. Trim changes slopes little, and may be free to move."""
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
                if need := _variables_moved(layout.runs[run], setting):
                    origin[:, run] = [
                        POLYNOMIAL if all(map(one.knows, need)) else UNKNOWN for one in surfaces
                    ]
        return Slope(self._derivative(setting, self._polynomial), origin)

    def _take_neighbours(self, slope: Slope, setting: str) -> None:
        """The parabola through a steady run's level of the setting and the two nearest others."""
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

    def _take_model(self, slope: Slope, setting: str, model: Gauges) -> None:
        layout = self.campaign.layout
        channels = [channel for channel in layout.forces if channel in model(motion_of(self.campaign))]
        ship = {**self.ship, "y_g": 0.0}  # as the models have it

        def forces(motion: Motion) -> Array:
            gauges = model(motion)
            return np.array([reduced(ship, motion, channel, gauges[channel]) for channel in channels])

        for channel, values in zip(channels, self._derivative(setting, forces), strict=True):
            # A model of one propeller rate, or with no rudder terms in X, has no slope to offer there.
            if np.abs(values).max() > 1e-8:
                row = layout.forces.index(channel)
                slope.values[row], slope.origin[row] = values, MODEL

    def _take_equivalents(self, slope: Slope, fault: str) -> None:
        """To a steady run, a fault of the rig is an error of speed, drift and yaw rate, with their slopes."""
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
        layout = self.campaign.layout
        scales = force_scales(self.ship, motion_of(self.campaign), layout.forces)
        growth = self._derivative(setting, lambda motion: force_scales(self.ship, motion, layout.forces))
        # One that names its runs overrides one for all.
        for one in sorted(self.given, key=lambda one: bool(one.runs)):
            if one.setting == setting and one.channel in layout.forces:
                row = layout.forces.index(one.channel)
                runs = np.array([not one.runs or run.name in one.runs for run in layout.runs])
                points = runs[layout.point_run]
                slope.values[row, points] = ((one.slope - self._forces[row] * growth[row]) / scales[row])[
                    points
                ]
                slope.origin[row, runs] = GIVEN


def _well_apart(level: NDArray[np.intp], setting: Array) -> NDArray[np.intp]:
    """Levels far closer than is usual in their series are made one: a short chord's slope is only noise."""
    _, first, which = np.unique(level, return_index=True, return_inverse=True)
    gaps = np.diff(setting[first])
    usual = np.quantile(gaps, 0.75) if len(gaps) else 0.0
    return np.concatenate([[0], np.cumsum(gaps > 0.15 * usual)])[which]


def _variables_moved(run: Run, setting: str) -> list[str]:
    """Which of the polynomial's variables an error in a setting changes."""
    motion = ["v"] if run.test == "pure_sway" else ["r"] if run.frequency or run.yaw_rate else []
    off_the_tangent = ["v"] if run.frequency else []
    if setting in rig.OF_MOTION:  # a steady run's are judged by their equivalents
        across = setting == "current_across" or (setting == "pivot_x" and run.yaw_amplitude)
        return (["v"] if across else [] if setting.startswith("arm") else motion) if run.frequency else []
    return {
        "speed": motion + (["rps"] if run.rps else []),
        "drift": ["v"],
        "frequency": motion,
        "yaw_rate": ["r"],
        "yaw_amplitude": ["r", *off_the_tangent],
        "sway_amplitude": off_the_tangent,
        "sway_phase": off_the_tangent,
    }.get(setting, [setting])
