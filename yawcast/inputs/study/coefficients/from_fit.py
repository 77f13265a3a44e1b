"""Recognises a table that `yawcast.fit` wrote, when a study names it as its coefficients."""

from forces_ua.errors import InputError, Limitation
from forces_ua.reading.description import listed
from yawcast.inputs.study.coefficients.cells import Line, Sheet

_READ, _ONLY_OF_A_FIT = ("name", "value", "sd"), "U_fit"


def fit_columns(sheet: Sheet) -> Sheet | None:
    """Returns the names, values and sd of a fit's table, and None for any other table."""
    headers = [cell.text for cell in sheet.lines[0].cells] if sheet.lines else []
    if not {"name", "value", _ONLY_OF_A_FIT} <= set(headers):
        return None
    if "form" in headers:
        _refuse_several_forms(sheet, headers.index("form"))
    kept = [headers.index(header) for header in _READ if header in headers]
    lines = [
        Line(line.number, [line.cells[place] for place in kept if place < len(line.cells)])
        for line in sheet.lines
    ]
    return sheet._replace(lines=lines)


def _refuse_several_forms(sheet: Sheet, place: int) -> None:
    numbers: dict[str, list[int]] = {}
    form = ""
    for line in sheet.lines[1:]:
        if place < len(line.cells):
            form = line.cells[place].text or form  # a workbook names each form only in its first row
        numbers.setdefault(form, []).append(line.number)
    if len(numbers) > 1:
        header = sheet.lines[0].number
        choices = [f'"{header}, {own[0]}-{own[-1]}" for {form}' for form, own in numbers.items()]
        raise InputError(
            f"{sheet.name} has several force models. Beside the file's name, choose one with lines = "
            f"{listed(choices, len(choices))}."
        )


def lost_correlations(sheet: Sheet) -> Limitation:
    return Limitation(
        "fit_correlations_lost",
        f"{sheet.name} has fitted coefficients without their correlations. They are drawn independently, so "
        "the intervals may be much wider or narrower than the fit's own.",
        "Use the fitted-study.toml that `yawcast run` writes, which keeps them, or state `correlation`.",
    )
