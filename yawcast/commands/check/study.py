"""Examines a study for `yawcast check`: what was understood of it and its tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.campaign import ANGLES, SETTINGS, TESTS, Provenance, Run
from forces_ua.errors import Advice, InputError, WarningText, warning_keys
from forces_ua.gum import coverage_factor
from forces_ua.reading import Table
from forces_ua.ship_checks import ship_warnings
from forces_ua.sources import IN_DEGREES, Source
from mathmodel.fit.forms import Form
from mathmodel.fit.term_sets import has_rudder_angles
from yawcast.commands.check import passed_over, tables
from yawcast.commands.check.findings import Examined
from yawcast.commands.check.propulsion import propulsion_figures, propulsion_tables
from yawcast.commands.check.references import with_references
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.campaign_fit import CampaignFit, fit_campaign
from yawcast.inputs.study.captive import Captive, TableAsRead
from yawcast.inputs.study.coefficients.reading import PrintedTable
from yawcast.inputs.study.environment import wind_tables
from yawcast.inputs.study.loading import study_command
from yawcast.inputs.study.schema import Study
from yawcast.outputs import writing


def examine_study(path: Path) -> Examined:
    """Examines a study. If its model cannot be built, the files are still shown, as they often say why."""
    fault = None
    if study_command(path) == "run":
        try:
            loaded = load_prediction(path)
            return _examined(path, loaded.study, loaded.captive, loaded.forms, loaded.warnings)
        except InputError as error:
            fault = error
    study, _, calibration_warnings = read_with_calibrations(path, Study)
    captive = study.captive.load(study.as_tested().ship.nominal) if study.captive else None
    warnings = [
        *calibration_warnings,
        *ship_warnings(study.ship.nominal),
        *(captive.warnings if captive else ()),
    ]
    if fault and captive and (fitted := _fit_of_a_bare_hull(study, captive)):
        warnings += fitted.warnings
        if study.ship.rudder_rate:  # so a manoeuvre may be meant
            finding = "The study gives derivatives and budgets, but no manoeuvre."
            warnings.append(Advice("no_manoeuvre", finding, "`yawcast run` says what that lacks."))
        return _examined(path, study, captive, fitted.forms, warnings, with_manoeuvres=False)
    examined = _examined(path, study, captive, (), warnings)
    return examined._replace(fault=fault or examined.fault)


def _fit_of_a_bare_hull(study: Study, captive: Captive) -> CampaignFit | None:
    """Returns the fit of a bare hull's runs, or None if the study has some other fault."""
    if has_rudder_angles(captive.campaign):
        return None
    try:
        fitted = fit_campaign(study, captive)
    except InputError:
        return None
    return fitted if all(form.fit and not form.model.is_modular for form in fitted.forms) else None


def _examined(
    path: Path,
    study: Study,
    captive: Captive | None,
    forms: Sequence[Form],
    warnings: Sequence[WarningText],
    with_manoeuvres: bool = True,
) -> Examined:
    def figures() -> Iterator[tuple[Any, str]]:
        from yawcast.commands.check.figures import force_figures

        yield from force_figures(captive.tables if captive else (), study.ship.nominal)
        yield from propulsion_figures(summary["propulsion_tables"], study.ship.nominal)

    summary = _summary(path, study, captive, forms, warnings)
    if not with_manoeuvres:
        summary["manoeuvres"] = []
    examined = Examined(summary, list(tables.blocks(summary)), figures)
    return with_references(examined, study.references, study.ship)


def _summary(
    path: Path, study: Study, captive: Captive | None, forms: Sequence[Form], warnings: Sequence[WarningText]
) -> dict[str, Any]:
    runs = captive.campaign.layout.runs if captive else ()
    kinds = {test: [run for run in runs if run.test == test] for test in TESTS}
    propulsion = list(propulsion_tables(study.captive, forms, study.ship.nominal))
    printed = study.model.printed if study.model else ()
    files: list[Table | Provenance | PrintedTable] = [
        *(as_read.table for as_read in (captive.tables if captive else ())),
        *(run.record for run in runs if run.record),
        *(table for table, _ in propulsion),
        *printed,
        *(wind_tables(study.windage) if forms else ()),
    ]
    summary = {
        "ship": {
            name: {"value": number.value, "U95": coverage_factor(number.dof) * number.sd}
            for name, number in study.ship.quantities.items()
        },
        "tables": [_table(table) for table in (captive.tables if captive else ())],
        "records": [_record(run, run.record) for run in runs if run.record],
        "propulsion_tables": [_as_read(table) | more for table, more in propulsion],
        "coefficient_tables": [_printed(table) for table in printed],
        "passed_over": passed_over.entries(part for file in files for part in file.passed_over),
        "runs": {test: _runs(of_kind) for test, of_kind in kinds.items() if of_kind},
        "sources": [_source(source) for source in (captive.sources if captive else ())],
        "forms": {form.name: _form(form) for form in forms},
        "manoeuvres": study.manoeuvres if forms else [],
        **warning_keys(warnings),
    }
    return writing.plain(writing.header(study.title or path.stem) | summary)


def _table(as_read: TableAsRead) -> dict[str, Any]:
    stated = {key: value for key, value in vars(as_read.conventions).items() if key != "waves"}
    return _as_read(as_read.table) | {"rows": len(as_read.runs)} | stated


def _as_read(table: Table) -> dict[str, Any]:
    in_order = sorted(table.found.items(), key=lambda item: item[1].position)
    return {
        "name": table.name,
        "from": table.lines[0],
        "to": table.lines[-1],
        "counted_in": table.line_word,
        "columns": {
            name: {
                "position": column.position + 1,
                "header": column.header,
                "unit": column.unit,
                "factor": column.factor,
            }
            | ({"period": True} if column.period else {})
            for name, column in in_order
        },
        "constants": {
            name: values[0]
            for name, values in table.columns.items()
            if name not in (*table.found, *table.derived)
        },
        "unused": table.unused,
    }


def _record(run: Run, used: Provenance) -> dict[str, Any]:
    means = {
        observation.channel: observation.value for observation in run.observations if not observation.order
    }
    part = {"from": used.start, "to": used.end, "cycles": used.cycles}
    return {"run": run.name, "file": used.file, **part, "means": means}


def _printed(table: PrintedTable) -> dict[str, Any]:
    """Describes a table of coefficients. A row that is left out has no name, value or U95."""
    rows = [
        {"line": row.line, "printed": row.printed, "cell": row.cell, "how": row.how}
        | (
            {
                "name": row.name,
                "value": row.number.value,
                "U95": coverage_factor(row.number.dof) * row.number.sd,
            }
            if row.number
            else {}
        )
        for row in table.rows
    ]
    return {"name": table.name, "counted_in": table.line_word, "normalised": table.normalised, "rows": rows}


def _runs(runs: Sequence[Run]) -> dict[str, Any]:
    """Describes the runs. Ranges are in the files' units, with the rudder positive to starboard."""
    settings = {name: np.array([getattr(run, name) for run in runs]) for name in SETTINGS}
    settings = {name: np.degrees(x) if name in ANGLES else x for name, x in settings.items() if x.any()}
    channels = [observation.channel for run in runs for observation in run.observations]
    return {
        "count": len(runs),
        "observations": len(channels),
        "channels": list(dict.fromkeys(channels)),
        "ranges": {name: [values.min(), values.max()] for name, values in settings.items()},
    }


def _source(source: Source) -> dict[str, Any]:
    """Describes a source. Its `U95` is None if each observation has its own."""
    absolute = np.degrees(source.absolute) if source.affects in IN_DEGREES else source.absolute
    return {
        "name": source.name,
        "affects": source.affects,
        **({"crosstalk": source.crosstalk} if source.crosstalk else {}),
        "scope": source.scope,
        "U95": None if np.ndim(absolute) else coverage_factor(source.dof) * absolute,
        "U95_relative": coverage_factor(source.dof) * source.relative,
    }


def _form(form: Form) -> dict[str, Any]:
    fitted = list(form.fit.names) if form.fit else []
    others = [name for name in form.model.coefficients if name not in fitted]
    return {"kind": form.model.kind, "fitted": fitted, "given": others, "left_out": form.left_out}
