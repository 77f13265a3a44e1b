"""Lists the columns of a record, and holds the tank's choices in reducing it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from forces_ua.quantity import Array
from forces_ua.reading import Column, TableFile
from forces_ua.tables.columns import SETTING_COLUMNS

MOTIONS = ("speed", "y", "heading")
HELD = ("rudder", "rps", "heel", "yaw_rate")  # settings that a record may show, and a run keeps steady
COLUMNS = (
    Column("time", "s", aliases=("t",), required=True),
    Column("speed", "m/s"),
    Column("y", "m", aliases=("sway",)),
    Column("heading", "deg", aliases=("psi", "yaw")),
    *(column for column in SETTING_COLUMNS if column.name in HELD),
    Column("X", "N", aliases=("Fx",)),
    Column("Y", "N", aliases=("Fy",)),
    Column("N", "N*m", aliases=("Mz",)),
    Column("K", "N*m", aliases=("Mx",)),
    *(Column(name, "N") for name in ("X_fore", "X_aft", "Y_fore", "Y_aft", "rudder_X", "rudder_Y", "thrust")),
)


@dataclass(frozen=True)
class Filter:
    """Describes an analogue low-pass filter that the forces passed and the motion did not (ITTC 2.8.3)."""

    cutoff: float | None = None  # Hz, at -3 dB
    kind: str | None = None
    poles: int | None = None
    gain: float = 1.0  # of the harmonics; the gauges' calibration has fixed that of the mean
    delay: float = 0.0  # s

    def response(self, frequencies: Array) -> np.ndarray:
        """Returns the complex factor by which the filter multiplies a phasor, at each frequency (Hz)."""
        response = np.where(frequencies > 0, self.gain, 1.0) * np.exp(-2j * np.pi * frequencies * self.delay)
        if not self.kind:
            return response
        from scipy import signal

        if self.kind == "bessel":
            design = signal.bessel(self.poles, self.cutoff, analog=True, output="zpk", norm="mag")
        else:
            design = signal.butter(self.poles, self.cutoff, analog=True, output="zpk")
        return response * signal.freqs_zpk(*design, worN=frequencies)[1]


@dataclass(frozen=True)
class Axes:
    """Describes a record's right-handed axes: x is 1 forward, −1 aft; y is 1 to starboard, −1 to port."""

    x: int
    y: int
    with_flow: bool  # whether x lies along the track rather than the ship

    def sign(self, channel: str) -> int:
        if channel in ("N", "heading"):
            return self.x * self.y
        return self.x if "X" in channel else self.y if "Y" in channel or channel == "y" else 1


@dataclass(frozen=True)
class Procedure:
    order: int = 3
    reading: TableFile = TableFile(Path())  # how to read a record, whichever its path
    motion: str = "measured"  # "ideal", for the run's law with the measured amplitudes; or "prescribed"
    axes: Axes | None = None
    half_hull: bool = False
    heading_includes_drift: bool = True
    zero: str | tuple[float, float] = "at_rest"  # "none", a span of time, or a file beside the record
    window: tuple[float, float] | None = None  # s; found from the motion if not given
    settling_distance: float = 0.0  # m, left out after the carriage has reached its speed
    gauges: tuple[float, float] | None = None  # x of the fore and the aft gauge
    mount: Mapping[str, float] = field(default_factory=dict)  # named as a ship's mass properties are
    filter: Filter = Filter()
    noise: str = "spectrum"  # or "ittc", for the rules of 2.9.1
    in_table: frozenset[str] = frozenset(HELD)  # the settings that the table of runs has a column for
    water_density: float | None = None  # makes forces of a solver's coefficients
