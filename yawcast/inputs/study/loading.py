"""Reads, checks and fits a study file, which is all that a command needs before it samples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError, WarningText
from mathmodel.design.hulls import PUBLISHED
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import command_for, locate
from yawcast.inputs.study.building import LoadedStudy, build_study
from yawcast.inputs.study.parent import as_a_parent, parent_warnings
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.variants import refuse_unfollowed_by_given
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.memory_files import Given

MOST_GENERATIONS = 5


def study_command(path: Path) -> str:
    """Returns the command that a study is for, "run" or "budget". Refuses any other kind of file."""
    if (command := command_for(read_toml(path))) in ("trial", "calibrate"):
        raise InputError(f"{path} is not a study, but a file for `yawcast {command}`.")
    return command


def read_study(
    name: Given, children: tuple[Path, ...] = (), tested_as: LoadedStudy | None = None
) -> tuple[Path, Study, list[Path], list[WarningText]]:
    """Returns the study's path, its document with any parent, the files read, and their warnings."""
    path = locate(name)
    study_command(path)
    study, files, warnings = read_with_calibrations(path, Study)
    if tested_as:
        study = _as_a_variant(study, tested_as.study)
    if study.model and isinstance(parent := study.model.parent, str):
        study.model.parents.extend(hull for hull in PUBLISHED if hull.name == parent)
    elif study.model and (parent := study.model.parent):
        lineage = (*children, path.resolve())
        if parent.resolve() in lineage or len(lineage) > MOST_GENERATIONS:
            raise InputError(f"{path}: [model] parent leads back to this study, or through too many others.")
        try:
            loaded = load_study(parent, children=lineage)
            study.model.parents.append(as_a_parent(loaded, study))
        except InputError as error:
            raise InputError(f"{path}: [model] parent: {error}") from None
        files += loaded.files
        warnings += parent_warnings(loaded)
    return path, study, files, warnings


def load_study(
    name: Given, swept: str = "", children: tuple[Path, ...] = (), tested_as: LoadedStudy | None = None
) -> LoadedStudy:
    """Reads a study and builds it.

    `swept` names a number that a sweep will vary. `children` are the studies that led here by their `parent`.
    A study that repeats the captive runs or the trials of `tested_as` is taken as a variant of it.
    """
    path, study, files, warnings = read_study(name, children, tested_as)
    loaded = build_study(path, study, files, warnings, swept)
    try:
        refuse_unfollowed_by_given(study, [form for form in loaded.forms if loaded.choice.weights[form.name]])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return loaded


def first_tested_alike(name: Given, others: Sequence[LoadedStudy]) -> LoadedStudy | None:
    """Returns the first of the others whose captive runs this study repeats; or else whose trials."""
    study_command(path := locate(name))
    study = read_with_calibrations(path, Study)[0]
    alike = (other for same in (_same_runs, _same_trials) for other in others if same(study, other.study))
    return next(alike, None)


def _same_runs(study: Study, other: Study) -> bool:
    return bool(study.captive) and _runs_of(study) == _runs_of(other)


def _same_trials(study: Study, other: Study) -> bool:
    if not (study.update and other.update):
        return False
    return study.update.trials.read_bytes() == other.update.trials.read_bytes()


def _as_a_variant(study: Study, other: Study) -> Study:
    heritage = study.heritage
    if _same_runs(study, other):
        heritage = heritage._replace(tested=other.heritage.tested or other.own_ship)
    if _same_trials(study, other):
        heritage = heritage._replace(tried=other.heritage.tried or other.own_ship)
    tables = [
        document.references.table.file.read_bytes()
        for document in (study, other)
        if document.references and document.references.table
    ]
    if len(tables) == 2 and tables[0] == tables[1]:
        heritage = heritage._replace(referred=other.heritage.referred or other.own_ship)
    return study.with_heritage(heritage)


def _runs_of(study: Study) -> list[dict[str, Any]]:
    """Returns what tells one campaign from another: each table's contents, and how it is read."""
    tables = study.captive.tables if study.captive else []
    return [dict(table) | {"file": table.file.read_bytes()} for table in tables]
