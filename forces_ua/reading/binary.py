"""Reads Parquet and LabVIEW TDMS files, whose columns are named, so that no layout has to be found."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading import limits, units
from forces_ua.reading.cells import Numbers, as_text
from forces_ua.reading.column_matching import Header
from forces_ua.reading.description import TableFile, listed, quoted
from forces_ua.reading.notes import Note
from forces_ua.reading.passed_over import PassedOver, Reason, holds_number_or_unit
from forces_ua.reading.workbooks import pick

_NEVER_SET = np.datetime64("1971-01-01")  # a stamp that was never set is in 1904 or 1970
_UNIT_PROPERTY = re.compile(r"unit_string|NI_UnitDescription|(eng(ineering)?[ _]?)?units?|eu", re.IGNORECASE)
_APPLIED = re.compile(r"wf_(start|increment|samples)|NI_(Scal|Number_Of_Scales)")  # npTDMS does the scaling


class Channels(NamedTuple):
    name: str
    headers: list[Header]
    read: Callable[[int], np.ndarray]  # a column, by its position
    clocks: Sequence[tuple[float, float] | None] = ()  # each waveform's start and step, in seconds
    notes: Sequence[Note] = ()
    passed_over: Sequence[PassedOver] = ()


def unit_and_rest(properties: Mapping[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """Returns the unit that a channel's properties state, and its other properties.

    Units that contradict each other are joined, as in "N or lbf", so that the channel cannot be used.
    """
    keys = [
        key for key, value in properties.items() if _UNIT_PROPERTY.fullmatch(key) and isinstance(value, str)
    ]
    stated = [
        properties[key] for key in sorted(keys, key=lambda key: key != "unit_string") if properties[key]
    ]
    rivals = [unit for unit in stated[1:] if units.is_unit(unit) and units.conversion(unit, stated[0]) != 1]
    rest = {key: value for key, value in properties.items() if key not in keys}
    return " or ".join([*stated[:1], *rivals]) or None, rest


def _damaged(path: Path, kind: str, error: Exception) -> InputError:
    return InputError(f"{path.name} cannot be read as {kind} ({error}). Export it again.")


def parquet_channels(file: TableFile) -> Channels:
    import pyarrow as pa
    from pyarrow import parquet

    name = file.path.name
    try:
        # Opened here, as pyarrow would take a path such as a-10:30 for an address.
        with file.path.open("rb") as opened, parquet.ParquetFile(opened) as stored:
            fields, rows = list(stored.schema_arrow), stored.metadata.num_rows
    except (pa.ArrowException, OSError) as error:
        raise _damaged(file.path, "Parquet", error) from None
    limits.refuse_past(file.most_rows, rows, "rows", name)

    def read(position: int) -> np.ndarray:
        try:
            with file.path.open("rb") as opened, parquet.ParquetFile(opened) as stored:
                column = stored.read([fields[position].name]).column(0)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(file.path, "Parquet", error) from None
        return (column.cast(pa.float64()) if pa.types.is_decimal(column.type) else column).to_numpy()

    stated = [(field.metadata or {}).get(b"unit", b"").decode(errors="replace") for field in fields]
    headers = [Header(field.name, unit or None) for field, unit in zip(fields, stated, strict=True)]
    return Channels(name, headers, read)


def tdms_channels(file: TableFile) -> Channels:
    name = file.path.name
    try:
        from nptdms import TdmsFile
    except ImportError:
        raise InputError(f'{name} is a TDMS file. To read those: pip install "yawcast[tdms]".') from None
    try:
        stored = TdmsFile.read(file.path)
    except Exception as error:  # npTDMS has no exception of its own
        raise _damaged(file.path, "TDMS", error) from None
    group = stored[pick(file.sheet, [item.name for item in stored.groups() if len(item)], name, "group")]
    channels = group.channels()
    limits.refuse_past(file.most_rows, max(map(len, channels)), "rows", name)
    name, headers = f"{name}, group '{group.name}'", []
    owners = [("the file", "", stored.properties), ("the group", "", group.properties)]
    for channel in channels:
        unit, rest = unit_and_rest(channel.properties)
        headers.append(Header(channel.name, unit))
        owners.append((f"channel {channel.name}", channel.name, rest))
    notes, passed_over = [], []
    for place, owner, properties in owners:
        texts = [f"{key}: {value}"[:200] for key, value in properties.items() if not _APPLIED.match(key)]
        if texts := list(filter(holds_number_or_unit, texts)):
            notes += [Note(text, owner) for text in texts]
            passed_over.append(PassedOver(name, f"properties of {place}", listed(texts), Reason.TITLE))
    columns = [channel[:] for channel in channels]
    clocks = _waveform_clocks([channel.properties for channel in channels])
    if any(clocks) and not any(header.text.lower().split(" ")[0] in ("t", "time") for header in headers):
        headers.append(Header("time", "s"))  # past the last column, so the clocks give it
    return Channels(name, headers, columns.__getitem__, clocks, notes, passed_over)


def _waveform_clocks(properties: Sequence[dict[str, Any]]) -> list[tuple[float, float] | None]:
    """Returns each waveform's start and step. It starts at its stamp plus an offset, from the first stamp."""
    stamps = [channel.get("wf_start_time") for channel in properties]
    if any(isinstance(stamp, np.datetime64) and stamp > _NEVER_SET for stamp in stamps):
        stamps = [
            stamp if isinstance(stamp, np.datetime64) and stamp > _NEVER_SET else None for stamp in stamps
        ]
    origin = next((stamp for stamp in stamps if isinstance(stamp, np.datetime64)), None)
    clocks: list[tuple[float, float] | None] = []
    for channel, stamp in zip(properties, stamps, strict=True):
        offset, step = channel.get("wf_start_offset", 0.0), channel.get("wf_increment")
        late = (stamp - origin) / np.timedelta64(1, "s") if isinstance(stamp, np.datetime64) else 0.0
        timed = isinstance(offset, int | float) and isinstance(step, int | float) and step > 0
        clocks.append((float(late + offset), float(step or 0)) if timed else None)
    return clocks


def as_words(values: np.ndarray) -> np.ndarray:
    return np.array([as_text(cell) for cell in values.tolist()], dtype=str)


def as_numbers(values: np.ndarray, place: str, decimal: str | None) -> np.ndarray:
    """Converts a channel to floats. Clock times become seconds from the first."""
    if values.dtype.kind in "mM":
        return (values - values[:1] if values.dtype.kind == "M" else values) / np.timedelta64(1, "s")
    if values.dtype.kind in "fiu" and not np.isinf(values).any():
        return values.astype(float)
    numbers, read = Numbers(decimal), []
    for row, cell in enumerate(values.tolist(), start=1):
        value = numbers.read(cell.strip() if isinstance(cell, str) else cell, place)
        if value is None:
            raise InputError(f"{place}, row {row}: found {quoted(cell)}; expected a number.")
        read.append(value)
    numbers.settle()
    return np.array(read, dtype=float)
