"""The top of a study file."""

from typing import Any

from yawcast.study.captive import CaptiveSection
from yawcast.study.document import Document
from yawcast.study.ship import ShipSection


class Study(Document):
    manoeuvres: list[str] = ["turn35", "zigzag10/10", "zigzag20/20"]
    ship: ShipSection
    model: dict[str, Any] | None = None
    captive: CaptiveSection | None = None
    monte_carlo: dict[str, Any] | None = None
