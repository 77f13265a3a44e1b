"""Examines a trials file for `yawcast check`: what each record contains, and where its manoeuvre starts."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from forces_ua.errors import InputError, WarningText, warning_keys
from scenarios.measured import repeats
from scenarios.measured.run import MeasuredRun, analyse
from scenarios.measured.start import TrialRecord
from yawcast.commands.check import passed_over
from yawcast.commands.check.findings import Block, Examined
from yawcast.commands.trial import tables
from yawcast.commands.trial.measuring import run_entry
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.trials.logs import read_record, read_straight
from yawcast.inputs.trials.schema import TrialsFile
from yawcast.outputs import labels, writing
from yawcast.outputs.digits import rounded


def examine_trials(path: Path) -> Examined:
    """Tries every record, so that all faults are shown at once. A refused record is still drawn."""
    document, _, calibration_warnings = read_with_calibrations(path, TrialsFile)
    section, length = document.trials, document.ship.length.value
    warnings: list[WarningText] = list(calibration_warnings)
    drawn: list[tuple[TrialRecord, MeasuredRun | None]] = []
    straight, faults, logs = [], [], []
    for listed in section.runs:
        try:
            record, log = read_record(listed, section, length, document.ship.nominal.get("speed"))
            logs.append(log)
            drawn.append((record, None))
            drawn[-1] = record, analyse(record, document.setup)
        except InputError as error:
            faults.append(str(error))
    for stated in section.straight:
        try:
            read, log = read_straight(stated, section, length)
            logs.append(log)
            straight.append({"file": read.name, "samples": len(read.time), "channels": list(read.channels)})
        except InputError as error:
            faults.append(str(error))
    runs = [run for _, run in drawn if run]
    warnings += [warning for log in logs for warning in log.warnings]
    warnings += [warning for run in runs for warning in run.warnings]
    warnings += [*repeats.about_uncorrected(runs), *repeats.warnings_about(repeats.grouped(runs))]
    summary = writing.plain(
        {
            **writing.header(document.title or path.stem),
            "length": length,
            "runs": [run_entry(run) for run in runs],
            "straight": straight,
            "typed_indices": list(section.indices),
            "passed_over": passed_over.entries(part for log in logs for part in log.passed_over),
            **warning_keys(warnings),
        }
    )

    def figures() -> Iterator[tuple[Any, str]]:
        from yawcast.commands.trial.page import as_read

        return (as_read(record, run) for record, run in drawn)

    fault = InputError("\n".join(faults)) if faults else None
    return Examined(summary, list(_blocks(summary, [record for record, _ in drawn])), figures, fault)


def _blocks(summary: dict[str, Any], records: Sequence[TrialRecord]) -> Iterator[Block]:
    yield Block(f"Free-running trials, L = {summary['length']:g} m.")
    rows = [
        [
            record.name,
            ", ".join(_channels(record)),
            f"{len(record.track.time):,}",
            *(f"{time:z.1f}" for time in record.track.time[[0, -1]]),
        ]
        for record in records
    ]
    yield Block("", ["Record", "Holds", "Fixes", "From, s", "To, s"], rows, 2)
    yield Block("", *tables.run_table(summary))
    rows = [
        [run["file"], *(rounded(run[key], 0.1) for key in ("rudder_rate", "reversal_delay"))]
        for run in summary["runs"]
    ]
    yield Block("", ["Run", "Rudder rate, °/s", "Reversal delay, s"], rows)
    rows = [[run["file"], ", ".join(run["channels"]), f"{run['samples']:,}"] for run in summary["straight"]]
    yield Block("", ["Straight run", "Holds", "Samples"], rows, 2)
    yield Block("", ["Index typed in"], [[labels.index(name)] for name in summary["typed_indices"]])
    yield passed_over.block(summary["passed_over"])


def _channels(record: TrialRecord) -> list[str]:
    held = {"track": record.tracked, "heading": True, "rudder": record.rudder, "heel": record.heel}
    return [name for name, channel in held.items() if channel]
