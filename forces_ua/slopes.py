"""How the water's forces change with a run's settings."""

from typing import NamedTuple


class GivenSlope(NamedTuple):
    channel: str
    setting: str
    slope: float
    runs: tuple[str, ...] = ()
