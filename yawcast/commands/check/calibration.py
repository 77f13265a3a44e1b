"""`yawcast check` of a calibration: its readings, and what comes of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from yawcast.commands.calibrate import tables
from yawcast.commands.calibrate.calibrating import calibrate
from yawcast.commands.check.examined import Block, Examined
from yawcast.inputs.calibration.loading import load


def examine_calibration(path: Path) -> Examined:
    def figures() -> Iterator[tuple[Any, str]]:
        from yawcast.commands.calibrate.page import drawn

        return ((drawn(plot), plot.caption) for plot in load(path).outcome.plots)

    summary = calibrate(path).summary
    shown = (tables.readings, tables.results, tables.checks, tables.targets)
    blocks = [Block(f"Calibration: {summary['kind']}."), *(Block("", *table(summary)) for table in shown)]
    return Examined(summary, blocks, figures)
