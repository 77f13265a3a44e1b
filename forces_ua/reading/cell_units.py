"""Reads units that stand in the cells and not in the header: 3.0%, or a format such as 0.0 "kN"."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.reading import units
from forces_ua.reading.cells import WithUnit
from forces_ua.reading.description import Column, Found, quoted
from forces_ua.reading.headers import PRIME

_LEAST_PERCENTAGE = 0.1  # no force is known better than this


class CellUnits:
    """Reads the cells that show a unit. A column whose header has none takes that of its cells."""

    def __init__(self, known: Mapping[str, Column]) -> None:
        self.known = known
        self.taken: dict[str, tuple[str, object]] = {}  # a column's unit, and the first cell that shows it
        self.counts: Counter[str] = Counter()

    def read(self, cell: WithUnit, name: str, found: Found, place: object) -> float:
        column, value = self.known[name], float(cell)
        stated = None if found.unit in (None, "-", PRIME) else found.unit
        as_written = column.unit == "any" or (column.percent and units.is_percent(stated or cell.unit))
        factor = 1.0 if as_written and not stated else units.conversion(cell.unit, stated or column.unit)
        shown = f"{place}: the cell shows {value:g} {cell.unit}"
        if factor is None or (stated and factor != 1):
            expected = f"in {quoted(stated)}" if stated else units.expected(column.unit)
            raise InputError(f"{shown}, but {name} is {expected}. Correct the cell's format, or the header.")
        if not (stated or as_written) and (factor == 1 or units.is_percent(cell.unit)):
            return value * factor
        if abs(found.factor) != 1 and (as_written or not stated):
            raise InputError(f"{shown}, and its column has a factor too. Remove one of them.")
        if not stated:
            unit, first = self.taken.setdefault(name, (cell.unit, place))
            if unit != cell.unit:
                raise InputError(f"{shown}, but {first} is in {unit}. Give the whole column one unit.")
            self.counts[name] += bool(value)
        return value

    def applied(self, found: Mapping[str, Found], columns: Mapping[str, np.ndarray]) -> dict[str, Found]:
        """Returns the columns with the units of their cells."""
        changed = dict(found)
        for name, (unit, place) in self.taken.items():
            if self.counts[name] < np.count_nonzero(np.nan_to_num(columns[name])):
                raise InputError(
                    f"{place} is in {unit}, but other cells of {name} have no unit. Give the whole column "
                    "one unit, in its header."
                )
            factor = units.conversion(unit, self.known[name].unit) if not units.is_percent(unit) else None
            changed[name] = replace(found[name], unit=unit, factor=found[name].factor * (factor or 1.0))
        return changed


def unseen_percent_warnings(
    name: str, found: Mapping[str, Found], columns: Mapping[str, np.ndarray]
) -> list[WarningText]:
    """Warns of a workbook whose formats cannot be read, where 3 % may be stored as 0.03."""
    return [
        LikelyError(
            "percentages_may_be_fractions",
            f"{name}: {quoted(column.header)} is read as {largest:g} % at most. If its cells are formatted "
            "as percentages, they show 100 times as much.",
            "Save the workbook as .xlsx, whose formats are read.",
        )
        for key, column in found.items()
        if units.is_percent(column.unit) and abs(column.factor) <= 1 and columns[key].dtype.kind == "f"
        if 0 < (largest := np.abs(np.nan_to_num(columns[key])).max(initial=0)) < _LEAST_PERCENTAGE
    ]
