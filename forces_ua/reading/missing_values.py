"""Finds numbers such as -999, which many programs write in place of a missing value."""

from collections.abc import Iterator, Mapping

import numpy as np

from forces_ua.errors import LikelyError, WarningText
from forces_ua.reading.description import Found, listed, quoted

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(3, 10) for decimals in range(4)]
_FEW_ROWS = 500  # in a longer column, a measured value may well be a whole number


def marker_warnings(
    file: str,
    line_word: str,
    lines: np.ndarray,
    columns: Mapping[str, np.ndarray],
    found: Mapping[str, Found],
) -> Iterator[WarningText]:
    """Warns of each column that has a marker. `columns` holds the numbers as they are in the file."""
    for name, values in columns.items():
        if values.dtype.kind != "f":
            continue
        with np.errstate(over="ignore"):
            nines = np.isin(np.abs(values), np.array(_NINES, dtype=values.dtype))
        markers = [
            value
            for value in np.unique(values[nines])
            if _stands_out(value, values[~nines & np.isfinite(values)])
        ]
        if markers:
            column = quoted(found[name].header or name) if name in found else name
            yield LikelyError(
                "missing_value_marker",
                f"{file}: {column} is {markers[0]:.12g} in {line_word} "
                f"{listed(lines[np.isin(values, markers)].tolist())}. That may mark a missing value, but is "
                "read as a number.",
                "If it was not measured, leave the cell blank.",
            )


def _stands_out(value: float, others: np.ndarray) -> bool:
    """Says whether a number made of nines is unlike the rest of its column, in its size or in its digits."""
    if 0 < value < 1000:  # this is also the density of fresh water, so it needs more evidence
        return bool(len(others) and value > 1.5 * np.abs(others).max())
    if not np.isclose(others, value, rtol=0.05).any():
        return True
    return bool(value % 1 == 0 and len(others) < _FEW_ROWS and np.mean(others % 1 == 0) < 0.3)
