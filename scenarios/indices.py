"""Lists the indices: what each quantity of a manoeuvre is called, its unit, and its kind of error.

An index's full name is manoeuvre.side.quantity, such as "turn35.port.advance".
"""

from enum import Enum
from typing import NamedTuple


class Errs(Enum):
    """Says which measured errors give the size of the allowance on an index (mc/allowance.py)."""

    AS_A_LENGTH = 1
    MORE_THAN_A_LENGTH = 2  # with the lengths, but by a larger share: transfer is 0.4 of the diameter
    AS_AN_OVERSHOOT = 3
    AS_THE_WORSE = 4  # no measurements give its size, so it takes that of lengths or overshoots, if larger


class Quantity(NamedTuple):
    words: str
    unit: str
    errs: Errs
    is_main: bool  # whether the first page shows it, and an update takes it from a track


QUANTITIES = {
    "advance": Quantity("advance", "L", Errs.AS_A_LENGTH, True),
    "transfer": Quantity("transfer", "L", Errs.MORE_THAN_A_LENGTH, True),
    "tactical_diameter": Quantity("tactical diameter", "L", Errs.AS_A_LENGTH, True),
    "time_to_90": Quantity("time to 90°", "s", Errs.AS_A_LENGTH, False),
    "time_to_180": Quantity("time to 180°", "s", Errs.AS_A_LENGTH, False),
    "speed_loss": Quantity("speed loss", "%", Errs.MORE_THAN_A_LENGTH, False),
    "time_to_270": Quantity("time to 270°", "s", Errs.AS_A_LENGTH, True),
    "time_to_360": Quantity("time to 360°", "s", Errs.AS_A_LENGTH, True),
    "steady_speed_loss": Quantity("steady speed loss", "%", Errs.MORE_THAN_A_LENGTH, True),
    "overshoot1": Quantity("first overshoot", "deg", Errs.AS_AN_OVERSHOOT, True),
    "overshoot2": Quantity("second overshoot", "deg", Errs.AS_AN_OVERSHOOT, True),
    "initial_turning": Quantity("initial turning", "L", Errs.AS_A_LENGTH, True),
    "time_to_check_yaw": Quantity("time to check yaw", "s", Errs.AS_THE_WORSE, False),
    "nomoto_K": Quantity("Nomoto's K′", "U/L", Errs.AS_THE_WORSE, False),
    "nomoto_T": Quantity("Nomoto's T′", "L/U", Errs.AS_THE_WORSE, False),
    "diameter": Quantity("diameter", "L", Errs.AS_A_LENGTH, True),
    "drift": Quantity("drift angle", "deg", Errs.MORE_THAN_A_LENGTH, True),
    "max_heel": Quantity("largest heel", "deg", Errs.AS_THE_WORSE, True),
    "heel": Quantity("heel", "deg", Errs.AS_THE_WORSE, True),
    "residual_yaw_rate": Quantity("residual yaw rate", "U/L", Errs.AS_THE_WORSE, True),
    "loop_width": Quantity("loop width", "deg", Errs.AS_THE_WORSE, True),
    "loop_height": Quantity("loop height", "U/L", Errs.AS_THE_WORSE, False),
    "track_reach": Quantity("track reach", "L", Errs.AS_A_LENGTH, True),
    "time_to_stop": Quantity("time to stop", "s", Errs.AS_A_LENGTH, False),
}
UNITS = {name: row.unit for name, row in QUANTITIES.items()}


def quantity_of(index: str) -> Quantity:
    return QUANTITIES[index.rpartition(".")[2]]


def unit_of(index: str) -> str:
    return quantity_of(index).unit


def is_main(index: str) -> bool:
    """Says whether the first page shows this index. A zigzag's initial turning is only a by-product."""
    manoeuvre, _, quantity = index.rsplit(".", 2)
    is_a_by_product = quantity == "initial_turning" and manoeuvre.startswith("zigzag")
    return QUANTITIES[quantity].is_main and not is_a_by_product
