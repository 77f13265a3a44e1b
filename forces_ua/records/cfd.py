"""Reads force histories from CFD, and checks for the faults that a tank's records do not have."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from forces_ua.campaign import FORCES
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.reading import Column, ColumnChoice, Table, TableFile, fluent, openfoam, read_table
from forces_ua.reading.decoding import read_bytes
from forces_ua.reading.passed_over import Reason, lines_passed_over
from forces_ua.records.procedure import COLUMNS

OPENFOAM, STAR, FLUENT = "OpenFOAM", "STAR-CCM+", "Fluent"
_MONITORS = re.compile(rb"[^\n,;\t]*(Time|Iteration)[^\n]* Monitor")
_BLOWN_UP = 20  # times the usual force
_COMPONENTS = {"X": ("force", "x"), "Y": ("force", "y"), "N": ("moment", "z")}
# OpenFOAM's coefficients, each with the setting that gives its direction in the mesh.
_DIRECTIONS = {
    "force": {"Cd": "dragDir", "Cs": "sideDir", "Cl": "liftDir"},
    "moment": {"CmRoll": "rollAxis", "CmPitch": "pitchAxis", "Cm": "pitchAxis", "CmYaw": "yawAxis"},
}


def code_of(path: Path) -> str:
    """Returns the name of the solver that wrote a file, or an empty text for any other file."""
    head = read_bytes(path, openfoam.HEAD_BYTES)
    if _MONITORS.match(head):
        return STAR
    if fluent.column_names(head):
        return FLUENT
    return OPENFOAM if openfoam.column_names(head) is not None or openfoam.coefficient_header(head) else ""


def moment_file(path: Path) -> Path | None:
    """Returns the moment.dat beside a force.dat. A restart writes moment_0.dat beside force_0.dat."""
    other = path.with_name(re.sub("force(?!s)", "moment", path.name))
    return other if other != path and other.is_file() and code_of(path) == OPENFOAM else None


def read_history(file: TableFile, code: str, density: float | None) -> Table:
    """Reads a history in the file's own axes, with time rising.

    The table is named with its case's folder, because all cases give their files the same name.
    """
    parts = file.path.parts
    name = "/".join(
        parts[max(parts.index("postProcessing") - 1, 1) :] if "postProcessing" in parts else parts[-1:]
    )
    head = read_bytes(file.path, openfoam.HEAD_BYTES)
    names = fluent.column_names(head) or []
    time = names.index("flow-time") + 1 if "flow-time" in names else 1
    counters = [i for i, header in enumerate(names, 1) if header in ("Time Step", "Iteration", "delta-time")]
    file = replace(
        file, columns={"time": ColumnChoice(time), **file.columns}, ignore=[*file.ignore, *counters]
    )
    try:
        if code != OPENFOAM:
            table = _without_rewritten_times(read_table(file, COLUMNS))
        elif header := openfoam.coefficient_header(head):
            if density is None:
                raise InputError(
                    f"{file.path.name} has coefficients. To make forces, [ship] needs water_density."
                )
            table = _from_coefficients(file, *header, density)
        else:
            table = _read_openfoam(file)
    except InputError as error:
        raise InputError(str(error).replace(file.path.name, name, 1)) from None
    # The columns that were ignored here, and not by the user, are those that a history does not need.
    passed_over = tuple(
        part._replace(reason=Reason.NOT_NEEDED) if part.reason is Reason.STATED and not file.lines else part
        for part in table.passed_over
    )
    return replace(
        table, name=name, warnings=(*table.warnings, *_divergence_warnings(table)), passed_over=passed_over
    )


def _divergence_warnings(table: Table) -> Iterator[WarningText]:
    """Warns of huge forces or NaN at the end. The first half is ignored, as a solver's start is rough."""
    names, time = [name for name in FORCES if name in table.columns], table.columns["time"]
    magnitudes = np.abs([table.columns[name][len(time) // 2 :] for name in names])
    if not names or np.isnan(magnitudes[:, 0]).all():
        return
    largest = np.fmax.reduce(magnitudes)
    wild = np.isnan(largest) | (largest / _BLOWN_UP > np.nanpercentile(largest, 75))
    if not wild[-1]:
        return
    start = time[len(time) // 2 + np.flatnonzero(~wild)[-1] + 1]
    yield LikelyError(
        "cfd_diverged",
        f"{table.name}: the forces blow up or are NaN from {start:g} on. If the solver diverged, its "
        "earlier forces may be wrong too.",
    )


def _read_openfoam(file: TableFile) -> Table:
    names = openfoam.column_names(read_bytes(file.path, openfoam.HEAD_BYTES)) or []
    if "total_x" in names and "moment" in file.path.name:
        raise InputError(f"{file.path.name} has only moments. Name the force.dat beside it.")
    columns = dict(file.columns)
    for force in FORCES:
        stated = columns.get(force, ColumnChoice(None))
        if stated.column is None and (parts := _parts(names, force)):
            columns[force] = replace(stated, column=parts)
    moment_choice = columns.pop("N", ColumnChoice(None)) if "total_x" in names else None
    table = _without_rewritten_times(read_table(replace(file, columns=columns, ignore=["*"]), COLUMNS))
    warnings = [*table.warnings, *_parts_left_out(table, names), *_restart_warnings(file.path)]
    if moment_choice and (other := moment_file(file.path)):
        wanted = {
            "time": ColumnChoice(1),
            "N": replace(moment_choice, column=moment_choice.column or names.index("total_z") + 1),
        }
        moments = _without_rewritten_times(
            read_table(replace(file, path=other, columns=wanted, constants={}, ignore=["*"]), COLUMNS)
        )
        time, moment_columns = table.columns["time"], moments.columns
        moment = np.interp(time, moment_columns["time"], moment_columns["N"], left=np.nan, right=np.nan)
        passed_over = (*table.passed_over, *moments.passed_over)
        table = replace(table, columns=table.columns | {"N": moment}, passed_over=passed_over)
        warnings += moments.warnings
    elif moment_choice:
        warnings.append(
            Limitation("no_moment_file", f"{table.name} has no moment.dat beside it, so N was not measured.")
        )
    return replace(table, warnings=tuple(warnings))


def _from_coefficients(
    file: TableFile, names: Sequence[str], settings: Mapping[str, Sequence[float]], density: float
) -> Table:
    """Gives forces from F = C ½ρ magUInf² Aref, and the moment from M = C ½ρ magUInf² Aref lRef.

    A force that `columns` does not name is put together from the header's directions, in the mesh's axes.
    """
    stated = {force: file.columns.get(force, ColumnChoice(None)) for force in FORCES}
    shares = {force: _shares(names, settings, force) for force in FORCES if stated[force].column is None}
    if len(shares) == len(FORCES) and not all(shares.values()):
        lacking = " or ".join(force for force in FORCES if not shares[force])
        raise InputError(
            f"{file.path.name} has coefficients, and its header does not give the directions that make "
            f'{lacking}. Say which is which, as in columns = {{ X = {{ column = "Cd", factor = -1 }}, Y = '
            '"Cs", N = "CmYaw" }.'
        )
    parts = {name: ColumnChoice(names.index(name) + 1) for own in shares.values() for name in own}
    chosen = {name: choice for name, choice in file.columns.items() if name not in shares} | parts
    table = _without_rewritten_times(
        read_table(replace(file, columns=chosen, ignore=["*"]), (*COLUMNS, *map(Column, parts)))
    )
    columns = {name: values for name, values in table.columns.items() if name not in parts}
    found = {name: column for name, column in table.found.items() if name not in parts}
    for force, own in shares.items():
        if own:
            columns[force] = stated[force].factor * np.dot(
                list(own.values()), [table.columns[name] for name in own]
            )
            found[force] = table.found[next(iter(own))]
    (speed,), (area,), (length,) = (settings[name] for name in ("magUInf", "Aref", "lRef"))
    for force in found.keys() & set(FORCES):
        # Whoever states a unit, or a factor that is more than a sign, has made the force dimensional already.
        if abs(stated[force].factor) == 1 and stated[force].unit is None:
            columns[force] = (
                columns[force] * 0.5 * density * speed**2 * area * (length if force == "N" else 1)
            )
            found[force] = replace(found[force], unit="N*m" if force == "N" else "N")
    return replace(
        table, columns=columns, found=found, warnings=(*table.warnings, *_restart_warnings(file.path))
    )


def _shares(names: Sequence[str], settings: Mapping[str, Sequence[float]], force: str) -> dict[str, float]:
    """Returns each coefficient's share in a force; none, unless together they make the whole of it."""
    kind, axis = _COMPONENTS[force]
    shares = {
        name: direction["xyz".index(axis)] / norm
        for name, setting in _DIRECTIONS[kind].items()
        if name in names and len(direction := settings.get(setting, ())) == 3
        if (norm := math.hypot(*direction))
    }
    whole = abs(math.hypot(*shares.values()) - 1) < 1e-3
    return {name: share for name, share in shares.items() if share and whole}


def _parts(names: Sequence[str], force: str) -> tuple[int, ...]:
    """Returns the positions of the columns that add up to a force."""
    kind, axis = _COMPONENTS[force]
    pattern = f"force_[a-z]+_{axis}|total_{axis}" if kind == "force" else f"moment_[a-z]+_{axis}"
    return tuple(i for i, name in enumerate(names, start=1) if re.fullmatch(pattern, name))


def _parts_left_out(table: Table, names: Sequence[str]) -> Iterator[WarningText]:
    taken = [name for column in table.found.values() for name in names[column.position : column.position + 1]]
    alone = [name for name in taken if name.replace("pressure", "viscous") not in taken]
    if alone:
        yield LikelyError(
            "viscous_part_left_out",
            f"{table.name}: the study takes {', '.join(alone)} without the viscous part.",
            "Leave `columns` out, or give a list to be added, as in X = [2, 5].",
        )


def _restart_warnings(path: Path) -> list[WarningText]:
    """Warns of a later restart. It is in a folder named after its starting time, or else in force_0.dat."""

    def start(file: Path) -> float:
        return float(file.parent.name) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", file.parent.name) else np.nan

    if "postProcessing" not in path.parts:
        return []
    pattern = "*/coefficient*.dat" if path.name.startswith("coefficient") else "*/force*.dat"
    later = sorted((file for file in path.parents[1].glob(pattern) if start(file) > start(path)), key=start)
    again = path.with_stem(f"{path.stem}_{path.parent.name}")
    beside = [again.name] if again.is_file() else []
    places = [f"the folder {file.parent.name}" for file in later[-1:]] or beside
    return [
        LikelyError(
            "cfd_restart_not_read", f"{path.name} is not its case's last: a restart goes on in {place}."
        )
        for place in places
    ]


def _without_rewritten_times(table: Table) -> Table:
    """Keeps only the last row of a time that a restart or inner iterations wrote again."""
    time = np.nan_to_num(table.columns["time"], nan=np.inf)
    kept = time < np.append(np.minimum.accumulate(time[::-1])[-2::-1], np.inf)
    if not kept.any():
        raise InputError(f"{table.name} has no times.")
    columns = {name: values[kept] for name, values in table.columns.items()}
    earlier = lines_passed_over(
        table.name, table.line_word, table.lines[~kept].tolist(), Reason.WRITTEN_AGAIN
    )
    return replace(
        table, columns=columns, lines=table.lines[kept], passed_over=(*table.passed_over, *earlier)
    )
