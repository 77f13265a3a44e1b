"""Force histories from CFD: finding their columns, and what sets them apart from a tank's records."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from forces_ua.campaign import FORCES
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.reading import Choice, Table, TableFile, openfoam, read_table
from forces_ua.reading.decoding import read_bytes
from forces_ua.records.procedure import COLUMNS

OPENFOAM, STAR = "OpenFOAM", "STAR-CCM+"
_MONITORS = re.compile(rb"[^\n,;\t]*(Time|Iteration)[^\n]* Monitor")
_BLOWN_UP = 20  # times the usual force
_COMPONENTS = {"X": ("force", "x"), "Y": ("force", "y"), "N": ("moment", "z")}


def code_of(path: Path) -> str:
    """The solver that wrote a file; empty for any other."""
    head = read_bytes(path, openfoam.HEAD_BYTES)
    return STAR if _MONITORS.match(head) else "" if openfoam.column_names(head) is None else OPENFOAM


def moment_file(path: Path) -> Path | None:
    """The moment.dat beside a force.dat. A restart writes moment_0.dat beside force_0.dat."""
    other = path.with_name(re.sub("force(?!s)", "moment", path.name))
    return other if other != path and other.is_file() and code_of(path) == OPENFOAM else None


def read_history(file: TableFile, code: str) -> Table:
    """In the file's own axes, with time rising. It is named with its case, as all are called alike."""
    parts = file.path.parts
    name = "/".join(
        parts[max(parts.index("postProcessing") - 1, 1) :] if "postProcessing" in parts else parts[-1:]
    )
    file = replace(file, columns={"time": Choice(1), **file.columns})
    try:
        table = _latest(read_table(file, COLUMNS)) if code == STAR else _openfoam(file)
    except InputError as error:
        raise InputError(str(error).replace(file.path.name, name, 1)) from None
    return replace(table, name=name, warnings=(*table.warnings, *_diverged(table)))


def _diverged(table: Table) -> Iterator[WarningText]:
    """A solver that blows up writes huge forces, and then NaN. Its start is always rough."""
    names, time = [name for name in FORCES if name in table.columns], table.columns["time"]
    sizes = np.abs([table.columns[name][len(time) // 2 :] for name in names])
    if not names or np.isnan(sizes[:, 0]).all():
        return
    largest = np.fmax.reduce(sizes)
    wild = np.isnan(largest) | (largest / _BLOWN_UP > np.nanpercentile(largest, 75))
    if not wild[-1]:
        return
    start = time[len(time) // 2 + np.flatnonzero(~wild)[-1] + 1]
    yield LikelyError(
        "cfd_diverged",
        f"{table.name}: the forces blow up or are NaN from {start:g} on. If the solver diverged, its "
        "earlier forces may be wrong too.",
    )


def _openfoam(file: TableFile) -> Table:
    names = openfoam.column_names(read_bytes(file.path, openfoam.HEAD_BYTES)) or []
    if "total_x" in names and "moment" in file.path.name:
        raise InputError(f"{file.path.name} has only moments. Name the force.dat beside it.")
    columns = dict(file.columns)
    for force in FORCES:
        stated = columns.get(force, Choice(None))
        if stated.column is None and (parts := _parts(names, force)):
            columns[force] = replace(stated, column=parts)
    apart = columns.pop("N", Choice(None)) if "total_x" in names else None
    table = _latest(read_table(replace(file, columns=columns, ignore=["*"]), COLUMNS))
    warnings = [*table.warnings, *_parts_left_out(table, names), *_restarts(file.path)]
    if apart and (other := moment_file(file.path)):
        wanted = {"time": Choice(1), "N": replace(apart, column=apart.column or names.index("total_z") + 1)}
        moments = _latest(
            read_table(replace(file, path=other, columns=wanted, constants={}, ignore=["*"]), COLUMNS)
        )
        time, own = table.columns["time"], moments.columns
        moment = np.interp(time, own["time"], own["N"], left=np.nan, right=np.nan)
        table = replace(table, columns=table.columns | {"N": moment})
    elif apart:
        warnings.append(
            Limitation("no_moment_file", f"{table.name} has no moment.dat beside it, so N was not measured.")
        )
    return replace(table, warnings=tuple(warnings))


def _parts(names: Sequence[str], force: str) -> tuple[int, ...]:
    """The positions that add up to a force."""
    kind, axis = _COMPONENTS[force]
    pattern = f"{kind}_[a-z]+_{axis}" + f"|total_{axis}" * (kind == "force")
    return tuple(i for i, name in enumerate(names, start=1) if re.fullmatch(pattern, name))


def _parts_left_out(table: Table, names: Sequence[str]) -> Iterator[WarningText]:
    taken = [name for one in table.found.values() for name in names[one.position : one.position + 1]]
    alone = [name for name in taken if name.replace("pressure", "viscous") not in taken]
    if alone:
        yield LikelyError(
            "viscous_part_left_out",
            f"{table.name}: the study takes {', '.join(alone)} without the viscous part.",
            "Leave `columns` out, or give a list to be added, as in X = [2, 5].",
        )


def _restarts(path: Path) -> list[WarningText]:
    """A restart goes on in a folder named after its starting time; if that is taken, in force_0.dat."""

    def start(one: Path) -> float:
        return float(one.parent.name) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", one.parent.name) else np.nan

    if "postProcessing" not in path.parts:
        return []
    later = sorted(
        (one for one in path.parents[1].glob("*/force*.dat") if start(one) > start(path)), key=start
    )
    again = path.with_stem(f"{path.stem}_{path.parent.name}")
    beside = [again.name] * again.is_file()
    places = [f"the folder {one.parent.name}" for one in later[-1:]] or beside
    return [
        LikelyError(
            "cfd_restart_not_read", f"{path.name} is not its case's last: a restart goes on in {one}."
        )
        for one in places
    ]


def _latest(table: Table) -> Table:
    """Where a restart or inner iterations give a time again, what was written last counts."""
    time = np.nan_to_num(table.columns["time"], nan=np.inf)
    kept = time < np.append(np.minimum.accumulate(time[::-1])[-2::-1], np.inf)
    if not kept.any():
        raise InputError(f"{table.name} has no times.")
    columns = {name: values[kept] for name, values in table.columns.items()}
    return replace(table, columns=columns, lines=table.lines[kept])
