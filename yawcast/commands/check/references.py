"""Examines references for `yawcast check`: how each column and each row of their table was read."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from forces_ua.constants import KNOT
from forces_ua.errors import InputError, warning_keys, warnings_in
from scenarios.indices import unit_of
from yawcast.commands.check.findings import Block, Examined
from yawcast.inputs.study.references.section import ReferencesSection
from yawcast.inputs.study.references.table import ReferenceTable, read_references
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs import labels, writing


def examine_table(path: Path) -> Examined:
    """Shows a table of references that no study names."""
    table = read_references(FileSection.model_construct(file=path))
    references = {"table": _as_read(table), "ships": []}
    summary = writing.header(path.stem) | {"references": references, **warning_keys(table.warnings)}
    return Examined(writing.plain(summary), list(_blocks(references)), lambda: ())


def with_references(examined: Examined, section: ReferencesSection | None, ship: ShipSection) -> Examined:
    """Adds a study's references to what is shown of it."""
    if section is None:
        return examined
    table, fault = None, examined.fault
    try:
        if section.table:
            table = read_references(
                section.table, ship.length.value, max_rudder=ship.max_rudder, others=len(section.ships)
            )
    except InputError as error:
        fault = fault or error
    ships = [
        dict(entry) | {"study": entry.study.name, "trials": entry.trials.name} for entry in section.ships
    ]
    references = {"table": _as_read(table) if table else None, "ships": ships}
    warnings = [*warnings_in(examined.summary), *(table.warnings if table else ())]
    summary = examined.summary | writing.plain({"references": references, **warning_keys(warnings)})
    return examined._replace(summary=summary, blocks=[*examined.blocks, *_blocks(references)], fault=fault)


def _as_read(table: ReferenceTable) -> dict[str, Any]:
    columns, rows = [*map(asdict, table.columns)], [*map(asdict, table.rows)]
    return {"name": table.name, "columns": columns, "rows": rows}


def _blocks(references: dict[str, Any]) -> Iterator[Block]:
    if table := references["table"]:
        rows = [
            [
                column["position"] or "",
                column["header"],
                column["read_as"] or "not used",
                column["unit"] or "",
            ]
            for column in table["columns"]
        ]
        yield Block(f"References in {table['name']}:", ("Column", "Header", "Read as", "Unit"), rows, 4)
        yield from map(_reference, table["rows"])
    rows = [
        [entry["name"] or "", entry["study"], entry["trials"], entry["measured"] or "by its size"]
        + ["yes" if entry["same_hull"] else "no"]
        for entry in references["ships"]
    ]
    yield Block("", ("Reference", "Study", "Trials", "Measured", "Same hull"), rows, 5)


def _reference(row: dict[str, Any]) -> Block:
    kind = "a ship's trial" if row["measured"] == "ship" else "a free-running model test"
    hull = ", with the study's own hull" if row["same_hull"] else ""
    particulars = ", ".join(_particular(key, value) for key, value in row["ship"].items())
    rows = [[labels.index(name), f"{value:.4g}", unit_of(name)] for name, value in row["indices"].items()]
    text = f"{row['name']} ({row['where']}): {kind}{hull}. {particulars}".strip()
    return Block(text, ("Index", "Measured", "Unit"), rows)


def _particular(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{key} = {value}"
    text = f"{key} = {value:,.0f}" if value >= 1e5 else f"{key} = {value:.5g}"
    text = f"{text} {UNITS.get(key, '')}".strip()
    return f"{text} ({value / KNOT:.3g} kn)" if key == "speed" else text
