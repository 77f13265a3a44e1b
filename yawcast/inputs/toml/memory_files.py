"""Wraps dicts and DataFrames from Python as files in memory, so that the same readers serve both."""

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


class MemoryFile(_Concrete):
    """Acts as the path of a file that is held in memory.

    It is named after the key that it was given under. Paths inside it start from the working folder.
    """

    content: bytes = b""
    document: dict[str, Any] | None = None  # None for a table

    @classmethod
    def of(cls, name: str, content: bytes, document: dict[str, Any] | None = None) -> Self:
        memory_file_of = cls(name)
        memory_file_of.content, memory_file_of.document = content, document
        return memory_file_of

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
        """Returns False, as the file is not on the disk and no result can replace it."""
        return False

    def resolve(self, strict: bool = False) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MemoryFile) and (self.name, self.content) == (other.name, other.content)

    def __hash__(self) -> int:
        return hash(self.name)


def memory_file_of(document: Mapping[str, Any], name: str) -> MemoryFile:
    """Copies a dict into a file in memory. The caller's dict is never changed, and may change later."""
    return _Copy().document(document, name, "", 0)


class _Copy:
    """Copies nested dicts. One object under two keys becomes one file, so that its errors are shared."""

    def __init__(self) -> None:
        self.files: dict[int, tuple[Any, MemoryFile]] = {}  # the object is kept, so that its id stays its own

    def document(self, given: Mapping[str, Any], name: str, key: str, depth: int) -> MemoryFile:
        if depth > DEEPEST:
            raise InputError(f"{key[:60]}...: the dict holds itself, in a loop.")
        if id(given) not in self.files:
            document = self.table(given, key, depth)
            content = json.dumps(document, default=_fingerprint).encode()
            self.files[id(given)] = given, MemoryFile.of(name, content, document)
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
        """Returns a value in the types that reading TOML gives."""
        pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
        if depth > DEEPEST:
            raise InputError(f"{key[:60]}...: the dict holds itself.")
        if pandas and isinstance(given, pandas.DataFrame):
            if id(given) not in self.files:
                self.files[id(given)] = given, MemoryFile.of(key, _as_csv(given, key))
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
            return [self.value(item, f"{key}[{i}]", depth + 1) for i, item in enumerate(given)]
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
    """Converts a pandas object to the list or the table of keys that a file would have."""
    pandas = sys.modules.get("pandas")
    if name == "tables" and isinstance(value, ValuesView):
        return list(value)
    if name in _NAME_A_TABLE or key.endswith("references.table"):
        for table in value if name == "tables" and isinstance(value, list | tuple) else [value]:
            _refuse_unframed(table, key)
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
    """Refuses a dict of sheets or of columns. Any other dict is taken as a table's keys."""
    if not isinstance(table, Mapping) or not table or "file" in table:
        return
    if all(hasattr(value, "columns") for value in table.values()):
        raise InputError(
            f"{key}: found a dict of DataFrames; expected a DataFrame for each table. Give one of them, or "
            "for `tables` all, as list(sheets.values())."
        )
    if len(table) > 1 and all(
        isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1 for value in table.values()
    ):
        raise InputError(f"{key}: found a dict of columns; expected a table. Give pandas.DataFrame(columns).")


def _recorded(function: Any, key: str) -> Any:
    """Records the function's arithmetic, with that of what it calls, so that any change is noticed."""
    from mathmodel.models.function_recording import record

    try:
        return record(function)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error.__cause__


def _by_name(frame: Any, key: str) -> dict[str, Any]:
    """Returns a function's coefficients by name. The reader of printed tables would not know them."""
    frame = frame.set_index("name") if "name" in frame else frame
    if "value" not in frame or frame.index.has_duplicates:
        raise InputError(
            f"{key}: expected a row for each name, with the columns value and perhaps sd or U95."
        )
    kept = frame.filter(["value", "sd", "U95", "pdf", "dof"]).iterrows()
    return {name: row.dropna().to_dict() for name, row in kept}


def _as_csv(frame: Any, key: str) -> bytes:
    """Returns a DataFrame as CSV, with every digit. An index or header that only counts is left out."""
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
    return hashlib.sha256(value.content).hexdigest() if isinstance(value, MemoryFile) else repr(value)
