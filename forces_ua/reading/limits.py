"""Limits the size of inputs. Each limit is well above real use, and is checked before the work starts."""

from forces_ua.errors import InputError

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 500_000_000  # of a workbook
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 20_000_000  # of a sheet, from A1 to its furthest value
RUNS = 20_000  # of a campaign
TABLES = 1_000
SAMPLES = 100_000_000
STUDY_BYTES = 2_000_000
HEADER_LINES = 2_000  # how far down a header is looked for

_REMEDY = "Split it, or export only the part that is needed."


def refuse_past(limit: int, count: int, what: str, name: str, remedy: str = _REMEDY) -> None:
    if count > limit:
        raise InputError(f"{name} has {count:,} {what}; the limit is {limit:,}. {remedy}")
