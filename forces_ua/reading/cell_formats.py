"""Reads what calamine leaves out of an .xlsx sheet: faults, units in formats, hidden cells and comments."""

import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from forces_ua.reading import units

_FAULTY_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?'
    rb'(?: t="e"[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)?<v>([^<]+)</v>|><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)
_HIDDEN = re.compile(rb'<(row|col) ([^<>]*\bhidden="(?:1|true)"[^<>]*)>')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|(°)|[_*].|\[[^\]]*\]')
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


class Style(NamedTuple):
    """Says how a number is shown: `times` what is stored, with a `unit` after it."""

    unit: str
    times: float
    struck_through: bool


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def sheet_part(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Returns the name of the part that contains a sheet's XML, or None if the workbook is no .xlsx."""
    book, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {book, links} <= set(archive.namelist()):
        return None
    ids = [
        value
        for element in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, value in element.items()
        if element.get("name") == sheet and key.endswith("}id")
    ]
    for link in ElementTree.fromstring(archive.read(links)):
        part = "xl/" + link.get("Target", "").removeprefix("/xl/")
        if link.get("Id") in ids and part in archive.namelist():
            return part
    return None


def comments(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, str]]:
    """Yields the address and the text of each comment on a sheet's cells."""
    links = "/_rels/".join(part.rsplit("/", 1)) + ".rels"
    for link in ElementTree.fromstring(archive.read(links)) if links in archive.namelist() else ():
        target = "xl/" + link.get("Target", "").removeprefix("/xl/").removeprefix("../")
        if link.get("Type", "").endswith("/comments") and target in archive.namelist():
            for comment in ElementTree.fromstring(archive.read(target)).iterfind(".//{*}comment"):
                text = "".join(piece.text or "" for piece in comment.iterfind(".//{*}t"))
                yield comment.get("ref", ""), " ".join(text.split())[-200:]


def faults(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """Yields the row, column and text of cells such as #DIV/0!, which calamine would give as blanks."""
    for cell in _FAULTY_CELL.finditer(xml):
        fault = cell[3].decode(errors="replace") if cell[3] else "a formula never calculated"
        yield int(cell[2]), column_number(cell[1]), fault


def hidden(xml: bytes) -> tuple[set[int], list[range]]:
    """Returns the numbers of the rows, and of the columns, that are hidden or filtered out."""
    rows, columns = set(), []
    for tag, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {key: int(value) for key, value in re.findall(rb'\b(r|min|max)="(\d{1,9})"', attributes)}
        if tag == b"row" and b"r" in numbers:
            rows.add(numbers[b"r"])
        elif numbers.keys() >= {b"min", b"max"}:
            columns.append(range(numbers[b"min"], numbers[b"max"] + 1))
    return rows, columns


def styled_cells(archive: zipfile.ZipFile, xml: bytes) -> Iterator[tuple[int, int, Style]]:
    """Yields the row, column and style of each cell that shows a unit or is struck through."""
    styles = _telling_styles(archive)
    for cell in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^<>]*? s="(\d+)"', xml) if styles else ():
        if style := styles.get(int(cell[3])):
            yield int(cell[2]), column_number(cell[1]), style


def _telling_styles(archive: zipfile.ZipFile) -> dict[int, Style]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_FORMATS | {
        element.get("numFmtId", ""): element.get("formatCode", "")
        for element in root.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(strike.get("val") not in ("0", "false") for strike in font.iterfind("{*}strike"))
    }
    styles = {
        number: Style(*_unit_shown(formats.get(style.get("numFmtId", ""), "")), style.get("fontId") in struck)
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }
    return {number: style for number, style in styles.items() if style.unit or style.struck_through}


def _unit_shown(number_format: str) -> tuple[str, float]:
    """Returns the unit that a number format shows, and the factor by which it scales the number.

    A bare % multiplies by 100, and a last comma divides by 1000. Text in quotes is only shown.
    """
    positive = number_format[:255].partition(";")[0]
    digits = _LITERAL.sub("", positive).strip()
    if "%" in digits:
        return "%", 100.0
    text = "".join("".join(parts) for parts in _LITERAL.findall(positive)).strip()
    if text.strip("-.()' ") and units.is_unit(text):
        return text, 1000.0 ** (len(digits.rstrip(",")) - len(digits))
    return "", 1.0
