"""Finds a text file's separator, and splits its lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading import limits
from forces_ua.reading.cells import is_comment, is_number
from forces_ua.reading.layout import SPACES, Grid, Row

SEPARATORS = ("\t", ";", "|", ",", SPACES)  # of two that split a line equally well, the earlier
_LONGEST_LINE = 100 * limits.COLUMNS
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RUN_TOGETHER = re.compile(r"[-+0-9.eE,;|\s]{3,}")
_POSITION = re.compile(r"\d \d\d[.,]\d+'? ?[NS][\t;,|]|[\t;,|][NS] ?\d\d? \d\d[.,]\d")
_TRAILING_COMMENT = re.compile(r"(?<= )#(\s.*)?$")


def text_grid(data: bytes, name: str, decimal: str | None) -> Grid:
    if len(data) > limits.ROWS:
        limits.refuse_past(limits.ROWS, _count_lines(data), "lines", name)
    separator = _separator(data, decimal)
    return Grid(name, lambda: text_rows(data, separator, name), separator)


def _count_lines(data: bytes) -> int:
    end = 10 if b"\n" in data else 13
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == end))


def _trailing_comment(line: str) -> str:
    if line.lstrip()[0] in "-+.0123456789" and '"' not in line and (match := _TRAILING_COMMENT.search(line)):
        return line[match.start() :]
    return ""


def _split(line: str, separator: str) -> list[str]:
    if "#" in line:
        line = line.removesuffix(_trailing_comment(line))
    if separator != SPACES:
        quoted = '"' in line and len(line) < csv.field_size_limit()
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if quoted
            else line.split(separator)
        )
        return [cell.strip() for cell in cells]
    if not any(mark in line for mark in '"[('):
        return line.split()
    phrases: list[list[str]] = []
    depth = 0  # of the brackets that the last phrase leaves open
    for within_quotes, word in _WORD.findall(line):
        # A unit stays with the name before it, unless the whole line is units.
        if not (depth > 0 or (phrases and word[:1] in ("[", "(") and phrases[-1][-1][-1:] not in "])#%-")):
            phrases.append([])
            depth = 0
        phrases[-1].append(text := within_quotes or word)
        depth += text.count("[") + text.count("(") - text.count("]") - text.count(")")
    return [" ".join(words) for words in phrases]


def _separator(data: bytes, decimal: str | None) -> str:
    """Chooses the separator. Lines from both ends vote for the one that gives them most numbers."""
    ends = data[:20_000].splitlines()[:15] + data[-20_000:].rstrip(b" \t\r\n,;").splitlines()[-15:]
    votes: Counter[str] = Counter()
    for line in (line.decode(errors="replace") for line in ends):
        scores = {}
        for separator in SEPARATORS:
            if separator == decimal and '"' not in line or (separator != SPACES and separator not in line):
                continue
            cells = _split(line, separator)
            others = [cell for cell in cells if not is_number(cell)]
            if cells and not is_comment(cells):
                scores[separator] = (
                    len(cells) - len(others) - sum(bool(_RUN_TOGETHER.fullmatch(c)) for c in others)
                )
        if len(scores) > 1 and _POSITION.search(line):
            scores.pop(SPACES, None)  # which would make two numbers of 57 30.5 N
        if scores:
            best = max(scores, key=lambda separator: scores[separator])
            # Any sentence splits at spaces, so a separator that is really there counts for more.
            votes[best] += max(scores[best], 0) ** 2 + (0 if best == SPACES else line.count(best))
    return max(SEPARATORS, key=lambda separator: votes[separator])


def text_rows(data: bytes, separator: str, name: str, first_line: int = 1) -> Iterator[Row]:
    stream = enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), start=first_line)
    unclosed = re.compile(f'(^|[{re.escape(separator)}])"([^"]|"")*$')
    ahead: list[tuple[int, str]] = []
    while numbered := (ahead.pop(0) if ahead else next(stream, None)):
        number, line = numbered
        limits.refuse_past(_LONGEST_LINE, len(line), f"characters in line {number}", name)
        if line.count('"') % 2 and unclosed.search(line) and not is_comment([line]):
            # A spreadsheet's cell may hold line breaks. A quote that is never closed is only a character.
            ahead += islice(stream, 10 - len(ahead))
            closing = next((i for i, (_, later) in enumerate(ahead, 1) if later.count('"') % 2), 0)
            line = "".join(chain([line], (later for _, later in ahead[:closing])))
            del ahead[:closing]
        try:
            cells = _split(line.replace("\n", " "), separator)
            comment = _trailing_comment(line).strip() if "#" in line else ""
            yield Row(number, cells, line if separator == SPACES else "", comment)
        except csv.Error as error:
            raise InputError(f"{name}, line {number} cannot be split into cells: {error}.") from None
