"""Turns a printed table into a model's coefficients, with an account of how each row was read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import NamedTuple

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from forces_ua.reading.cells import Numbers
from forces_ua.reading.description import listed, quoted
from forces_ua.reading.passed_over import PassedOver, Reason, lines_not_taken, warnings_of
from mathmodel.models.coefficients import HULL
from mathmodel.models.dimensions import INERTIAS, factors_of, rigid_parts, si_factor
from mathmodel.plausibility.copying_errors import factorials_of
from yawcast.inputs.study.coefficients.cells import Naming, Sheet, read_sheet
from yawcast.inputs.study.coefficients.entries import Entry, entries_of
from yawcast.inputs.study.coefficients.from_fit import fit_columns, lost_correlations
from yawcast.inputs.study.coefficients.leftovers import leftovers
from yawcast.inputs.study.coefficients.names import BOTH_SIDES, Meaning, is_prose, meaning_of
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.coefficients.typography import plain
from yawcast.inputs.study.coefficients.values import LINEAR, Converter, Target

AGREES = 0.03  # how near a printed mass or inertia must be to [ship]'s
_NO_SYMBOL, _PARTICULAR = "not a symbol", "a particular: [ship] gives it"  # reasons to leave a row out
_NO_VALUE = "no value"
_REASONS = {_NO_SYMBOL: Reason.NO_SYMBOL, _NO_VALUE: Reason.NO_VALUE}
_SQUARES = ("Yvv", "Yrr", "Nvv", "Nrr")
_SPLIT_NUMBER = re.compile(r"-0,\d+|0,\d\d+|[-+]?\d+,0\d+")  # two whole numbers are not written like this
_PERHAPS_SPLIT = re.compile(r"[-+]?\d,[1-9]\d*")


class CoefficientRow(NamedTuple):
    """Holds a row as it was printed and as it was read. A row that is left out has no `number`."""

    line: int
    printed: str
    cell: str
    name: str
    number: Uncertain | None
    how: str


@dataclass(frozen=True)
class PrintedTable:
    name: str
    line_word: str
    normalised: str  # of the coefficients as they were read
    coefficients: dict[str, Uncertain]
    rows: tuple[CoefficientRow, ...]
    warnings: tuple[WarningText, ...]
    passed_over: tuple[PassedOver, ...] = ()


def read_coefficients(
    table: CoefficientTableSection, target: Target, typed: Mapping[str, Uncertain], correlated: bool = False
) -> PrintedTable:
    """Reads a table of coefficients, and converts them to the target's conventions.

    `typed` has the coefficients that are typed beside the file's name, which replace its rows. `correlated`
    says whether the study states their correlations.
    """
    naming = _naming(table, target.kind)
    sheet = read_sheet(table.table_file(), naming)
    warnings: list[WarningText] = []
    if fitted := fit_columns(sheet):
        # A fit's terms multiply as they stand, so there is nothing to ask about them.
        sheet = fitted
        table = table.model_copy(
            update={"factorials": bool(table.factorials), "squares": table.squares or "plain"}
        )
        if not correlated:
            warnings.append(lost_correlations(sheet))
    entries = entries_of(sheet, table.column, table.uncertainty, bool(table.factor))
    converter = Converter(table, target, Numbers(table.decimal))
    passed_over = [
        *leftovers(sheet, entries, table, naming),
        *lines_not_taken(sheet.name, sheet.line_word, table.lines),
    ]
    beside = {_key(name): number for name, number in typed.items()}
    rows, used = {}, {}
    for place, entry in enumerate(entries):
        converter.where = f"{sheet.where(entry.line)}: {quoted(entry.name.text)}"
        if why := _why_left_out(entry, converter):
            rows[place] = CoefficientRow(
                entry.line, entry.name.text, entry.value.cell.text if entry.value else "", "", None, why
            )
            warnings += _printed_mass_warnings(entry, converter, why)
            if why in _REASONS and not (entry.name.meaning and entry.name.meaning.subject in beside):
                line = f"{sheet.line_word} {entry.line}"
                passed_over.append(PassedOver(sheet.name, line, quoted(entry.name.text), _REASONS[why]))
        else:
            used[place] = entry
    if not used:
        raise InputError(f"{sheet.name} has no coefficient's name with a number beside or below it.")
    used = _with_squares_settled(used, sheet, table)
    warnings += [
        *warnings_of(passed_over),
        *_decimal_comma_warnings(list(used.values()), sheet, bool(table.factor)),
        *sheet.hidden_warnings(sorted({entry.line for entry in used.values()})),
    ]
    coefficients: dict[str, Uncertain] = {}
    # The added masses come first, as other rows are lumped with them.
    for place in sorted(used, key=lambda place: _meaning(used[place]).subject not in INERTIAS):
        rows[place], row_warnings = _read_row(used[place], sheet, converter, coefficients, beside)
        warnings += row_warnings
    converter.numbers.settle()
    warnings += _factorial_warnings([_meaning(entry) for entry in used.values()], sheet, table, target)
    in_order = tuple(rows[place] for place in sorted(rows))
    # A fit's names keep their spelling, such as Y|v|r for Yr|v|, which is that of its covariance too.
    spelling = {_key(entry.name.text): entry.name.text for entry in used.values()} if fitted else {}
    kept = {spelling.get(name, name): number for name, number in coefficients.items() if name not in beside}
    return PrintedTable(
        sheet.name,
        sheet.line_word,
        converter.wanted,
        kept | dict(typed),
        in_order,
        tuple(warnings),
        tuple(passed_over),
    )


def _key(name: str) -> str:
    """Returns one spelling for names that differ only in order, such as Yvvr and Yrvv."""
    return name[0] + "".join(factors) if (factors := factors_of(name)) else name


def _meaning(entry: Entry) -> Meaning:
    assert entry.name.meaning
    return entry.name.meaning


def _bare(text: str) -> str:
    return "".join(plain(text).replace("_", "").replace("'", "").split()).strip('=:,;"')


def _naming(table: CoefficientTableSection, kind: str) -> Naming:
    for printed, meant in table.names.items():
        if not ((meaning := meaning_of(meant, kind)) and meaning.subject):
            raise InputError(
                f"`names` gives {quoted(printed)} as {quoted(meant)}, which is no {kind} coefficient."
            )
    meant_by = {_bare(printed): meant for printed, meant in table.names.items()}
    return lambda text: meaning_of(meant_by.get(_bare(text), text), kind)


def _why_left_out(entry: Entry, converter: Converter) -> str:
    """Returns why a row is left out, or "" if it is used. Refuses a symbol that is not understood."""
    text, meaning, kind = entry.name.text, entry.name.meaning, converter.target.kind
    spellings = _bare(text), _bare(meaning.subject or text if meaning else text)
    if any(
        fnmatchcase(spelling, _bare(ignored).replace("[", "[[]"))
        for ignored in converter.table.ignore
        for spelling in spellings
    ):
        return "ignored, as stated"
    if meaning and not meaning.subject:
        return _PARTICULAR
    if meaning and not entry.value:
        return _NO_VALUE
    if meaning and _is_of_model(str(meaning.subject), kind):
        return ""
    if not meaning and is_prose(text):
        return _NO_SYMBOL
    if entry.value and entry.value.cell.number and not converter.value_of(entry.value.cell.number.value):
        return "zero"
    remedy = (
        f'Beside the file\'s name, say what it is with names = {{ "{text}" = "…" }}, '
        f'or leave it out with ignore = ["{text}"].'
    )
    if not text:
        raise InputError(
            f"{converter.where.rpartition(':')[0]}: {entry.slots[0].cell.text} has no name beside it."
        )
    if meaning:
        other = ' For such terms, state kind = "polynomial".'
        raise InputError(
            f"{converter.where} is {meaning.subject}, which the {kind} model lacks.{other} {remedy}"
        )
    if "''" in plain(text) or '"' in text:
        raise InputError(
            f"{converter.where} has a double prime. Norrbin's bis system is not read: convert it to L² or LT."
        )
    if kind != "mmg" and meaning_of(text, "mmg"):
        raise InputError(f'{converter.where} is of the MMG model. State kind = "mmg". Or else: {remedy}')
    if not plain(text).isascii():
        remedy += ' If the file is not in UTF-8, state its encoding, such as "cp932".'
    raise InputError(f"{converter.where} is not a name that is understood. {remedy}")


def _is_of_model(name: str, kind: str) -> bool:
    if kind == "linear":
        return name in LINEAR
    is_term = "dot" in name or factors_of(name) is not None
    return kind == "polynomial" or not is_term or name in HULL or "phi" in name


def _printed_mass_warnings(entry: Entry, converter: Converter, why: str) -> Iterator[WarningText]:
    """Warns if the table prints a mass or a yaw inertia that differs from [ship]'s."""
    meaning, ship = entry.name.meaning, converter.target.ship
    parts = list(meaning.parts) if meaning and why == _PARTICULAR else []
    if parts not in (["m"], ["Iz"], ["IzG"]) or not (entry.value and entry.value.cell.number):
        return
    try:
        printed, unit = converter.printed(entry, parts[0]).value, si_factor(parts[0], ship, converter.wanted)
    except (InputError, KeyError):
        return
    of_ship = [rigid_parts(ship)[part] for part in (["m"] if parts == ["m"] else ["Iz", "IzG"])]
    cell = converter.value_of(entry.value.cell.number.value)  # which, with no unit, may be in kg or t
    readings = printed * unit, cell, 1e3 * cell
    agrees = any(abs(reading / size - 1) < AGREES for reading in readings for size in of_ship if size)
    if of_ship[0] and not agrees:
        yield LikelyError(
            "printed_mass_differs",
            f"{converter.where} is {printed:.4g}, but the study makes it {of_ship[0] / unit:.4g}, and that "
            "is used.",
            "Check `normalised`, the table's factor, and the sizes in [ship].",
        )


def _decimal_comma_warnings(
    entries: Sequence[Entry], sheet: Sheet, factor_stated: bool
) -> Iterator[WarningText]:
    """Warns of a value that a decimal comma may have split into two cells.

    Whole numbers are usual under a power of ten, and an uncertainty in percent is often a whole number too.
    """
    following = {id(cell): after for line in sheet.lines for cell, after in pairwise(line.cells)}
    for entry in entries if sheet.commas else ():
        if not (entry.value and (after := following.get(id(entry.value.cell)))):
            continue
        value, spread = entry.value.cell.text, entry.spread
        joined = plain(f"{value},{after.text}")
        scaled = factor_stated or entry.own_power or entry.heading_power or entry.value.power
        doubtful = spread and spread.cell is after and not (scaled or spread.unit)
        if _SPLIT_NUMBER.fullmatch(joined) or (doubtful and _PERHAPS_SPLIT.fullmatch(joined)):
            yield LikelyError(
                "decimal_comma_splits_value",
                f"{sheet.where(entry.line)}: {quoted(entry.name.text)} is read as {value}, but "
                f"{quoted(joined)} may be one number with a decimal comma.",
                f"Write {joined.replace(',', '.')} if it is, and {value}.0 if it is not.",
            )


def _with_squares_settled(
    used: Mapping[int, Entry], sheet: Sheet, table: CoefficientTableSection
) -> dict[int, Entry]:
    """Decides whether a term such as Yββ is a square, or Yβ|β| as Kijima and others print it.

    Beside a modulus or cubic term in the same motion, it can only be a square. Otherwise the study must say.
    """
    subjects = {_meaning(entry).subject for entry in used.values()}
    settled = dict(used)
    for place, entry in used.items():
        meaning = _meaning(entry)
        if (name := str(meaning.subject)) not in _SQUARES:
            continue
        modulus = f"{name[:2]}|{name[1]}|"
        if not table.squares and not subjects & {modulus, name + name[1]}:
            raise InputError(
                f"{sheet.where(entry.line)}: {quoted(entry.name.text)} may be {modulus}, as Kijima writes "
                f'it, or a true square. Beside the file\'s name, state squares = "modulus" or "plain".'
            )
        if table.squares == "modulus":
            parts = {modulus: meaning.parts[name] * (-1 if meaning.drift else 1)}
            settled[place] = replace(entry, name=replace(entry.name, meaning=replace(meaning, parts=parts)))
    return settled


def _read_row(
    entry: Entry,
    sheet: Sheet,
    converter: Converter,
    coefficients: dict[str, Uncertain],
    beside: Mapping[str, Uncertain],
) -> tuple[CoefficientRow, list[WarningText]]:
    """Converts one row, and adds its coefficient to `coefficients`."""
    assert entry.value
    meaning, subject = _meaning(entry), str(_meaning(entry).subject)
    converter.where, converter.steps = f"{sheet.where(entry.line)}: {quoted(entry.name.text)}", []
    known = {**beside, **coefficients}  # a lumped term was summed with the table's own added mass
    number = converter.unlumped(converter.printed(entry, subject), meaning, known)
    names = [LINEAR[subject] if converter.target.kind == "linear" else subject]
    if subject in BOTH_SIDES:
        names = [f"{subject}_plus", f"{subject}_minus"]
    for name in names:
        earlier = coefficients.setdefault(name, number)
        if abs(earlier.value - number.value) > 1e-9 * abs(number.value):
            sides = f' Say which side each is for: names = {{ "{entry.name.text}" = "{names[-1]}" }}.'
            raise InputError(
                f"{converter.where} gives {name} = {number.value:.4g}, but another row gives "
                f"{earlier.value:.4g}."
                + (sides if subject in BOTH_SIDES else " Keep one, with `ignore` or `lines`.")
            )
    warnings: list[WarningText] = []
    if varying := [part for part in meaning.parts if part != subject and part in known and known[part].sd]:
        warnings.append(
            Limitation(
                "lumped_term_split",
                f"{converter.where} is split at the nominal {varying[0]}, and its uncertainty goes to "
                f"{subject}. The samples of the sum also vary with {varying[0]}, so they spread somewhat too "
                "far.",
            )
        )
    steps = list(converter.steps)
    if names[0] in beside:
        steps.append("not used: the study gives it")
    return CoefficientRow(
        entry.line, entry.name.text, entry.value.cell.text, ", ".join(names), number, "; ".join(steps)
    ), warnings


def _factorial_warnings(
    meanings: Sequence[Meaning], sheet: Sheet, table: CoefficientTableSection, target: Target
) -> Iterator[WarningText]:
    """Warns if it is unknown whether a polynomial's terms have factorials (1/2, 1/6) before them.

    The MMG standard has none, and a table that prints one factorial prints them all.
    """
    in_doubt = [meaning.subject for meaning in meanings if factorials_of(str(meaning.subject)) > 1]
    stated = table.factorials is not None or any(meaning.divided for meaning in meanings)
    if target.kind == "polynomial" and in_doubt and not stated:
        yield Advice(
            "factorials_assumed",
            f"{sheet.name}: {listed(in_doubt, 3)} are taken to multiply their terms as they stand.",
            "If the source's equations have 1/2 and 1/6 before them, as Abkowitz's do, state factorials = "
            "true beside the file's name; if not, factorials = false.",
        )
