"""Computes `yawcast check`: what was understood of a file, and what looks unlikely."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError
from yawcast.commands.check.calibration import examine_calibration
from yawcast.commands.check.findings import Block, Examined
from yawcast.commands.check.references import examine_table
from yawcast.commands.check.study import examine_study
from yawcast.commands.check.trials import examine_trials
from yawcast.inputs.locating import command_for, locate
from yawcast.inputs.study.references.section import TABLE_SUFFIXES
from yawcast.inputs.study.references.sheet import NoReferences
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.notebook import Shown

PAGE, SUMMARY = "check.html", "check.json"  # so that they can lie beside another command's results
_BY_COMMAND = {"calibrate": examine_calibration, "trial": examine_trials}


@dataclass(frozen=True, repr=False)
class Check(Shown):
    """`summary` holds what `yawcast check` prints."""

    summary: dict[str, Any]
    _shown: Sequence[Block] = ()

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    def _blocks(self) -> list[Any]:
        return [
            part for block in self._shown for part in (block.text, (block.columns, block.rows, block.left))
        ]


def check(study: Given, *, out: str | Path | None = None, overwrite: bool = False) -> Check:
    """Reads a study, trials file or calibration without simulating. With `out`, it draws the inputs there."""
    examined = examine(study)
    if out is not None:
        write(examined, out, overwrite)
    if examined.fault:
        raise examined.fault
    return Check(examined.summary, examined.blocks)


def examine(name: Given) -> Examined:
    path = locate(name)
    if path.suffix.lower() in TABLE_SUFFIXES:
        try:
            return examine_table(path)
        except NoReferences as error:
            raise InputError(f"{error} For any other table, check the study (.toml) that names it.") from None
    return _BY_COMMAND.get(command_for(read_toml(path)), examine_study)(path)


def write(examined: Examined, out: str | Path, overwrite: bool) -> Path:
    from yawcast.outputs.page import write_page

    destination, summary = folders.claim(out, (SUMMARY, PAGE), overwrite, ()), examined.summary
    with destination.writing() as folder:
        writing.write_json(folder / SUMMARY, summary)
        write_page(folder / PAGE, "commands/check/check.html", title=summary["title"], **examined._asdict())
    return destination.folder / PAGE
