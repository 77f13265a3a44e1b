"""Lays out what `yawcast check` understood as lines and tables."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from forces_ua.campaign import FORCES
from forces_ua.constants import KNOT
from mathmodel.models.estimates import block_coefficient_of_mass
from scenarios.froude import froude_number, time_scale
from yawcast.commands.check import passed_over, propulsion
from yawcast.commands.check.findings import Block
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs.digits import plus_minus
from yawcast.outputs.writing import Summary

Rows = list[tuple[str, ...]]

_COLUMNS = ("Column", "Header", "Read as", "Stated unit", "Multiplied by")
_SPARE_DIGITS = re.compile(r"([.,]0*[1-9]\d{3})\d{4,}")  # of a cell that a formula filled
_FORCES = {"no": "in N and N·m", "L2": "over ½ρL²U²", "LT": "over ½ρLTU²"}


def blocks(summary: Summary) -> Iterator[Block]:
    yield Block("", ("Ship", "Value ± U95", "Unit"), ship(summary), 3)
    yield Block(full_size(summary) + "\n")
    for table in summary["tables"]:
        yield Block(table_heading(table), _COLUMNS, columns(table), 4)
    yield records(summary)
    for table in summary["propulsion_tables"]:
        yield Block(propulsion.heading(table), _COLUMNS, columns(table), 4)
    yield from map(coefficients, summary["coefficient_tables"])
    yield passed_over.block(summary["passed_over"])
    yield Block("", ("Test", "Runs", "Measured", "Settings"), runs(summary), 4)
    yield Block("", ("Source", "Affects", "Scope", "U95"), sources(summary), 4)
    yield Block("", ("Force model", "Kind", "Fitted", "Given or assumed", "Left out"), forms(summary), 5)
    if summary["runs"]:
        yield Block(campaign(summary))
    if summary["manoeuvres"]:
        yield Block(f"Manoeuvres, each to both sides: {', '.join(summary['manoeuvres'])}.")


def ship(summary: Summary) -> Rows:
    return [
        (
            name,
            plus_minus(number["value"], number["U95"]) if number["U95"] else f"{number['value']:g}",
            UNITS.get(name, ""),
        )
        for name, number in summary["ship"].items()
    ]


def full_size(summary: Summary) -> str:
    """Returns the full-size figures that an architect knows by heart, so that a wrong unit shows."""
    given = {name: number["value"] for name, number in summary["ship"].items()}
    length, scale = given["length"], given.get("scale", 1.0)
    parts = [f"{length * scale:.4g} m long"]
    if "speed" in given:
        froude = froude_number(given["speed"], length)
        parts.append(f"{given['speed'] * time_scale(1, scale) / KNOT:.3g} knots (Froude number {froude:.3f})")
    if "rudder_rate" in given:
        parts.append(f"rudder rate {given['rudder_rate'] / time_scale(1, scale):.3g} deg/s")
    if given.keys() >= {"mass", "beam", "draft", "water_density"}:
        parts.append(f"block coefficient {block_coefficient_of_mass(given):.3f}")
    return f"At full size: {', '.join(parts)}."


def table_heading(table: Summary) -> str:
    parts = [f"forces {_FORCES[table['normalised']]}"]
    if table["inertia"]:
        parts.append(f"inertia {table['inertia']}")
    if table["added_mass"] == "removed":
        masses = ", ".join(f"{name} = {value:g}" for name, value in table["added_masses"].items())
        terms = "added-mass terms"
        if table["munk_moment"] == "removed":
            terms += " and Munk's moment"
        parts.append(f"{terms} put back with {masses}" if masses else f"{terms} put back")
    for words, origin in (
        ("N about", table["moment_origin"]),
        ("speed and drift at", table["motion_origin"]),
    ):
        if origin:
            parts.append(
                f"{words} {origin if isinstance(origin, str) else 'x = {:g}, y = {:g} m'.format(*origin)}"
            )
    if "rudder" in (*table["columns"], *table["constants"]) and table["rudder_positive"]:
        parts.append(f"rudder positive to {table['rudder_positive']}")
    if table["law"] != "tangent":
        parts.append(f"yaw runs by the law {table['law']}")
    parts += [f"{name} = {value} throughout" for name, value in table["constants"].items()]
    word, first, last = table["counted_in"], table["from"], table["to"]
    lines = f"{word} {first}" if first == last else f"{word}s {first}-{last}"
    return f"{table['name']}: {_counted(table['rows'], 'run')} in {lines}; {'; '.join(parts)}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def records(summary: Summary) -> Block:
    rows: Rows = [
        (
            record["run"],
            record["file"],
            f"{record['from']:.4g} to {record['to']:.4g}",
            str(record["cycles"] or ""),
            *(f"{record['means'][name]:z.4g}" if name in record["means"] else "" for name in FORCES),
        )
        for record in summary["records"]
    ]
    heading = "Records: mean forces in the ship's axes, in N and N·m about midship, with inertia"
    return Block(heading if rows else "", ("Run", "Record", "Part used", "Cycles", *FORCES), rows, 3)


def columns(table: Summary) -> Rows:
    """Lists how each column was read. A force's harmonics share a row if they were read alike."""

    def likeness(item: tuple[str, Summary]) -> tuple[object, ...]:
        return re.sub(r"(sin|cos)\d+$", "", item[0]), item[1]["unit"], item[1]["factor"]

    rows: Rows = []
    for _, group in groupby(table["columns"].items(), likeness):
        names, alike = zip(*group, strict=True)
        ends = slice(None, None, max(len(names) - 1, 1))
        spans = ([column["position"] for column in alike], [column["header"] for column in alike], names)
        unit, factor = alike[0]["unit"] or "", alike[0]["factor"]
        rows.append(
            (
                *(" to ".join(map(str, span[ends])) for span in spans),
                "normalised" if unit == "'" else unit,
                f"{factor:.6g} over it" if alike[0].get("period") else "" if factor == 1 else f"{factor:.6g}",
            )
        )
    return rows


def coefficients(table: Summary) -> Block:
    def as_read(row: Summary) -> tuple[str, str]:
        if "name" not in row:
            return "left out", ""
        value = f"{row['value']:z.6g}"
        return row["name"], f"{value} ± {row['U95']:.2g}" if row["U95"] else value

    return Block(
        f"{table['name']}: coefficients, here {_FORCES[table['normalised']]}",
        (table["counted_in"].capitalize(), "Printed", "Cell", "Read as", "Value ± U95", "How"),
        [
            (row["line"], row["printed"], _SPARE_DIGITS.sub(r"\1…", row["cell"]), *as_read(row), row["how"])
            for row in table["rows"]
        ],
        6,
    )


def runs(summary: Summary) -> Rows:
    return [
        (test, str(kind["count"]), " ".join(kind["channels"]), ", ".join(_ranges(kind["ranges"])))
        for test, kind in summary["runs"].items()
    ]


def _ranges(ranges: Mapping[str, list[float]]) -> Iterator[str]:
    for name, (low, high) in ranges.items():
        if name == "rudder":
            ends = [f"{abs(x):.4g} {'port' if x < 0 else 'starboard'}" if x else "0" for x in (low, high)]
        else:
            ends = [f"{x:z.4g}" for x in (low, high)]
        unit = "" if name in ("rudder", "rps") else f" {UNITS[name]}"
        yield f"{name} {' to '.join(dict.fromkeys(ends))}{unit}"


def campaign(summary: Summary) -> str:
    count, observations = (
        sum(kind[key] for kind in summary["runs"].values()) for key in ("count", "observations")
    )
    again = sum(table["rows"] for table in summary["tables"]) - count
    recurring = f" Rows that list a run again, and count once: {again}." if again else ""
    return f"{_counted(count, 'run')}, with {_counted(observations, 'observation')}.{recurring}"


def sources(summary: Summary) -> Rows:
    rows: Rows = []
    for source in summary["sources"]:
        unit = (
            f"× {source['crosstalk']}" if "crosstalk" in source else UNITS.get(source["affects"], "N or N·m")
        )
        terms = [f"{source['U95']:.3g} {unit}"] if source["U95"] else []
        terms += [f"{100 * source['U95_relative']:.3g} %"] if source["U95_relative"] else []
        size = "each observation's own" if source["U95"] is None else " + ".join(terms) or "0"
        rows.append((source["name"], source["affects"], source["scope"], size))
    return rows


def forms(summary: Summary) -> Rows:
    return [
        (name, form["kind"], str(len(form["fitted"])), str(len(form["given"])), " ".join(form["left_out"]))
        for name, form in summary["forms"].items()
    ]
