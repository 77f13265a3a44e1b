"""Warns if the tank was too narrow or shallow, or the runs too close in time (ITTC 7.5-02-06-04, 2.7).

That section gives no limits. These are our own rules of thumb, and docs/guides/budgets.md lists them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from forces_ua.calibration.outcome import GRAVITY
from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.motion import tangent_sway
from forces_ua.quantity import Array
from forces_ua.reading.description import listed
from forces_ua.reduction import Ship
from forces_ua.sources import Source

DEEP = 4.0  # h/T
FAST = 0.6  # depth Froude number
BLOCKAGE = 0.01  # of the tank's section
SWEPT = 0.5  # of its width
NEAR_SLOSHING = 0.8  # of the lowest frequency at which its water swings from wall to wall
CURRENT = 0.002  # of the speed, and so twice that of the forces
DRAG_AREA = 0.02  # resistance over ½ρU², as a share of LT


def tank_warnings(
    campaign: Campaign,
    sources: Sequence[Source],
    ship: Ship,
    width: float | None,
    depth: float | None,
    waiting_time: float | None,
) -> Iterator[WarningText]:
    """Checks whichever of the three is stated. A run's own water depth overrides the tank's."""
    runs, length = campaign.layout.runs, ship["length"]
    depths = np.array([run.water_depth or depth or np.inf for run in runs])
    # A usual ship's proportions stand in for any that are not given.
    draft = np.array([run.draft or ship.get("draft", length / 20) for run in runs])
    beam = ship.get("beam", length / 7)
    if (aground := depths <= draft).any() and "draft" in ship:
        raise InputError(
            f"found water_depth = {depths[aground][0]:g} m, and a draft of {draft[aground][0]:g} m. Expected "
            "the whole depth in metres, not the clearance under the keel."
        )
    yield from _depth_warnings(campaign, depths, draft)
    if width:
        yield from _width_warnings(campaign, width, depths, length, beam, draft)
    if waiting_time is not None and not any(source.affects.startswith("current") for source in sources):
        yield from _waiting_warnings(campaign.settings["speed"], waiting_time, length * draft)


def _name_runs(campaign: Campaign, which: NDArray[np.bool_]) -> str:
    names = [campaign.layout.runs[run].name for run in np.flatnonzero(which)]
    return "every run" if which.all() else f"run {listed(names)}"


def _depth_warnings(campaign: Campaign, depths: Array, draft: Array) -> Iterator[WarningText]:
    if (shallow := depths < DEEP * draft).any():
        yield Limitation(
            "shallow_tank",
            f"The water is shallow in {_name_runs(campaign, shallow)}: h/T is down to "
            f"{min(depths / draft):.2f}. Under {DEEP:g}, the forces hold for that depth alone, and an "
            "uneven bottom changes them. No interval holds that unless it is a stated source.",
        )
    froude = campaign.settings["speed"] / np.sqrt(GRAVITY * depths)
    if (fast := froude > FAST).any():
        yield Limitation(
            "high_depth_froude_number",
            f"The depth Froude number is over {FAST} in {_name_runs(campaign, fast)}, and up to "
            f"{froude.max():.2f}. The bottom then changes the waves and the squat.",
        )


def _width_warnings(
    campaign: Campaign, width: float, depths: Array, length: float, beam: float, draft: Array
) -> Iterator[WarningText]:
    """Warns of the walls, and of sloshing at ω² = g k tanh(k h), with k = π / width."""
    settings = campaign.settings
    heading = np.minimum(np.abs(settings["drift"]) + np.abs(settings["yaw_amplitude"]), np.pi / 2)
    across = np.maximum(length * np.sin(heading), beam)  # what the hull shows to the flow
    swept = across + 2 * np.maximum(np.abs(settings["sway_amplitude"]), tangent_sway(settings))
    blockage = across * draft / (width * depths)
    narrow = (swept > SWEPT * width) | (blockage > BLOCKAGE) | (width < 0.99 * length)
    if narrow.any():
        blocked = f", and blocks up to {blockage.max():.1%} of its section" if blockage.any() else ""
        yield Limitation(
            "narrow_tank",
            f"The tank is narrow for {_name_runs(campaign, narrow)}. It is {width / length:.2g} L wide; the "
            f"model sweeps up to {swept.max() / width:.0%} of that{blocked}. The walls add forces that no "
            "interval holds unless they are a stated source.",
        )
    wave_number = math.pi / width
    sloshing = np.sqrt(GRAVITY * wave_number * np.tanh(wave_number * depths)) / (2 * math.pi)
    if (near := settings["frequency"] > NEAR_SLOSHING * sloshing).any():
        yield Limitation(
            "tank_sloshing",
            f"The frequency of {_name_runs(campaign, near)} is near or over {sloshing[near].min():.2g} Hz, "
            "at which the tank's water swings from wall to wall.",
            "Use a lower one.",
        )


def _waiting_warnings(speed: Array, seconds: float, lateral_area: Array) -> Iterator[WarningText]:
    """Warns if the last run's wake still moves after `seconds`.

    The far wake's speed is u₁ = 0.35 U (U t / √(C_D A))^(−2/3), by equation 44 of Ersdal's annex to NTNU's
    lecture notes.
    """
    wake_width = np.sqrt(DRAG_AREA * lateral_area)
    wake_over_speed = 0.35 * np.maximum(speed * seconds / wake_width, 1.0) ** (-2 / 3)
    if wake_over_speed.max() > CURRENT:
        enough = np.max((0.35 / CURRENT) ** 1.5 * wake_width / speed)
        yield Limitation(
            "short_waiting_time",
            f"After a wait of {seconds:g} s, the last run's wake may still move at "
            f"{np.max(wake_over_speed * speed):.2g} m/s, which changes the forces by up to "
            f"{2 * wake_over_speed.max():.1%}.",
            f'Wait {enough:.0f} s, or state a source that affects "current_along". If waiting_time = '
            f"{seconds:g} was in minutes, give it in seconds.",
        )
