"""Reads TOML as people type and save it, and finds the line of each key."""

import re
import tomllib
from collections import deque
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from forces_ua.reading import limits
from forces_ua.reading.decoding import as_utf8, read_bytes
from forces_ua.reading.description import quoted

Place = tuple[str | int, ...]  # keys, and positions in lists

_TOKEN = re.compile(
    r"#[^\n]*"
    r'|"""(?:[^\\]|\\.)*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:[^"\\\n]|\\[^\n])*"'
    r"|'[^'\n]*'"
    r'|[“„”][^"“”\n]*[“”"]|‘[^‘’\n]*’'
    r"|[\[\]{},=]|\s+"
    r"""|[^\s\[\]{},=#"'“„”‘]+""",
    re.DOTALL,
)
_ESCAPE = re.compile(r'\\(?:[btnfr"\\]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][\x80-\xbf]|\ufffd")
_REMEDIES = {  # by what the parser said, or else by what the line holds
    r"Cannot (overwrite|declare|redefine)|Duplicate": "It is given twice. Keep one.",
    r"=\s*[-+]?\d+,\d": "Write decimals with a point, as in 6.89.",
    r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side, as in 0.5.",
    r"=\s*[\d.]+\s*%": 'A percentage goes in quotes, as in "2%".',
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in small letters.",
    r"\n\s*[\w|]*\|[\w|]*\s*=": 'A name with bars goes in quotes, as in "Yv|v|".',
    r"=\s*[-+]?[\d.]+\s*(?![eE][-+]?\d)[A-Za-z°]": 'A number with its unit goes in quotes, as in "14 kn".',
    r"=\s*(\[\s*)?(?!true|false)[A-Za-z]": 'Text goes in quotes, as in "port".',
    r"\{[^}]*$": "A table in { } must end on the line where it starts.",
    r"Unclosed array": "Is a comma or a ] missing, here or on the line before?",
    r"Illegal character|Unterminated": "Is a closing quote missing?",
    r"": "Expected key = value, or a [section]. A remark starts with #.",
}


def read_text(path: Path) -> str:
    """Returns the file's text. An editor's changes, such as curly quotes, are undone if that is safe."""
    data = read_bytes(path, limits.STUDY_BYTES + 1)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise InputError(f"{path} is a workbook or a document; expected plain text. See `yawcast new`.")
    limits.refuse_past(limits.STUDY_BYTES, path.stat().st_size, "bytes", str(path), "Is it a table?")
    data, assumed_western = as_utf8(data, str(path))
    text = _TOKEN.sub(_mended, re.sub(r"\r+\n|\r", "\n", data.decode()))
    for token in _TOKEN.finditer(text) if assumed_western else ():
        if token[0][0] != "#" and _NOT_WESTERN.search(token[0]):
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(
                f"{path}, line {line}: {quoted(token[0])} is in a code page that cannot be told. "
                "Save the file again as UTF-8."
            )
    return text


def _mended(match: re.Match[str]) -> str:
    token = match[0]
    if token[0] in "#'" or token.startswith('"""'):
        return token
    if token[0] in "“„”‘":
        token = f'"{token[1:-1]}"'
    if token[0] == '"':
        windows_path = "\\" in _ESCAPE.sub("", token)
        return token.replace("\\", "\\\\") if windows_path else token
    return re.sub(r"[^\S\n]", " ", token).replace("−", "-").replace("–", "-").replace("\u200b", "")


def parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply.") from None
    except ValueError as error:
        lines = text.rstrip().split("\n")
        at = re.search(r"at line (\d+)", str(error))
        number = min(int(at[1]), len(lines)) if at else len(lines)
        line, cause = lines[number - 1].strip(), str(error).partition(" (at ")[0]
        evidence = f"{cause}\n" + re.sub(r'"[^"]*"|#.*', '""', line[:1000])
        remedy = next(remedy for sign, remedy in _REMEDIES.items() if re.search(sign, evidence))
        raise InputError(f"{path}, line {number}: cannot read {quoted(line)} ({cause}). {remedy}") from None


def line_of(place: Place, text: str) -> int | None:
    """Returns the line of a key in valid TOML, or else that of the nearest table that should contain it."""
    lines = _Scanner(text).lines
    return next((lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in lines), None)


class _Scanner:
    """Finds the line of each key by walking the tokens again, as tomllib keeps no positions."""

    def __init__(self, text: str) -> None:
        self.lines: dict[Place, int] = {}
        self.tokens: deque[tuple[str, int]] = deque()
        self.entries: dict[Place, int] = {}  # of each [[list of tables]] so far
        line = 1
        for token in _TOKEN.findall(text):
            if token.strip() and token[0] != "#":
                self.tokens.append((token, line))
            line += token.count("\n")
        table: Place = ()
        while self.tokens:
            if self.tokens[0][0] == "[":
                table = self._header()
            else:
                self._value(self._key(table, "="))

    def _take(self, token: str) -> bool:
        is_next = bool(self.tokens) and self.tokens[0][0] == token
        if is_next:
            self.tokens.popleft()
        return is_next

    def _key(self, place: Place, end: str) -> Place:
        while self.tokens and not self._take(end):
            token, line = self.tokens.popleft()
            for name in [token[1:-1]] if token[0] in "\"'" else filter(None, token.split(".")):
                place = (*place, self.entries[place] - 1, name) if place in self.entries else (*place, name)
                self.lines.setdefault(place, line)
        return place

    def _header(self) -> Place:
        line = self.tokens.popleft()[1]
        listed = self._take("[")
        place = self._key((), "]")
        if listed and self._take("]"):
            self.entries[place] = self.entries.get(place, 0) + 1
            place = (*place, self.entries[place] - 1)
            self.lines[place] = line
        return place

    def _value(self, place: Place) -> None:
        if not self.tokens:
            return
        token, line = self.tokens.popleft()
        self.lines.setdefault(place, line)
        end, count = {"[": "]", "{": "}"}.get(token), 0
        while end and self.tokens and not self._take(end):
            self._value((*place, count) if end == "]" else self._key(place, "="))
            count += 1
            self._take(",")
