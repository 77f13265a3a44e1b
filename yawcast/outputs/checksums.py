"""Records the checksums of what yawcast wrote in a folder, to recognise a file that the user has changed."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from yawcast.outputs import writing

NAME = ".written.json"
VERSIONS_KEPT = 20  # of each file: a user may bring back an earlier result, or move one in from new-result-1


def checksum_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def recorded(folder: Path) -> dict[str, list[str]]:
    """Returns the checksums by file name. Releases up to 0.2.0 kept none."""
    try:
        files = json.loads((folder / NAME).read_text(encoding="utf-8"))["files"]
        return {name: list(versions) for name, versions in files.items()}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def record(folder: Path, versions: Iterable[tuple[str, str]]) -> None:
    """Adds these pairs of a file's name and its checksum to the folder's record."""
    files = recorded(folder)
    for name, checksum in versions:
        earlier = [other for other in files.get(name, ()) if other != checksum]
        files[name] = [*earlier, checksum][-VERSIONS_KEPT:]
    writing.write_record(folder / NAME, {"format": writing.FORMAT, "files": files})
