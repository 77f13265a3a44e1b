"""Writes model.toml and model.csv, which contain the nominal ship behind a result's verdict."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from forces_ua.particulars import PARTICULARS
from mathmodel.models.linear import froude_power
from scenarios import froude
from yawcast.outputs import writing
from yawcast.outputs.writing import Summary

FILES = ("model.toml", "model.csv")
_STAGES = {
    "as_tested": "the force model as tested",
    "free_running": "a free-running model",
    "ship": "the full-size ship",
}
_HEADINGS = ["section", "name", "value", "full_size", "unit", "meaning"]
_IN_DEGREES = ("neutral_rudder", "stall_angle")


def refuse_without_model(summary: Summary) -> None:
    if "ship_model" not in summary:
        raise InputError(
            f"this result is of yawcast {summary['version']}, which did not keep the ship's model. Run the "
            "study again, and export that result."
        )
    if not summary["ship_model"]["study"]:
        raise InputError(
            f"the force model '{summary['ship_model']['form']}' is a Python function, which no file can "
            "hold. Its coefficients are in the export of `summary`."
        )


def notes_on_model(summary: Summary) -> list[str]:
    """Says what the files are of, and what of the prediction they cannot carry."""
    kept = summary["ship_model"]
    return [f"The exported coefficients are those of {_STAGES[summary['predict']]}.", *kept["not_carried"]]


def write_model(summary: Summary, folder: Path) -> None:
    import tomli_w

    study = summary["ship_model"]["study"] | {"notes": notes_on_model(summary)}
    writing.write_text(folder / FILES[0], tomli_w.dumps(study))
    writing.write_csv(
        folder / FILES[1], _HEADINGS, list(_rows(study, summary["ship_model"]["rps"])), workbook=False
    )


def _rows(study: Mapping[str, Any], rps: float | None) -> Iterator[list[Any]]:
    """Yields the rows of model.csv. `value` is at the study's size, and `full_size` by Froude's law."""
    scale, model = study["ship"].get("scale", 1.0), study["model"]
    sections = {key: study.get(key, {}) for key in ("ship", "environment", "windage", "stopping")}
    if rps:
        sections["ship"] = sections["ship"] | {"rps": rps}
    sections["model"] = {key: value for key, value in model.items() if key != "coefficients"}
    for section, keys in sections.items():
        for name, value in keys.items():
            if row := PARTICULARS.get(name):
                full = froude.at_full_size(value, row.froude_power, scale)
                yield [section, name, value, full, row.unit, row.words]
            elif isinstance(value, dict):  # the table of wind coefficients
                for column, cells in value.items():
                    for angle, cell in zip(value["angle"], cells, strict=True) if column != "angle" else ():
                        yield [section, column, cell, cell, "", f"at {angle:g}°"]
            elif name != "scatter":
                yield [section, name, value, value, "", ""]
    for name, value in model["coefficients"].items():
        if model["kind"] == "linear":
            yield [
                "coefficients",
                name,
                value,
                froude.at_full_size(value, froude_power(name), scale),
                "SI",
                "",
            ]
        else:
            normalised = "½ρL²U²" if model.get("normalised") == "L2" else "½ρLTU²"
            meaning = f"forces are over {normalised}" if name[0] in "XYNKR" else ""
            yield ["coefficients", name, value, value, "°" if name in _IN_DEGREES else "", meaning]
    for note in study["notes"]:
        yield ["note", "", None, None, "", note]
