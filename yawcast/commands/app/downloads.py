"""Builds the files that the page hands back: the report, and the study with every file that it needs."""

import io
import os
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import tomli_w

from yawcast.commands.run.running import run
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.toml.bases import BASED_ON
from yawcast.inputs.toml.paths import EXAMPLES
from yawcast.results.stored import REPORT

STUDY, ARCHIVE, BASE_FOLDER = "study.toml", "study.zip", "base"


class Download(NamedTuple):
    name: str
    content: bytes


def report_of(study: dict[str, Any]) -> Download:
    with TemporaryDirectory(prefix="yawcast-") as folder:
        run(study, out=folder)
        return Download(REPORT, (Path(folder) / REPORT).read_bytes())


def packed(study: dict[str, Any], base: LoadedStudy | None) -> Download:
    """Returns the study's file; or, if it names other files, a zip file of them all."""
    load_study(study)  # a study that would be refused is not handed out
    study, files = {"format": 1} | study, {}
    if base:
        files = _files_of(base)
        study[BASED_ON] = next(name for name, path in files.items() if path == base.path.resolve())
    if "references" in study:
        table = Path(study["references"]["table"])
        study["references"], files[table.name] = {"table": table.name}, table
    content = tomli_w.dumps(study).encode(errors="replace")
    if not files:
        return Download(STUDY, content)
    with zipfile.ZipFile(packing := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(STUDY, content)
        for name, path in files.items():
            archive.writestr(name, path.read_bytes())
    return Download(ARCHIVE, packing.getvalue())


def _files_of(base: LoadedStudy) -> dict[str, Path]:
    """Returns the base's files by their names in the archive, where they lie to each other as on the disk."""
    own, paths = base.path.resolve(), [path.resolve() for path in base.files]
    if not own.is_relative_to(EXAMPLES.resolve()):  # then an example is found by its name
        paths = [path for path in paths if not path.is_relative_to(EXAMPLES.resolve())]
    paths = [path for path in (own, *paths) if path.drive == own.drive]
    root = os.path.commonpath([path.parent for path in paths])
    return {f"{BASE_FOLDER}/{path.relative_to(root).as_posix()}": path for path in paths}
