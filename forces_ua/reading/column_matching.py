"""Decides which of a file's columns is which of ours, and in what unit."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from forces_ua.errors import InputError, nearest
from forces_ua.reading import powers_of_ten, units
from forces_ua.reading.cells import as_text
from forces_ua.reading.description import Column, ColumnChoice, Found, TableFile, listed, quoted
from forces_ua.reading.headers import PRIME, readings, vocabulary
from forces_ua.reading.passed_over import PassedOver, Reason


class Header(NamedTuple):
    text: str
    unit: str | None = None  # from a units row, or the file's own metadata
    factor: float = 1.0  # from the same places
    spanning: str | None = None  # the unit of a heading over several columns, which may not suit them all


class _Claim(NamedTuple):
    rank: float
    position: int
    column: Column
    unit: str | None
    same_case: bool


PART = "+"  # "X+2" is the second of the columns that add up to X
_DOUBTFUL = 6  # "n" may be N or rps, so it waits to see which of them other headers take
_MISFIT = 16  # ranks a header whose unit does not fit after all those whose units do
_VELOCITY_PARTS = {"u": "surge_velocity", "v": "sway_velocity"}
_IMPLIED = {"rpm": "rpm", "period": "s"}


def _squeezed(text: str) -> str:
    return "".join(text.split()).replace("′", PRIME).replace("’", PRIME)


def _positions(wanted: str, headers: Sequence[Header]) -> list[int]:
    """Returns the positions of the headers that a user means, with or without their unit.

    Upper and lower case are ignored only if no header matches otherwise.
    """
    name = readings(wanted)[0]
    for fold in (str, str.lower):
        whole = [
            i for i, header in enumerate(headers) if fold(_squeezed(header.text)) == fold(_squeezed(wanted))
        ]
        bare = [
            i
            for i, header in enumerate(headers)
            if name.unit is None
            and any(fold(read.letters) == fold(name.letters) for read in readings(header.text))
        ]
        if whole or bare:
            return whole or bare
    return []


def _counts_rows(cells: Sequence[object]) -> bool:
    """Says whether these are the row numbers that pandas and R write without a header."""
    return [as_text(cell) for cell in cells] in (["0", "1", "2"][: len(cells)], ["1", "2", "3"][: len(cells)])


def _power_of_ten(column: Column, header: Header, choice: ColumnChoice, place: str) -> float:
    """Returns the header's power of ten, or 1 if the user has stated one in its place."""
    if column.unit == "text" or powers_of_ten.is_power_of_ten(choice.factor):
        return 1.0
    power = next((name.factor for name in readings(header.text) if name.factor != 1), header.factor)
    if math.isnan(power):
        raise InputError(
            f"{place} has a power of ten that may multiply its cells or divide them. State what they are to "
            f"be multiplied by, as in columns = {{ {column.name} = {{ factor = 1e-3 }} }}."
        )
    return power


class Matcher:
    def __init__(self, name: str, file: TableFile, known: Sequence[Column]) -> None:
        self.name, self.file = name, file
        self.known = {column.name: column for column in known}
        self.spellings = vocabulary(tuple(known))
        for key in (*file.columns, *file.constants):
            if key not in self.known:
                close = get_close_matches(key, self.known, n=1, cutoff=0.5)
                hint = nearest(key, close or list(self.known)[:20])
                raise InputError(
                    f"{name}: the study gives a column '{key}', which has no meaning here. {hint}"
                )
        self.chosen: dict[str, str | int] = {}
        for key, choice in file.columns.items():
            named = () if choice.column is None else (choice.column,)
            parts = choice.column if isinstance(choice.column, tuple) else named
            if len(parts) > 1 and self.known[key].unit in ("text", "any"):
                raise InputError(f"{name}: {key} cannot be a sum of columns. Name one.")
            for i, part in enumerate(parts, start=1):
                part_key = f"{key}{PART}{i}" if i > 1 else key
                self.chosen[part_key], self.known[part_key] = part, self.known[key]  # type: ignore[assignment]

    def recognised(self, cells: Sequence[str]) -> int:
        """Counts the cells of a row that would be understood as headers."""
        headers = [Header(cell) for cell in cells]
        named = [_positions(wanted, headers) for wanted in self.chosen.values() if isinstance(wanted, str)]
        claimed = {claim.column.name for i, header in enumerate(headers) for claim in self._claims(i, header)}
        return len(claimed) + sum(map(bool, named))

    def match(self, headers: Sequence[Header]) -> tuple[dict[str, Found], list[str]]:
        """Returns the columns found, and the headers that are neither used nor stated to be ignored."""
        found = {}
        for key, wanted in self.chosen.items():
            position = self._chosen_position(key, wanted, headers)
            found[key] = self._found(self.known[key], position, headers, self._stated(headers[position]))
        free = (
            set(range(len(headers))) - {column.position for column in found.values()} - self._ignored(headers)
        )
        claims = [*self._velocity_parts(headers, free), *self._ranked_claims(headers, sorted(free))]
        for rank in sorted({claim.rank for claim in claims}):
            open_ = [
                c for c in claims if c.rank == rank and c.position in free and c.column.name not in found
            ]
            self._refuse_rivals(open_, headers)
            for claim in open_:
                found[claim.column.name] = self._found(claim.column, claim.position, headers, claim.unit)
                free.discard(claim.position)
        self._check_complete(found, headers)
        return found, [headers[i].text for i in sorted(free) if headers[i].text]

    def _velocity_parts(self, headers: Sequence[Header], free: set[int]) -> list[_Claim]:
        """Claims u and v as the velocity's parts if both are there. Alone, either is the speed."""
        claims = {
            name.letters: _Claim(-1, i, self.known[key], name.unit or headers[i].unit, True)
            for i in sorted(free)
            for name in readings(headers[i].text)
            if (key := _VELOCITY_PARTS.get(name.letters)) in self.known and key and not name.primed
        }
        fitting = [claim for claim in claims.values() if self._conversion(claim.column, claim.unit)]
        return fitting if len(fitting) == len(_VELOCITY_PARTS) else []

    def _ranked_claims(self, headers: Sequence[Header], free: Sequence[int]) -> list[_Claim]:
        """Ranks the headers' claims, lowest first.

        Beside Y, n is the propeller's rate; beside y, the moment.
        """
        each = [list(self._claims(i, headers[i])) for i in free]
        forces = [c for own in each for c in own if c.column.name in ("X", "Y") and c.rank < 2]
        case_counts = all(claim.same_case for claim in forces)
        claims = []
        for own in each:
            fitting = [claim for claim in own if claim.rank < _MISFIT]
            doubtful = len({claim.column.name for claim in fitting}) > 1
            claims += [
                c._replace(rank=c.rank + _DOUBTFUL + (2 if case_counts and not c.same_case else 0))
                if doubtful and c.rank >= 1
                else c
                for c in fitting or own
            ]
        return claims

    def columns_passed_over(
        self, headers: Sequence[Header], found: Mapping[str, Found], unheaded: Mapping[int, Sequence[object]]
    ) -> list[PassedOver]:
        """Accounts for the other columns. `unheaded` holds the first numbers of those without a header."""
        ignored, by_reason = self._ignored(headers), defaultdict(list)
        for i in sorted(set(range(len(headers))) - {column.position for column in found.values()}):
            if not headers[i].text and i not in unheaded:
                continue
            if i in ignored:
                by_reason[Reason.STATED].append(i)
            elif headers[i].text:
                by_reason[Reason.UNKNOWN_COLUMN].append(i)
            elif (i == 0 and _counts_rows(unheaded[i])) or not any(header.text for header in headers):
                by_reason[Reason.NOT_NEEDED].append(i)
            else:
                by_reason[Reason.NO_HEADER].append(i)
        return [
            PassedOver(
                self.name,
                f"column {listed([i + 1 for i in positions], 20)}",
                listed([quoted(headers[i].text or unheaded[i][0]) for i in positions]),
                reason,
                self._guesses([headers[i].text for i in positions], found),
            )
            for reason, positions in by_reason.items()
        ]

    def _guesses(self, unused: Sequence[str], found: Mapping[str, Found]) -> str:
        given = (*found, *self.file.constants)
        missing = {key.lower(): key for key in self.known if key not in given and PART not in key}
        guesses = [
            f" Is {quoted(header)} meant to be {missing[close]}?"
            for header in unused[:6]
            for close in get_close_matches(readings(header)[0].letters.lower(), missing, n=1, cutoff=0.8)
        ]
        return "".join(guesses[:2])

    def _claims(self, position: int, header: Header) -> Iterator[_Claim]:
        for name in readings(header.text) if header.text else ():
            name = name._replace(unit=name.unit or header.unit)
            for spelling in self.spellings.get(name.letters.lower(), ()):
                if spelling.fits(name):
                    unit = spelling.unit(name)
                    misfit = self._conversion(spelling.column, unit) is None
                    if name.letters.lower() == "period":
                        misfit = units.over_period(unit or "", spelling.column.unit) is None
                    rank, same_case = spelling.rank(name), name.letters == spelling.name.letters
                    if not (misfit and spelling.last_resort and name.letters.lower() == "period"):
                        rank += _MISFIT if misfit else 0
                        yield _Claim(rank, position, spelling.column, unit, same_case)

    def _stated(self, header: Header) -> str | None:
        """Returns the unit of a column that the user picked, whatever its name."""
        names = readings(header.text)
        in_name = next((name.unit for name in names if name.unit), None)
        implied = _IMPLIED.get(names[0].letters.lower(), PRIME if names[0].primed else None)
        return in_name or header.unit or implied

    def _conversion(self, column: Column, unit: str | None) -> float | None:
        stated = self.file.columns.get(column.name, ColumnChoice(None)).unit
        unit = unit if stated is None else stated
        if unit is None or column.unit in ("text", "any") or (column.percent and units.is_percent(unit)):
            return 1.0
        return units.conversion(unit, column.unit)

    def _found(self, column: Column, position: int, headers: Sequence[Header], unit: str | None) -> Found:
        choice, header = self.file.columns.get(column.name, ColumnChoice(None)), headers[position]
        if header.spanning and unit in (None, PRIME) and self._is_spanned(column, header.spanning):
            unit = header.spanning
        factor = self._conversion(column, unit)
        place = f"{self.name}, column {quoted(header.text) if header.text else position + 1}"
        if (
            choice.unit is None
            and header.unit not in (None, "-")
            and factor != self._conversion(column, header.unit)
        ):
            raise InputError(f"{place} has two units, {quoted(unit)} and {quoted(header.unit)}. Remove one.")
        unit = unit if choice.unit is None else choice.unit
        letters = readings(header.text)[0].letters.lower()
        if letters in ("omega", "ω") and unit is None and abs(choice.factor) == 1:
            raise InputError(
                f"{place} may be in radians, degrees or turns. State which, as in "
                f'columns = {{ {column.name} = {{ column = {position + 1}, unit = "rad/s" }} }}.'
            )
        period = factor is None and (choice.column is not None or letters == "period")
        if period:
            factor = units.over_period(unit or "", column.unit)
        if factor is None:
            ours = column.unit or "-"
            stated = "is normalised" if unit == PRIME else f"is in {quoted(unit)}"
            remedy = (units.is_unit(unit or "-") and column.remedy) or (
                f'State its unit with columns = {{ {column.name} = {{ unit = "{ours}" }} }}, '
                "with a `factor` if need be, or list it under `ignore`."
            )
            raise InputError(
                f"{place} {stated}, but {column.name} is {units.expected(column.unit)}. {remedy}"
            )
        power = _power_of_ten(column, header, choice, place)
        factor *= choice.factor / power if period else choice.factor * power
        return Found(position, header.text, unit, factor, period, column.endless, column.starboard)

    def _is_spanned(self, column: Column, unit: str) -> bool:
        """Says whether a heading's unit applies to this column.

        It does to a moment under "Forces [lbf]", which is not in N·m either, and so is refused.
        """
        as_force = column.unit == "N*m" and units.conversion(unit, "N") not in (None, 1)
        return as_force or (column.unit not in ("text", "any") and self._conversion(column, unit) is not None)

    def _chosen_position(self, key: str, wanted: str | int, headers: Sequence[Header]) -> int:
        if isinstance(wanted, int):
            if not 1 <= wanted <= len(headers):
                raise InputError(
                    f"{self.name} has columns 1 to {len(headers)}, but {key} is said to be column {wanted}."
                )
            return wanted - 1
        positions = _positions(wanted, headers)
        if len(positions) > 1:
            raise InputError(
                f"{self.name}: columns {listed([i + 1 for i in positions])} are all headed {quoted(wanted)}. "
                f"Pick one by position: columns = {{ {key} = {positions[0] + 1} }}."
            )
        if not positions:
            texts = [header.text for header in headers if header.text]
            hint = nearest(wanted, texts) if texts else "No header was found: give the column's position."
            raise InputError(f"{self.name} has no column {quoted(wanted)} to read {key} from. {hint}")
        return positions[0]

    def _ignored(self, headers: Sequence[Header]) -> set[int]:
        ignored = set()
        for entry in self.file.ignore:
            if isinstance(entry, int):
                ignored.add(entry - 1)
            elif "*" in entry:
                pattern = re.compile(".*".join(map(re.escape, _squeezed(entry).split("*"))), re.IGNORECASE)
                ignored |= {
                    i for i, header in enumerate(headers) if pattern.fullmatch(_squeezed(header.text))
                }
            else:
                ignored |= set(_positions(entry, headers))
        return ignored

    def _refuse_rivals(self, claims: Sequence[_Claim], headers: Sequence[Header]) -> None:
        by_name: dict[str, _Claim] = {}
        by_position: dict[int, _Claim] = {}
        for claim in claims:
            key, i = claim.column.name, claim.position
            first, other = (
                by_name.setdefault(key, claim).position,
                by_position.setdefault(i, claim).column.name,
            )
            if first != i:
                raise InputError(
                    f"{self.name}: columns {first + 1} ({quoted(headers[first].text)}) and {i + 1} "
                    f"({quoted(headers[i].text)}) could both be {key}. "
                    f"Pick one by position: columns = {{ {key} = {first + 1} }}."
                )
            if other != key:
                raise InputError(
                    f"{self.name}: column {quoted(headers[i].text)} could be {other} or {key}. "
                    f"Say which: columns = {{ {key} = {i + 1} }}."
                )

    def _check_complete(self, found: dict[str, Found], headers: Sequence[Header]) -> None:
        texts = [quoted(header.text) for header in headers if header.text]
        for key, column in self.known.items():
            if key in found and key in self.file.constants:
                raise InputError(
                    f"{self.name}: {key} is given under `constants`, but is column {found[key].position + 1} "
                    "too. Remove the constant, or list the column under `ignore`."
                )
            if (column.required or key in self.file.columns) and key not in (*found, *self.file.constants):
                has = f"Its headers are {listed(texts, 14)}" if texts else "No header was found in it"
                raise InputError(
                    f"{self.name} has no column '{key}'. {has}. Say which it is, by header or position, with "
                    f"columns = {{ {key} = ... }}; or, if it never changes, constants = {{ {key} = ... }}."
                )
