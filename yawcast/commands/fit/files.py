"""Writes the table, the workbook and the page of `yawcast fit`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forces_ua.budget.same_settings import SAME_DEGREES, SAME_FRACTION
from forces_ua.errors import warnings_in
from yawcast.commands.fit import tables
from yawcast.outputs import writing
from yawcast.outputs.page import write_page
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results import fit_figures


def write_fit(
    paths: Sequence[Path],
    summary: Summary,
    coefficients: pd.DataFrame,
    shares: pd.DataFrame,
    compared: pd.DataFrame,
    observations: pd.DataFrame,
    covariances: Mapping[str, pd.DataFrame],
) -> None:
    table, workbook, page = paths
    correlations = {form: _correlation(covariance) for form, covariance in covariances.items()}
    sheets = {
        "coefficients": _sheet(coefficients),
        "shares": _sheet(shares),
        "static and dynamic": _sheet(compared),
        "correlations": _sheet(pd.concat(correlations, names=["form"])),
        "observations": ShownTable(list(observations), writing.plain(observations.to_numpy(object))),
        "force models": ShownTable(
            ["form", "weight", "conventions"],
            [
                [form, entry["weight"], tables.conventions(summary, form)]
                for form, entry in summary["forms"].items()
            ],
        ),
        "warnings": ShownTable(
            ["severity", "warning"], [[warning.severity, str(warning)] for warning in warnings_in(summary)]
        ),
    }
    if observations.size > writing.WORKBOOK_CELLS:
        sheets["observations"] = ShownTable(
            ["They are too many for a workbook. In Python: fit(study).observations"], []
        )
    writing.write_csv(table, *sheets["coefficients"][:2], workbook=False)
    writing.write_workbook(
        workbook, {name: sheet for name, sheet in sheets.items() if sheet.rows or name == "observations"}
    )

    kept = [form for form, entry in summary["forms"].items() if entry["weight"] and "fit" in entry]
    kept.sort(key=lambda form: form != summary["best"])
    write_page(
        page,
        "commands/fit/fit.html",
        title=summary["title"],
        summary=summary,
        tables=tables,
        kept=kept,
        coefficients=coefficients,
        shares=shares,
        compared=compared,
        figures=list(_fit_figures(observations, kept)),
        correlations={
            form: _correlation_figure(correlations[form], tables.rows_of(coefficients, form)) for form in kept
        },
    )


def _sheet(frame: pd.DataFrame) -> ShownTable:
    rows = [[*key, *row] for key, row in zip(frame.index, frame.to_numpy(object).tolist(), strict=True)]
    return ShownTable([*frame.index.names, *frame.columns], writing.plain(rows))


def _correlation(covariance: pd.DataFrame) -> pd.DataFrame:
    names = tables.by_force(covariance.index[np.diag(covariance) > 0])
    varying = covariance.loc[names, names]
    sd = np.sqrt(np.diag(varying))
    return varying / np.outer(sd, sd)


def _correlation_figure(correlation: pd.DataFrame, coefficients: pd.DataFrame) -> Figure | None:
    names = [name for name in correlation.index if coefficients.loc[name, "fitted"]]
    if len(names) < 2:
        return None
    return fit_figures.correlation({"names": names, "matrix": correlation.loc[names, names]})


def _fit_figures(observations: pd.DataFrame, forms: Sequence[str]) -> Iterator[tuple[Figure, str]]:
    if not forms:
        return
    table: dict[str, Any] = {name: column.to_numpy() for name, column in observations.items()}
    series = _at_planned_settings(table)
    if fit_figures.series_of(series):
        yield (
            fit_figures.curves(series, forms),
            "Steady runs as measured, with bars of ±2 sd from each run's own errors, and the fit with its "
            "band of ±2 sd.",
        )
    yield (
        fit_figures.measured_against_fitted(table, forms[0]),
        f"Residuals of the force model '{forms[0]}', in every mean and Fourier component. The band is ±2 sd "
        "of one observation.",
    )


def _at_planned_settings(table: Mapping[str, Any]) -> dict[str, Any]:
    """Rounds recorded settings to the planned ones, so that the runs of a series make one curve."""
    speed = table["speed"].copy()
    usual = np.median(speed)
    speed[np.abs(speed / usual - 1) <= SAME_FRACTION] = usual
    angles = {
        name: np.where(np.abs(table[name]) <= SAME_DEGREES["drift"], 0.0, table[name])
        for name in ("drift", "rudder_to_starboard")
    }
    return {**table, "speed": speed, **angles}
