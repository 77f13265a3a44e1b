"""Writes an empty table of references, for a user to fill in."""

import csv
import io

from forces_ua.particulars import PARTICULARS
from scenarios.indices import QUANTITIES, is_main
from scenarios.manoeuvres import DEFAULT, parse_manoeuvre
from yawcast.inputs.study.references.cells import allowed_words
from yawcast.inputs.study.references.section import MOST_REFERENCES
from yawcast.inputs.study.references.units import SHIP_LENGTHS
from yawcast.outputs import labels

_NOTES = (
    "References: a row for each ship and loading. Leave blank what is not known.",
    "Every ship needs its length between perpendiculars and its beam.",
    "It needs the draft and speed and block coefficient or mass that it had in the trial.",
    "You may change the units in the headers.",
)
_PARTICULARS = (
    *("length", "beam", "draft", "trim", "block_coefficient", "mass", "speed"),
    *("rudder_area", "propeller_diameter", "max_rudder"),
)
_OFFICE_UNITS = {"kg": "t", "m/s": "kn", "°": "deg", SHIP_LENGTHS: "m", "": "-"}
_CHOICES = {
    "Loading": list(allowed_words("loading")),
    "Same hull": ["yes", "no"],
    "Measured": list(dict.fromkeys(allowed_words("measured").values())),
}


def _headers() -> list[str]:
    named = [(PARTICULARS[key].words, PARTICULARS[key].unit) for key in _PARTICULARS]
    for manoeuvre in map(parse_manoeuvre, (*DEFAULT, "initial10", "stopping")):
        for quantity in manoeuvre.quantities:
            for side in manoeuvre.sides:
                if is_main(index := f"{manoeuvre.name}.{side}.{quantity}"):
                    row = QUANTITIES[quantity]
                    # A turn names no angle, so that it is at each row's largest one.
                    words = f"{row.words}, {side}" if manoeuvre.kind == "turn" else labels.index(index)
                    named.append((words, row.unit))
    return [
        "Name",
        *_CHOICES,
        *(f"{labels.capital(words)} [{_OFFICE_UNITS.get(unit, unit)}]" for words, unit in named),
    ]


def blank_csv() -> bytes:
    """Returns the table with a byte-order mark, by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([*([note] for note in _NOTES), _headers()])
    return text.getvalue().encode("utf-8-sig")


def blank_workbook() -> bytes:
    import xlsxwriter

    content, headers, top = io.BytesIO(), _headers(), len(_NOTES) + 1
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("References")
        sheet.write_column(0, 0, _NOTES)
        style = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        sheet.write_row(top, 0, headers, style)
        sheet.set_row(top, 64)
        sheet.set_column(0, 0, 22, book.add_format({"num_format": "@"}))  # so that hull 3-12 is not a date
        sheet.set_column(1, len(headers) - 1, 14)
        sheet.freeze_panes(top + 1, 1)
        for header, words in _CHOICES.items():
            column = headers.index(header)
            sheet.data_validation(
                top + 1, column, top + MOST_REFERENCES, column, {"validate": "list", "source": words}
            )
    return content.getvalue()
