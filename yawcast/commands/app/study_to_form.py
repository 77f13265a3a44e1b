"""Opens a study file in the form. A study that the form cannot hold whole becomes the base of a variant."""

import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from forces_ua.errors import InputError
from forces_ua.particulars import STOP
from yawcast.commands.app.design import SAMPLES, Design
from yawcast.commands.app.downloads import STUDY
from yawcast.commands.app.form import FIELDS, SCHEMAS
from yawcast.commands.app.studies import ESTIMATED
from yawcast.commands.app.uploads import LARGEST, TOO_LARGE, Uploads
from yawcast.commands.app.workspace import Workspace
from yawcast.inputs.locating import locate
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.study.settings import MonteCarloSection
from yawcast.inputs.toml import text
from yawcast.inputs.toml.bases import read_layer
from yawcast.inputs.toml.paths import find_file

EXAMPLE = {
    "title": "A 140 m feeder (synthetic example)",
    "ship": {"length": 140, "beam": 24, "draft": 8.4, "block_coefficient": 0.7, "speed": "15 kn"},
    "model": ESTIMATED,
    STOP: {},
    "monte_carlo": {"samples": SAMPLES},
}


def open_workspace(study: str | None, folder: Path) -> Workspace:
    """Opens the study of the command line, or else the example. `folder` takes the uploads."""
    uploads = Uploads(folder)
    if study is None:
        return Workspace(uploads, _design_of(EXAMPLE, uploads, _no_file))
    loaded = load_study(path := locate(study))
    with suppress(InputError):
        keys = {"title": loaded.title} | read_layer(path).keys
        design = _design_of(keys, uploads, lambda name: find_file(name, path.parent).read_bytes())
        return Workspace(uploads, design)
    return Workspace(uploads, Design(), loaded)


def uploaded_design(name: str, content: bytes, uploads: Uploads) -> Design:
    """Reads a study that the page wrote: a TOML file, or a zip file with its references too."""
    read = _no_file
    if zipfile.is_zipfile(io.BytesIO(content)):
        read = _reader_of_archive(content)
        name, content = STUDY, read(STUDY)
    try:
        keys = text.parse(content.decode("utf-8-sig"), Path(name))
    except UnicodeDecodeError:
        raise InputError("Expected a study: a .toml or .zip file that was downloaded here.") from None
    return _design_of({"title": PureWindowsPath(name).stem} | keys, uploads, read)


def _no_file(name: str) -> bytes:
    raise InputError(f"The study names the file '{name}'. Open the zip file that holds both.")


def _reader_of_archive(content: bytes) -> Callable[..., bytes]:
    def read(name: str) -> bytes:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(name) as member:
                unpacked = member.read(LARGEST + 1)
        except (KeyError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"The zip file holds no '{name}' that can be read.") from None
        if len(unpacked) > LARGEST:
            raise InputError(TOO_LARGE)
        return unpacked

    return read


def _beyond_the_form(key: str) -> InputError:
    return InputError(f"The form cannot hold this study's '{key}'. Open it with `yawcast app FILE` instead.")


def _design_of(study: Mapping[str, Any], uploads: Uploads, read: Callable[[str], bytes]) -> Design:
    """Returns the texts that state this very study. `read` gives the contents of a file that it names."""
    design: dict[str, Any] = {"values": {}, "sds": {}, "stopping": STOP in study}
    design["samples"] = str(MonteCarloSection().samples)
    for key, stated in ({"model": None} | dict(study)).items():
        match key, stated:
            case "title", str():
                design["title"] = stated
            case "monte_carlo", {"samples": samples, **others} if not others:
                design["samples"] = str(samples)
            case "references", {"table": str(name), **others} if not others:
                design |= uploads.add(name, read(name))
            case _, dict() if key in SCHEMAS:
                for name, number in stated.items():
                    _add_texts(design, f"{key}.{name}", number)
            case _ if (key, stated) not in (("format", 1), ("model", ESTIMATED)):
                raise _beyond_the_form(key)
    try:
        return Design.model_validate(design)
    except ValueError:
        raise _beyond_the_form("long texts") from None


def _add_texts(design: dict[str, Any], name: str, stated: Any) -> None:
    parts = stated if isinstance(stated, dict) else {"value": stated}
    if name not in FIELDS or not parts.keys() <= {"value", "sd"}:
        raise _beyond_the_form(name)
    for part, typed in parts.items():
        design[f"{part}s"][name] = str(typed).removesuffix(".0")
