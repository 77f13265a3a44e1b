"""Keeps the files that the user uploads, in a temporary folder, until the server stops."""

import hashlib
import re
from pathlib import Path, PureWindowsPath

from forces_ua.errors import InputError
from yawcast.inputs.study.references.section import TABLE_SUFFIXES
from yawcast.inputs.toml.copying import LONGEST_STEM
from yawcast.outputs import labels

LARGEST_MB, MOST_UPLOADS = 10, 100
LARGEST = LARGEST_MB * 1_000_000
TOO_LARGE = f"The file is larger than the limit of {LARGEST_MB} MB."


class Uploads:
    """Keeps uploaded tables. Each is found by the receipt that `add` gave for it, and never by a name."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._paths: dict[str, Path] = {}

    def add(self, name: str, content: bytes) -> dict[str, str]:
        """Keeps a table of references, and returns the keys of a design that uses it."""
        typed = PureWindowsPath(name)  # which knows both kinds of slash
        if typed.suffix.lower() not in TABLE_SUFFIXES:
            raise InputError(f"Expected a file that ends in {labels.listed(list(TABLE_SUFFIXES), 'or')}.")
        if len(content) > LARGEST:
            raise InputError(TOO_LARGE)
        stem = re.sub(r"\W+", "-", typed.stem).strip("-")[:LONGEST_STEM] or "references"
        file_name = stem + typed.suffix.lower()
        receipt = hashlib.sha256(file_name.encode() + content).hexdigest()[:16]
        if receipt not in self._paths:
            if len(self._paths) >= MOST_UPLOADS:
                raise InputError(f"The limit is {MOST_UPLOADS} uploads. Start `yawcast app` again.")
            path = self.folder / receipt / file_name
            path.parent.mkdir()
            path.write_bytes(content)
            self._paths[receipt] = path
        return {"references": receipt, "references_name": file_name}

    def path_of(self, receipt: str) -> Path | None:
        return self._paths.get(receipt)
