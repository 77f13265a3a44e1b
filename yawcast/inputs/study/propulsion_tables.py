"""Reads the open-water and resistance tables of [captive]."""

from dataclasses import replace

import numpy as np

from forces_ua.errors import InputError
from forces_ua.quantity import Array
from forces_ua.reading import Column, Table, read_table
from forces_ua.reading.passed_over import Reason, lines_passed_over, warnings_of
from yawcast.inputs.toml.files import FileSection

OPEN_WATER = (
    Column("J", aliases=("advance ratio", "advance coefficient"), required=True),
    Column("KT", aliases=("thrust coefficient",), required=True),
    Column("KQ", aliases=("torque coefficient",)),
)
RESISTANCE = (Column("speed", "m/s", required=True), Column("resistance", "N", ("~R",), required=True))


def read_points(file: FileSection, columns: tuple[Column, ...]) -> tuple[Table, dict[str, Array]]:
    """Returns the table, and its columns for the rows in which the first two columns are filled."""
    try:
        table = read_table(file.table_file(), columns)
    except InputError:  # an optional column that cannot be read is mentioned as not used
        table = read_table(file.table_file(), columns[:2])
    x, y = (column.name for column in columns[:2])
    filled = np.isfinite(table.columns[x]) & np.isfinite(table.columns[y])
    if not filled.any():
        raise InputError(f"{table.name} has no row with both {x} and {y}.")
    halves = lines_passed_over(
        table.name, table.line_word, table.lines[~filled].tolist(), Reason.HALF_A_POINT
    )
    warnings = (*table.warnings, *warnings_of(halves))
    table = replace(table, warnings=warnings, passed_over=(*table.passed_over, *halves))
    return table, {
        column.name: table.columns[column.name][filled] for column in columns if column.name in table.columns
    }
