"""Dicts and DataFrames from Python, as files that are held in memory: the same readers then serve both."""

import datetime
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Mapping, ValuesView
from pathlib import Path, PosixPath, PurePath, WindowsPath
from typing import TYPE_CHECKING, Any, Self

from forces_ua.errors import InputError

if TYPE_CHECKING:
    _Concrete = Path
else:
    _Concrete = WindowsPath if os.name == "nt" else PosixPath

Given = str | Path | Mapping[str, Any]  # a file, a shipped example's name, or a dict laid out as the file is
DEEPEST = 60
_NAME_A_DOCUMENT = ("calibration", "parent", "based_on")
_NAME_A_TABLE = ("tables", "open_water", "resistance", "candidates")
_KEY_OF_A_DOCUMENT = re.compile(r"(^|\.)(update\.trials|references\.ships\[\d+\]\.(study|trials))$")


class Held(_Concrete):
    """It is named after the key that it stands under. Paths in it start from the working folder."""

    content: bytes = b""
    document: dict[str, Any] | None = None  # None for a table

    @classmethod
    def of(cls, name: str, content: bytes, document: dict[str, Any] | None = None) -> Self:
        held = cls(name)
        held.content, held.document = content, document
        return held

    @property
    def parent(self) -> Any:
        return Path()

    @property
    def stem(self) -> str:
        return self.name

    @property
    def suffix(self) -> str:
        return ".csv" if self.document is None else ".toml"

    def open(self, *mode: Any, **options: Any) -> Any:
        return io.BytesIO(self.content)

    def read_bytes(self) -> bytes:
        return self.content

    def stat(self, **options: Any) -> os.stat_result:
        return os.stat_result((0, 0, 0, 0, 0, 0, len(self.content), 0, 0, 0))

    def is_file(self, **options: Any) -> bool:
        return True

    def exists(self, **options: Any) -> bool:
        """Not on the disk, so no result can replace it."""
        return False

    def resolve(self, strict: bool = False) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Held) and (self.name, self.content) == (other.name, other.content)

    def __hash__(self) -> int:
        return hash(self.name)


def held(document: Mapping[str, Any], name: str) -> Held:
    """A copy, so that the caller's dict is never changed, and may be changed afterwards."""
    return _Copy().document(document, name, "", 0)


class _Copy:
    """One object under two keys is one file, as a calibration's errors are then shared."""

    def __init__(self) -> None:
        self.files: dict[int, tuple[Any, Held]] = {}  # the object is kept, so that its id stays its own

    def document(self, given: Mapping[str, Any], name: str, key: str, depth: int) -> Held:
        if depth > DEEPEST:
            raise InputError(f"{key[:60]}...: the dict holds itself, in a loop.")
        if id(given) not in self.files:
            document = self.table(given, key, depth)
            content = json.dumps(document, default=_fingerprint).encode()
            self.files[id(given)] = given, Held.of(name, content, document)
        return self.files[id(given)][1]

    def table(self, given: Mapping[Any, Any], key: str, depth: int) -> dict[str, Any]:
        copy: dict[str, Any] = {}
        for name, value in given.items():
            if not isinstance(name, str):
                raise InputError(f"{key or 'the dict'}: found the key {name!r}; expected text.")
            inner = f"{key}.{name}" if key else name
            value = _as_laid_out(name, value, inner)
            names_a_file = name in _NAME_A_DOCUMENT or _KEY_OF_A_DOCUMENT.search(inner)
            if names_a_file and isinstance(value, Mapping):
                copy[str(name)] = self.document(value, inner, inner, depth + 1)
            elif name == "forces" and callable(value):
                copy[name] = _recorded(value, inner)
            elif name == "coefficients" and "forces" in given and hasattr(value, "columns"):
                copy[name] = self.table(_by_name(value, inner), inner, depth + 1)
            elif value is not None:  # None leaves a key out
                copy[str(name)] = self.value(value, inner, depth + 1)
        return copy

    def value(self, given: Any, key: str, depth: int) -> Any:
        """In the types that reading TOML gives."""
        pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
        if depth > DEEPEST:
            raise InputError(f"{key[:60]}...: the dict holds itself.")
        if pandas and isinstance(given, pandas.DataFrame):
            if id(given) not in self.files:
                self.files[id(given)] = given, Held.of(key, _as_csv(given, key))
            return self.files[id(given)][1]
        if pandas and isinstance(given, pandas.Series) and given.index.inferred_type == "string":
            if given.index.has_duplicates:
                raise InputError(f"{key}: '{given.index[given.index.duplicated()][0]}' is given twice.")
            given = given.to_dict()
        if hasattr(given, "tolist"):  # numpy's arrays and numbers
            given = given.tolist()
        if isinstance(given, Mapping):
            return self.table(given, key, depth)
        if isinstance(given, list | tuple | range):
            return [self.value(one, f"{key}[{i}]", depth + 1) for i, one in enumerate(given)]
        if isinstance(given, PurePath):
            return str(given)
        if isinstance(given, str | int | float | datetime.date | datetime.time):
            return given
        if callable(given):
            raise InputError(f'{key}: found a function. A force model is given as {{"forces": function}}.')
        raise InputError(
            f"{key}: found a {type(given).__name__}; expected a number, text, a list, a dict or a DataFrame."
        )


def _as_laid_out(name: str, value: Any, key: str) -> Any:
    """What pandas users hold, where the file has a list or a table of keys."""
    pandas = sys.modules.get("pandas")
    if name == "tables" and isinstance(value, ValuesView):
        return list(value)
    if name in _NAME_A_TABLE or key.endswith("references.table"):
        for one in value if name == "tables" and isinstance(value, list | tuple) else [value]:
            _refuse_unframed(one, key)
    if not pandas or not isinstance(value, pandas.DataFrame | pandas.Series):
        return value
    if name == "coefficients" and value.index.nlevels > 1 and value.index.names[0] == "form":
        if len(forms := value.index.unique("form")) > 1:
            raise InputError(f"{key}: found several force models. Choose one, as with .loc[{forms[0]!r}].")
        return value.droplevel("form")
    if isinstance(value, pandas.Series):
        return value
    if name == "correlation":
        if value.index.has_duplicates or sorted(map(str, value.index)) != sorted(map(str, value.columns)):
            raise InputError(f"{key}: expected the same names on the rows and on the columns.")
        return {"names": value.index, "matrix": value[value.index].to_numpy()}
    if name == "sources":
        return [row.dropna().to_dict() for _, row in value.astype(object).iterrows()]
    return [value] if name == "tables" else value


def _refuse_unframed(table: Any, key: str) -> None:
    """A dict is a table's keys, unless all that it holds are sheets or columns."""
    if not isinstance(table, Mapping) or not table or "file" in table:
        return
    if all(hasattr(one, "columns") for one in table.values()):
        raise InputError(
            f"{key}: found a dict of DataFrames; expected a DataFrame for each table. Give one of them, or "
            "for `tables` all, as list(sheets.values())."
        )
    if len(table) > 1 and all(
        isinstance(one, list | tuple | range) or getattr(one, "ndim", 0) == 1 for one in table.values()
    ):
        raise InputError(f"{key}: found a dict of columns; expected a table. Give pandas.DataFrame(columns).")


def _recorded(function: Any, key: str) -> Any:
    """Its arithmetic as it is now, with that of whatever it calls: a change in any of it is another study."""
    from mathmodel.models.function_recording import record

    try:
        return record(function)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__


def _by_name(frame: Any, key: str) -> dict[str, Any]:
    """A function's coefficients have no usual names or signs for the reader of printed tables to go by."""
    frame = frame.set_index("name") if "name" in frame else frame
    if "value" not in frame or frame.index.has_duplicates:
        raise InputError(
            f"{key}: expected a row for each name, with the columns value and perhaps sd or U95."
        )
    kept = frame.filter(["value", "sd", "U95", "pdf", "dof"]).iterrows()
    return {name: row.dropna().to_dict() for name, row in kept}


def _as_csv(frame: Any, key: str) -> bytes:
    """With every digit. An index is a column unless it only counts the rows, and likewise the header."""
    if frame.empty:
        raise InputError(f"{key}: the DataFrame is empty.")
    headed = frame.columns.inferred_type != "integer"
    kept = {}
    for level, name in enumerate(frame.index.names):
        kind = frame.index.get_level_values(level).inferred_type
        if name is None and kind != "integer":
            kept[level] = "name" if kind == "string" else "index"
        elif name is not None and name not in frame.columns:
            kept[level] = name
    if kept:
        frame = frame.droplevel([level for level in range(frame.index.nlevels) if level not in kept])
        frame = frame.reset_index(names=list(kept.values()), allow_duplicates=True)
    return frame.to_csv(index=False, header=headed, lineterminator="\n").encode(errors="replace")


def _fingerprint(value: Any) -> str:
    return hashlib.sha256(value.content).hexdigest() if isinstance(value, Held) else repr(value)
