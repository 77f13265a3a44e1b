"""Computes `yawcast calibrate`: a calibration's results and their budgets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from forces_ua.calibration.outcome import Agreement, CalibratedValue
from forces_ua.calibration.uncertain_number import Measured, budget_of, correlation
from forces_ua.errors import warning_keys
from forces_ua.gum import coverage_factor
from yawcast.inputs.calibration.loading import LoadedCalibration, load
from yawcast.inputs.locating import locate
from yawcast.inputs.toml.memory_files import Given
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs import folders, writing
from yawcast.outputs.notebook import Shown

FILES = ("summary.json", "budget.csv", "plan.csv", "report.html")
BUDGET_COLUMNS = ("result", "unit", "value", "U95", "source", "type", "dof", "contribution", "share")
NEGLIGIBLE = 1e-12  # a share so small is the rounding of an error that cancels


@dataclass(frozen=True, repr=False)
class Calibration(Shown):
    """`summary` is summary.json as a dict."""

    summary: dict[str, Any]

    @property
    def results(self) -> dict[str, dict[str, Any]]:
        """Gives each result's value, unit, sd, U95, dof and budget."""
        return self.summary["results"]

    @property
    def passed(self) -> bool:
        """Says whether every check against a known body, and every target of a plan, is met."""
        return all(check["passed"] for check in (*self.summary["checks"], *self.summary["targets"]))

    def _blocks(self) -> list[Any]:
        from yawcast.commands.calibrate import tables

        kinds = tables.plan, tables.results, tables.checks, tables.targets, tables.short_budget
        return [*(table(self.summary) for table in kinds), *tables.remarks(self.summary)]


def calibrate(file: Given, *, out: str | Path | None = None, overwrite: bool = False) -> Calibration:
    """Works out a calibration. With `out`, it writes a page and tables there."""
    path = locate(file, "calibration")
    loaded = load(path)
    summary = writing.plain(_summary(loaded, loaded.title or path.stem))
    if out is not None:
        from yawcast.commands.calibrate.page import write_calibration_page

        with folders.claim(out, FILES, overwrite, loaded.files).writing() as folder:
            writing.write_json(folder / "summary.json", summary)
            writing.write_csv(folder / "budget.csv", BUDGET_COLUMNS, _budget_rows(summary["results"]))
            if loaded.kind == "ballast":
                writing.write_csv(folder / "plan.csv", ("position", "weight", "number"), loaded.outcome.plan)
            write_calibration_page(folder / "report.html", summary, loaded.outcome.plots)
    return Calibration(summary)


def _summary(loaded: LoadedCalibration, title: str) -> dict[str, Any]:
    outcome = loaded.outcome
    pairs = [
        {"results": [a, b], "correlation": correlation(outcome.results[a].number, outcome.results[b].number)}
        for a, b in combinations(outcome.results, 2)
    ]
    return writing.header(title) | {
        "report": loaded.cover,
        "kind": loaded.kind,
        "results": {name: _result(result) for name, result in outcome.results.items()},
        "correlations": [pair for pair in pairs if pair["correlation"]],
        "checks": [_check(check) for check in outcome.checks],
        "targets": [_check(check) for check in outcome.targets],
        "plan": [placement._asdict() for placement in outcome.plan],
        "workings": [working._asdict() for working in outcome.workings],
        "readings": {key: _reading(key, rows) for key, rows in loaded.readings.items()},
        "advice": outcome.advice,
        **warning_keys(outcome.warnings),
    }


def _result(result: CalibratedValue) -> dict[str, Any]:
    number = result.number
    return {
        "meaning": result.meaning,
        "unit": result.unit,
        "value": number.value,
        "sd": number.sd,
        "dof": number.dof,
        "k": coverage_factor(number.dof),
        "U95": number.U95,
        "affects": result.affects,
        "budget": _budget(number),
    }


def _budget(number: Measured) -> list[dict[str, Any]]:
    """Returns the budget's lines, the largest first. A contribution is |c_i| u_i, in the result's unit."""
    if not number.parts:
        return []
    budget = budget_of(number.parts)
    lines = [
        {
            "source": source.name,
            "type": source.evaluation,
            "dof": source.dof,
            "contribution": source.sd,
            "share": share,
        }
        for source, share in zip(budget.inputs, map(float, budget.shares.values()), strict=True)
        if share > NEGLIGIBLE
    ]
    return sorted(lines, key=lambda line: -line["share"])


def _check(check: Agreement) -> dict[str, Any]:
    return vars(check) | {"unit": UNITS[check.result], "passed": check.passed}


def _reading(key: str, rows: Sequence[Measured]) -> dict[str, Any]:
    unit = UNITS.get(key.rpartition(".")[2], "")
    return {"unit": unit, "values": [row.value for row in rows], "sd": [row.sd for row in rows]}


def _budget_rows(results: Mapping[str, Any]) -> Iterator[list[Any]]:
    for name, result in results.items():
        for line in result["budget"] or [{}]:
            yield [(result | {"result": name, "dof": None} | line).get(column) for column in BUDGET_COLUMNS]
