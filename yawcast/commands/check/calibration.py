"""Examines a calibration for `yawcast check`: its readings, and the results from them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from yawcast.commands.calibrate import tables
from yawcast.commands.calibrate.calibrating import calibrate
from yawcast.commands.check import passed_over
from yawcast.commands.check.findings import Block, Examined
from yawcast.inputs.calibration.loading import load


def examine_calibration(path: Path) -> Examined:
    def figures() -> Iterator[tuple[Any, str]]:
        from yawcast.commands.calibrate.page import draw_plot

        return ((draw_plot(plot), plot.caption) for plot in load(path).outcome.plots)

    parts = passed_over.entries(part for table in load(path).tables for part in table.passed_over)
    summary = calibrate(path).summary | {"passed_over": parts}
    shown = (tables.readings, tables.results, tables.checks, tables.targets)
    blocks = [Block(f"Calibration: {summary['kind']}."), *(Block("", *table(summary)) for table in shown)]
    return Examined(summary, [*blocks, passed_over.block(parts)], figures)
