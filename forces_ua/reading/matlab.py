"""Reads MATLAB's files through SciPy. Each vector is a column, and so is each column of a matrix."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading import limits
from forces_ua.reading.binary import Channels, unit_and_rest
from forces_ua.reading.column_matching import Header
from forces_ua.reading.description import TableFile, listed
from forces_ua.reading.notes import Note
from forces_ua.reading.passed_over import PassedOver, Reason
from forces_ua.reading.workbooks import pick

SIGNATURE = re.compile(rb"MATLAB \d\.\d MAT-file")
_DEEPEST = 4  # structs within structs
_SAMPLES = ("data", "value", "values")  # the field of a struct that is one channel


def matlab_channels(file: TableFile) -> Channels:
    name, variables = file.path.name, _load(file)
    if file.sheet is not None:
        chosen = pick(file.sheet, list(variables), name, "variable")
        name, variables = f"{name}, variable '{chosen}'", {chosen: variables[chosen]}
    headers, columns, notes = [], [], []
    for header, value, owner in _leaves(variables):
        if not (isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1):
            notes.append((owner, header.text, _in_words(value)))
        elif value.ndim == 1:
            headers.append(header)
            columns.append(value)
        elif value.ndim == 2:
            # The samples run along the longer side.
            matrix = value if len(value) < value.shape[1] else value.T
            limits.refuse_past(limits.COLUMNS, len(matrix), "columns", name)
            headers += [header._replace(text=f"{header.text} #{i}") for i in range(1, len(matrix) + 1)]
            columns += list(matrix)
        else:
            notes.append((owner, header.text, f"{value.ndim} dimensions"))
    if not columns:
        raise InputError(
            f"{name} has no vector or matrix of numbers. A MATLAB table or timeseries cannot be read: save "
            "each channel as a vector, or export it with writetable."
        )
    return Channels(
        name,
        headers,
        lambda position: columns[position].astype(float),
        notes=[Note(f"{label}: {text}", owner) for owner, label, text in notes],
        passed_over=[
            PassedOver(name, f"variable {owner}{'.' if owner else ''}{label}", text, Reason.NO_TABLE)
            for owner, label, text in notes
        ],
    )


def _load(file: TableFile) -> dict[str, Any]:
    from scipy.io import matlab

    name = file.path.name
    try:
        with file.path.open("rb") as opened, warnings.catch_warnings(action="ignore"):
            if matlab.matfile_version(opened)[0] == 2:
                raise InputError(
                    f"{name} is a MATLAB file of version 7.3, which is not read. In MATLAB, load it and save "
                    f"it again with save('{name}', '-v7')."
                )
            size = sum(8 * math.prod(shape) for _, shape, _ in matlab.whosmat(opened))
            limits.refuse_past(limits.UNPACKED_BYTES, size, "bytes when unpacked", name)
            variables = matlab.loadmat(opened, simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise InputError(
            f"{name} cannot be read as a MATLAB file ({error}). Save each channel as a vector, with "
            f"save('{name}', '-v7')."
        ) from None
    return {label: value for label, value in variables.items() if not label.startswith("__")}


def _leaves(variables: dict[str, Any], depth: int = 0, owner: str = "") -> Iterator[tuple[Header, Any, str]]:
    """Yields each variable, or each field of a struct, with the name of the channel that it belongs to.

    A struct with `data` and a `unit` is one channel.
    """
    for label, value in variables.items():
        if not isinstance(value, dict) or depth == _DEEPEST:
            yield Header(label), value, owner
            continue
        fields = {key.lower(): key for key in value}
        samples = next((fields[key] for key in _SAMPLES if key in fields), None)
        unit, rest = unit_and_rest(value)
        if samples and len(rest) < len(value):
            yield Header(label, unit), rest.pop(samples), owner
            yield from _leaves(rest, depth + 1, label)
            continue
        if "unit" in label.lower():  # its fields, such as units.Y, are named like the channels
            value = {f"{label}.{key}": field for key, field in value.items()}
        yield from _leaves(value, depth + 1, owner)


def _in_words(value: Any) -> str:
    cells = value.ravel()[:40].tolist() if isinstance(value, np.ndarray) else [value]
    return listed([str(cell)[:80] for cell in cells if isinstance(cell, str | int | float)], 40)
