"""Reads a particular that is typed with its unit, such as "14 kn"."""

import math
import re
from typing import Any

from forces_ua.particulars import PARTICULARS
from forces_ua.reading import units
from yawcast.inputs.toml.units import UNITS

_NUMBER_AND_UNIT = re.compile(
    r"\s*([-+−]?)(\d{1,3}(?:[\s'’_]\d{3})+(?:[.,]\d+)?|[.,]?\d+(?:[.,]\d+)*)([eE][-+]?\d+)?\s*(.*?)\s*",
    re.DOTALL,
)
_MAY_BE_THOUSANDS = r"[1-9]\d{0,2},\d{3}"


def unit_in(typed: Any) -> str:
    """Returns the unit that follows a number in a text. It is empty for anything else."""
    match = _NUMBER_AND_UNIT.fullmatch(typed) if isinstance(typed, str) else None
    return match[4] if match else ""


def in_si(typed: Any, name: str | None) -> Any:
    """Converts a particular that is text with a unit to the file's own unit. Anything else stays as it is."""
    match = _NUMBER_AND_UNIT.fullmatch(typed) if isinstance(typed, str) else None
    if name not in PARTICULARS or not match or not match[4]:
        return typed
    sign, digits, exponent, unit = match.groups("")
    wanted, size = _own_unit(name)
    if (factor := units.conversion(unit, wanted)) is None:
        raise ValueError(f'found "{typed}"; expected {_fitting(name)}.')
    value = float(sign.replace("−", "-") + _with_a_point(digits, typed) + exponent) * (factor * size)
    if not math.isfinite(value):
        raise ValueError(f'found "{typed}"; expected a finite number.')
    return value


def _own_unit(name: str) -> tuple[str, float]:
    """Returns a unit of the particular's kind, and its size. In a tank's table "kg" is a force too."""
    return ("t", 1e3) if UNITS[name] == "kg" else (UNITS[name], 1.0)


def _fitting(name: str) -> str:
    if UNITS[name]:
        also = f", or {units.expected('t')}" if name == "displacement" else ""
        return units.expected(_own_unit(name)[0]) + also
    over = {"L": ": the radius over the length", "B": ": the radius over the beam"}
    return f"a pure number, with no unit{over.get(PARTICULARS[name].unit, '')}"


def _with_a_point(digits: str, typed: str) -> str:
    """Returns the digits with a decimal point. Refuses a comma that may mark thousands or decimals."""
    if re.fullmatch(_MAY_BE_THOUSANDS, digits):
        raise ValueError(
            f'found "{typed}", where the comma may mark thousands or decimals. Write '
            f"{digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    digits = re.sub(r"[\s'’_]", "", digits)
    if re.fullmatch(r"\d*[.,]?\d+", digits):
        return digits.replace(",", ".")
    for thousands, decimal in (",.", ".,"):
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{decimal}\d+)?", digits):
            return digits.replace(thousands, "").replace(decimal, ".")
    raise ValueError(f'found "{typed}"; expected a number such as 63000.5 before the unit.')


def in_si_throughout(typed: Any, name: str | None) -> Any:
    """Converts a particular, or the value and the size of an uncertain one."""
    if not isinstance(typed, dict):
        return in_si(typed, name)
    value = {"value": in_si(typed["value"], name)} if "value" in typed else {}
    with_unit = [key for key in ("sd", "U95") if key in typed and not units.is_percent(unit_in(typed[key]))]
    return typed | value | {key: in_si(typed[key], name) for key in with_unit}


def is_a_mass(typed: Any) -> bool:
    """Says whether a number, or the value of an uncertain one, is typed with a unit of mass."""
    unit = unit_in(typed.get("value") if isinstance(typed, dict) else typed)
    return bool(unit) and units.conversion(unit, "t") is not None
