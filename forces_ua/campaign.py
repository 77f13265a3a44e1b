"""Holds a campaign of captive tests: the settings of its runs, and the forces that the gauges measured.

Everything here is SI with angles in radians, the rudder is positive to starboard, and forces
include the model's inertia, whatever conventions the files had.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from forces_ua.quantity import Array, Uncertain
from forces_ua.rig import share_of_current

if TYPE_CHECKING:
    from forces_ua.reading.passed_over import PassedOver

FORCES = ("X", "Y", "N")
MOMENTS = ("N", "K")  # K is about the `roll_axis`, and without the righting moment
CHANNELS = (*FORCES, "K", "rudder_X", "rudder_Y", "thrust")
TESTS = ("static", "pure_sway", "pure_yaw", "yaw_drift")
SETTINGS = (
    "speed",
    "drift",
    "rudder",
    "rps",
    "yaw_rate",
    "frequency",
    "sway_amplitude",
    "yaw_amplitude",
    "sway_phase",
    "heel",
    "roll_axis",
)
# A table may also state these conditions. No force model uses them, but runs that differ in one are not
# repeats of each other.
CONDITIONS = ("trim", "draft", "water_depth", "condition")
ANGLES = ("drift", "rudder", "yaw_rate", "yaw_amplitude", "sway_phase", "heel", "trim")  # degrees in files
POINTS_PER_CYCLE = 64  # where a harmonic run's motion is evaluated


class Observation(NamedTuple):
    """Holds a channel's mean (order 0), or its amplitude of sin(order ωt) or cos(order ωt)."""

    channel: str
    value: float
    order: int = 0
    sine: bool = False
    sd: float = 0.0  # stated for this observation alone, and independent of every other
    dof: float = math.inf  # of sd
    fore_less_aft: float = 0.0  # the difference of the two gauges, where X is their sum


class Gauges(NamedTuple):
    """Says which of a run's forces were computed from a fore and an aft gauge."""

    levers: tuple[float, float] | None = None  # of the side gauges, in m forward of midship
    surge_pair: bool = False


class Ripple(NamedTuple):
    """Holds a recorded motion's departure from its law, as phasors c[k] of Re Σ c[k] exp(ikωt), k ≥ 0."""

    speed: tuple[complex, ...] = ()
    y: tuple[complex, ...] = ()
    heading: tuple[complex, ...] = ()

    def at(self, phase: Array) -> Array:
        """Returns each part (first axis), with its first two derivatives by phase (second axis)."""
        parts = []
        for phasors in self:
            ik = 1j * np.arange(len(phasors))
            derivatives = np.array(phasors) * ik ** np.arange(3)[:, None]
            parts.append((derivatives @ np.exp(np.outer(ik, phase))).real)
        return np.array(parts)


class Provenance(NamedTuple):
    """Says which part of which record a run's observations came from."""

    file: str
    start: float
    end: float
    cycles: int
    zero: str  # where the zero reading was found, in words; empty if there was none
    order_effect: Mapping[str, float]  # how far more harmonics would move each force, over its peak
    zeros: Mapping[str, Uncertain]  # what each gauge read at rest, by its column
    further: tuple[Observation, ...] = ()  # the harmonics past the chosen order
    passed_over: tuple["PassedOver", ...] = ()


@dataclass(frozen=True)
class Run:
    """Holds one captive run: its settings, its conditions and its observations."""

    name: str
    test: str  # one of TESTS
    observations: tuple[Observation, ...]
    speed: float
    drift: float = 0.0
    rudder: float = 0.0
    rps: float = 0.0
    yaw_rate: float = 0.0
    frequency: float = 0.0  # Hz; zero for a steady run
    sway_amplitude: float = 0.0
    yaw_amplitude: float = 0.0
    sway_phase: float = 0.0  # y = sway_amplitude sin(ωt + sway_phase)
    law: str = "tangent"  # a key of motion.LAWS
    where: str = ""  # file and line, for messages
    ripple: Ripple | None = None
    record: Provenance | None = field(default=None, compare=False)
    heel: float = 0.0  # kept fixed; positive with the starboard side down
    roll_axis: float = 0.0  # m below the waterline
    trim: float = 0.0  # as an angle
    draft: float = 0.0  # zero if not stated
    water_depth: float = 0.0  # zero if not stated
    condition: str = ""  # the tank's own name for whatever else was changed
    gauges: Gauges = Gauges()
    arc: float | None = None  # the angle that a steady turn sweeps while it is measured, if that is known


class Layout:
    """Indexes a campaign's runs, observations and points. Applying an error changes none of this."""

    def __init__(self, runs: Sequence[Run], offset: float = 0.5) -> None:
        """Places a cycle's first point `offset` steps after phase zero."""
        self.runs, self.offset = tuple(runs), offset
        observations = [observation for run in runs for observation in run.observations]
        self.run = np.repeat(np.arange(len(runs)), [len(run.observations) for run in runs])
        self.channel = np.array([observation.channel for observation in observations], dtype=str)
        self.order = np.array([observation.order for observation in observations], dtype=int)
        self.sine = np.array([observation.sine for observation in observations], dtype=bool)
        self.sd = np.array([observation.sd for observation in observations], dtype=float)

        # The motion is evaluated at points: one for a steady run, a cycle of them for a harmonic one.
        self.points = np.array([POINTS_PER_CYCLE if run.frequency else 1 for run in runs])
        self.first_point = np.cumsum(self.points) - self.points
        self.point_run = np.repeat(np.arange(len(runs)), self.points)
        place = np.arange(self.points.sum()) - self.first_point[self.point_run]
        self.phase = 2 * np.pi * (place + offset) / POINTS_PER_CYCLE
        self.point_law = np.array([run.law for run in runs], dtype=str)[self.point_run]
        self.laws, self.rippled = {run.law for run in runs}, any(run.ripple for run in runs)
        self.last_motion: tuple[Any, Any] = None, None  # motion_of caches its settings and result here
        self._rows: dict[tuple[str, ...], NDArray[np.intp]] = {}
        self._same_parts: dict[str, NDArray[np.intp]] = {}

    def rows_of(self, channels: tuple[str, ...]) -> NDArray[np.intp]:
        """Returns the indices of the observations of these channels."""
        if channels not in self._rows:
            self._rows[channels] = np.flatnonzero(np.isin(self.channel, channels))
        return self._rows[channels]

    @cached_property
    def forces(self) -> tuple[str, ...]:
        """Lists the rows of a budget: X, Y and N, and K if any run has it."""
        return (*FORCES, "K") if "K" in self.channel else FORCES

    @cached_property
    def planned(self) -> dict[str, Array]:
        """Maps each of SETTINGS to its stated value in each run."""
        return {name: np.array([getattr(run, name) for run in self.runs], dtype=float) for name in SETTINGS}

    @cached_property
    def _functionals(self) -> dict[str, tuple[NDArray[np.intp], sparse.csr_array]]:
        """Maps each channel to its observations' indices, and the matrix that computes them from points.

        Over a cycle of M points, the mean is Σ F / M, and a harmonic's amplitude is 2 Σ F cos(kωt) / M, or
        the same with the sine.
        """
        functionals = {}
        for channel in dict.fromkeys(self.channel.tolist()):
            rows = np.flatnonzero(self.channel == channel)
            counts = self.points[self.run[rows]]
            starts = np.concatenate([[0], np.cumsum(counts)])
            row = np.repeat(rows, counts)
            point = self.first_point[self.run[row]] + np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
            angle = self.order[row] * self.phase[point]
            wave = np.where(self.sine[row], np.sin(angle), np.cos(angle))
            weights = np.where(self.order[row] > 0, 2.0, 1.0) * wave / self.points[self.run[row]]
            shape = (len(rows), len(self.phase))
            functionals[channel] = rows, sparse.csr_array((weights, point, starts), shape=shape)
        return functionals

    def observe(self, histories: Mapping[str, Array]) -> Array:
        """Turns forces at every point into means and harmonics. A channel that is not given gets zero."""
        values = np.zeros(len(self.run))
        for channel, (rows, functional) in self._functionals.items():
            if channel in histories:
                values[rows] = functional @ np.broadcast_to(histories[channel], self.phase.shape)
        return values

    def history(self, values: Array, channel: str) -> Array:
        """Returns a channel at every point: the Fourier series of its observations, or else zero."""
        if channel not in self._functionals:
            return np.zeros(len(self.phase))
        rows, functional = self._functionals[channel]
        return (
            values[rows] * self.points[self.run[rows]] / np.where(self.order[rows] > 0, 2, 1)
        ) @ functional

    def points_of(self, run: int) -> slice:
        return slice(self.first_point[run], self.first_point[run] + self.points[run])

    def measured(self, channel: str) -> NDArray[np.bool_]:
        """Says for each run whether it has any observation of a channel."""
        return np.bincount(self.run[self.channel == channel], minlength=len(self.runs)) > 0

    @cached_property
    def partner(self) -> NDArray[np.intp]:
        """Gives each sine the index of its cosine, and the reverse. It is -1 where there is none."""
        keys = list(zip(*(a.tolist() for a in (self.run, self.channel, self.order, self.sine)), strict=True))
        index = {key: i for i, key in enumerate(keys)}
        return np.array([index.get((*key[:3], not key[3]), -1) for key in keys], dtype=np.intp)

    def same_part_of(self, channel: str) -> NDArray[np.intp]:
        """Returns for each observation the same run's same mean or harmonic of this channel, or else -1."""
        if channel not in self._same_parts:
            part, rows = 2 * self.order + self.sine, self.rows_of((channel,))
            places = np.full((len(self.runs), part.max() + 1), -1, dtype=np.intp)
            places[self.run[rows], part[rows]] = rows
            self._same_parts[channel] = places[self.run, part]
        return self._same_parts[channel]

    @cached_property
    def levers(self) -> Array:
        """Gives the positions of each run's fore and aft side gauge, or NaN where there are none."""
        return np.array([run.gauges.levers or (np.nan, np.nan) for run in self.runs])

    @cached_property
    def share_of_current(self) -> Array:
        return np.array([share_of_current(run.arc) if run.yaw_rate else 1.0 for run in self.runs])

    @cached_property
    def fore_less_aft(self) -> Array:
        return np.array([observation.fore_less_aft for run in self.runs for observation in run.observations])

    @cached_property
    def ripple(self) -> Array:
        """Holds the result of `Ripple.at` for every point."""
        ripple = np.zeros((len(Ripple._fields), 3, len(self.phase)))
        for number, run in enumerate(self.runs):
            if run.ripple:
                ripple[..., self.points_of(number)] = run.ripple.at(self.phase[self.points_of(number)])
        return ripple


@dataclass(frozen=True)
class Campaign:
    """Holds the numbers that errors change. `settings` has an entry a run, `values` one an observation."""

    layout: Layout
    settings: Mapping[str, Array]
    values: Array

    @classmethod
    def of(cls, runs: Sequence[Run]) -> "Campaign":
        values = np.array([observation.value for run in runs for observation in run.observations])
        layout = Layout(runs)
        return cls(layout, dict(layout.planned), values)

    def setting(self, name: str) -> Array:
        """Returns one of SETTINGS for each run, or a fault of the rig, which is zero until it is moved."""
        return self.settings.get(name, np.zeros(len(self.layout.runs)))

    def moved(self, name: str, change: float | Array) -> "Campaign":
        """Returns the campaign with `change` added to one setting."""
        return replace(self, settings={**self.settings, name: self.setting(name) + change})
