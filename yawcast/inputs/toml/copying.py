"""Copies a document and every file that it names, so that the copies work in any folder."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.memory_files import MemoryFile
from yawcast.inputs.toml.paths import find_file, folder_of

LONGEST_STEM = 40  # Windows limits the length of a path
_NAME_A_DOCUMENT = ("calibration", "study", "trials", "parent")
_NAME_A_FILE = (*_NAME_A_DOCUMENT, "file", "logo", "table", "tables", "straight", "open_water", "resistance")


class Copies:
    """Collects the copies by name in `contents`. They share a folder, and their names start with `prefix`."""

    def __init__(self, prefix: str, files: Collection[Path]) -> None:
        self.prefix = prefix
        self.contents: dict[str, bytes] = {}
        self._files = {file.resolve() for file in files}  # all that reading the documents has opened
        self._names: dict[Path, str] = {}

    def add_document(self, path: Path, name: str = "", title: str | None = None) -> str:
        """Returns the name of the copy. The copy names the copies of the document's own files."""
        import tomli_w

        document = self.with_copies(read_toml(path), path.parent)
        name = name or self._name_for(path)
        self.contents[name] = tomli_w.dumps(document | ({"title": title} if title else {})).encode(
            errors="replace"
        )
        return name

    def with_copies(self, value: Any, folder: Path, key: str = "") -> Any:
        """Returns a part of a document in `folder`, with a copy's name in the place of each file's."""
        if isinstance(value, Mapping):
            return {name: self.with_copies(inner, folder, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [self.with_copies(inner, folder, key) for inner in value]
        if not (path := self._file_named(value, folder, key)):
            return value
        if key in _NAME_A_DOCUMENT:
            return self.add_document(path)
        name = self._name_for(path)
        if name not in self.contents:
            self.contents[name] = path.read_bytes()
        return name

    def _file_named(self, value: Any, folder: Path, key: str) -> Path | None:
        if isinstance(value, MemoryFile):
            return value
        if not isinstance(value, str) or key not in _NAME_A_FILE:
            return None
        try:
            path = find_file(value, folder_of(value, folder))
        except ValueError:  # the user's own names, such as those of columns, are keys too
            return None
        return path if path.resolve() in self._files else None

    def _name_for(self, path: Path) -> str:
        """Returns the name of a file's copy. A number separates files of one name from different folders."""
        # A copy of a copy does not get the prefix twice.
        stem = re.sub(rf"^{re.escape(self.prefix)}-\d+-", "", path.stem)
        stem = re.sub(r"\W+", "-", stem).strip("-")[:LONGEST_STEM]
        name = f"{self.prefix}-{len(self._names) + 1}-{stem}{path.suffix}"
        return self._names.setdefault(path.resolve(), name)
