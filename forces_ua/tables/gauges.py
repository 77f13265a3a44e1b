"""Combines steady forces that a table gives gauge by gauge."""

from dataclasses import replace

from forces_ua.errors import Advice, InputError
from forces_ua.reading import Table

FORE_LESS_AFT = "X_fore_less_aft"  # kept, so that an error of one gauge can be traced


def with_resultants(table: Table, levers: tuple[float, float] | None) -> Table:
    """Adds X, Y and N from a fore and an aft gauge, which are `levers` forward of midship (INSEAN 7.192)."""
    columns, warnings = dict(table.columns), list(table.warnings)
    for total in ("X", "Y"):
        pair = [columns.pop(name) for name in (f"{total}_fore", f"{total}_aft") if name in columns]
        if not pair:
            continue
        if total in columns or (total == "Y" and "N" in columns):
            warnings.append(
                Advice(
                    "gauges_and_resultant",
                    f"{table.name}: {total}_fore and {total}_aft are not used, as it has a resultant too.",
                    "List one or the other under `ignore`.",
                )
            )
            continue
        if len(pair) == 1:
            raise InputError(
                f"{table.name} has only one of {total}_fore and {total}_aft. Expected both, or else {total}."
            )
        columns[total] = pair[0] + pair[1]
        if total == "X":
            columns[FORE_LESS_AFT] = pair[0] - pair[1]
        if total == "Y":
            if not levers:
                raise InputError(
                    f"{table.name} has Y_fore and Y_aft. In [captive.records], state where they stand, in "
                    "metres forward of midship: gauges = { fore = 0.667, aft = -0.667 }, say."
                )
            columns["N"] = levers[0] * pair[0] + levers[1] * pair[1]
    derived = tuple(name for name in columns if name not in table.columns)
    return replace(table, columns=columns, warnings=tuple(warnings), derived=derived)
