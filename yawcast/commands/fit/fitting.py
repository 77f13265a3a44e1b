"""Computes `yawcast fit`: the coefficients and their uncertainty (ITTC 2.9.2, 2.9.3), without simulating."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forces_ua.errors import InputError, Limitation, WarningText, nearest, warning_keys
from forces_ua.quantity import Uncertain
from forces_ua.reading.description import listed
from forces_ua.ship_checks import ship_warnings
from mathmodel.fit import response
from mathmodel.fit.forms import Form
from mathmodel.fit.static_and_dynamic import side_by_side
from mc.assembly import assemble
from mc.parallel.workers import one_blas_thread
from yawcast.commands.budget.tables import size_of
from yawcast.commands.fit import tables
from yawcast.commands.run.fit_summary import fit_entry, observations
from yawcast.inputs.study.campaign_fit import CampaignFit, fit_campaign
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.loading import read_study
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.notebook import Shown

FILES = ("coefficients.csv", "fit.xlsx", "report.html")
COVERAGE = 2.0  # each sd is already widened for its degrees of freedom
LINEAR = ("Yv", "Nv", "Yr", "Nr")
CLEARLY = 1.5  # times its U95, a difference that one campaign in a hundred shows by chance in these four
_COMPARED = ("static", "dynamic", "difference")
_NOTHING_FITTED = (
    "nothing is fitted. That needs [captive] runs, and coefficients that are not given, or are named in "
    "`fit`."
)


@dataclass(frozen=True, repr=False)
class Fit(Shown):
    """`coefficients` has a row for each `form` and `name`, with `value`, `sd`, `U_fit`, `fitted` and `U95`.

    `sd` and `U_fit` are standard deviations. `sd` includes every stated error, the ship's too. `U_fit` is the
    part from the runs' own errors and their scatter. `shares` has the same rows, and a column for each
    source: its share of the variance. `static_and_dynamic` has the derivatives that both kinds of run give.
    `observations` has the measured and fitted forces, in N and N·m. `summary` has the warnings, and each
    form's weight and diagnostics.
    """

    summary: dict[str, Any]
    coefficients: pd.DataFrame
    observations: pd.DataFrame
    _covariances: dict[str, pd.DataFrame]
    shares: pd.DataFrame
    static_and_dynamic: pd.DataFrame

    def covariance(self, form: str | None = None) -> pd.DataFrame:
        """Returns the coefficients' covariance, to first order. With several force models, name one."""
        known = self._covariances
        if form is None and len(known) == 1:
            form = next(iter(known))
        if form is None or form not in known:
            raise InputError(f"found form = {form!r}. {nearest(str(form), known)}")
        return known[form].copy()

    def _blocks(self) -> list[Any]:
        return [tables.SCALE, tables.overview(self.summary, self.coefficients)]


def fit(study: Given, *, out: str | Path | None = None, overwrite: bool = False) -> Fit:
    """Fits a study's force models to its captive runs. With `out`, it writes a page and a workbook there.

    No manoeuvre is needed, so the runs may be of a bare hull.
    """
    path, document, files, warnings = read_study(study)
    document = document.as_tested()  # a variant's fit is that of the ship that made the runs
    if not document.captive:
        raise InputError(f"{path}: {_NOTHING_FITTED}")
    if out is not None:
        folders.claim(out, FILES, overwrite, files, workbooks=False)  # before the records are read
    captive = document.captive.load(document.ship.nominal)
    input_warnings = [*ship_warnings(document.ship.nominal), *captive.warnings]
    try:
        fitted = fit_campaign(document, captive)
    except InputError as error:
        raise InputError("\nAlso: ".join([f"{path}: {error}", *input_warnings[:3]])) from None
    if not any(form.fit for form in fitted.forms):
        raise InputError(f"{path}: {_NOTHING_FITTED}")
    with one_blas_thread():
        covariances, shares = {}, {}
        for form in fitted.forms:
            covariances[form.name], shares[form.name] = _covariance_and_shares(fitted, form, captive)
        coefficients = {
            form.name: _coefficients(fitted, form, covariances[form.name]) for form in fitted.forms
        }
        compared = _static_and_dynamic(fitted)
        forms = {form.name: _entry(fitted, form) for form in fitted.forms}
    warnings = [
        *(Limitation("note", text) for text in document.notes),
        *warnings,
        *document.coefficient_table_warnings,
        *input_warnings,
        *fitted.warnings,
        *_omission_warnings(captive, compared, fitted.best.name),
    ]
    about: dict[str, Any] = {"forms": forms, "best": fitted.best.name, "sources": _sources(captive)}
    about |= {"reference_speed": fitted.ship["speed"].value, "report": document.report.stated}
    result = Fit(
        writing.plain(writing.header(document.title or path.stem) | about | warning_keys(warnings)),
        pd.concat(coefficients, names=["form"]),
        pd.DataFrame(observations(fitted.forms)),
        covariances,
        pd.concat(shares, names=["form"]).fillna(0.0),
        compared,
    )
    if out is not None:
        from yawcast.commands.fit.files import write_fit  # matplotlib is slow to import

        with folders.claim(
            out, FILES, overwrite, [*files, *captive.files], workbooks=False
        ).writing() as folder:
            frames = result.coefficients, result.shares, result.static_and_dynamic, result.observations
            write_fit([folder / name for name in FILES], result.summary, *frames, covariances)
    return result


def _entry(fitted: CampaignFit, form: Form) -> dict[str, Any]:
    entry = {"kind": form.model.kind, "weight": fitted.choice.weights[form.name]}
    entry |= {"conventions": form.model.conventions, "assumed": form.assumed}
    return entry | ({"fit": fit_entry(form, fitted.choice.errors[form.name])} if form.fit else {})


def _sources(captive: Captive) -> list[dict[str, str]]:
    return [
        {"name": source.name, "affects": source.affects, "scope": source.scope, "U95": size_of(source)}
        for source in captive.sources
    ]


def _covariance_and_shares(
    fitted: CampaignFit, form: Form, captive: Captive
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns the coefficients' covariance, and each input's share of their variances.

    To first order the coefficients are c = c₀ + E z, with independent standard normal deviates z. The
    covariance is then E Eᵀ. An input's part of the variance of c_i is the sum of E_ij² over its own deviates
    j. Every stated source has a column, even if it has no effect.
    """
    # An ensemble needs a rudder rate, although no coefficient depends on it.
    ship = {"rudder_rate": Uncertain(1.0), **fitted.ship}
    ensemble = assemble(ship, [form], {form.name: 1.0})
    names, matrix = ensemble.models[0].linear_errors()
    own = pd.Index(form.model.coefficients, name="name")
    errors = pd.DataFrame(matrix, names).reindex(own, fill_value=0.0).to_numpy()
    variances = {source.name: np.zeros(len(own)) for source in captive.sources}
    for uncertain_input in ensemble.inputs:
        if (variance := np.sum(errors[:, uncertain_input.rows] ** 2, axis=1)).any():
            variances[uncertain_input.name] = variance
    shares = pd.DataFrame(variances, own)
    return pd.DataFrame(errors @ errors.T, own, own), shares.div(shares.sum(axis=1), axis=0).fillna(0.0)


def _coefficients(fitted: CampaignFit, form: Form, covariance: pd.DataFrame) -> pd.DataFrame:
    nominal, names, sd = form.nominal(fitted.nominal), covariance.index, np.sqrt(np.diag(covariance))
    U_fit = pd.Series(response.U_fit(form.fit, form.bootstrap), form.fit.names) if form.fit else pd.Series()
    columns = {
        "value": [nominal[name] * form.factors.get(name, 1.0) for name in names],
        "sd": sd,
        "U_fit": U_fit.reindex(names).astype(float),
        "fitted": names.isin(U_fit.index),
        "U95": COVERAGE * sd,
    }
    return pd.DataFrame(columns, names)


def _static_and_dynamic(fitted: CampaignFit) -> pd.DataFrame:
    rows = [
        [
            form.name,
            pair.name,
            *(x for estimate in pair[1:] for x in (estimate.value, COVERAGE * estimate.sd)),
        ]
        for form in fitted.forms
        if form.fit
        for pair in side_by_side(form, fitted.ship)
    ]
    columns = [heading for name in _COMPARED for heading in (name, f"{name}_U95")]
    table = pd.DataFrame(rows, columns=["form", "name", *columns]).set_index(["form", "name"]).astype(float)
    return table.assign(agree=table["difference"].abs() <= table["difference_U95"])


def _omission_warnings(captive: Captive, compared: pd.DataFrame, best: str) -> Iterator[WarningText]:
    if not any(source.scope == "campaign" for source in captive.sources):
        yield Limitation(
            "no_error_sources",
            "The study states no error that all runs share, so U95 holds none of the gauges' calibration, "
            "the alignment or the carriage's speed.",
            'State sources of scope "campaign" in [captive].',
        )
    clearly = compared.index[compared["difference"].abs() > CLEARLY * compared["difference_U95"]]
    if apart := [name for name in LINEAR if (best, name) in clearly]:
        yield Limitation(
            "static_and_dynamic_differ",
            f"The static and the dynamic runs give clearly different {listed(apart)}. The fitted value lies "
            "between them, and its U95 does not cover that difference.",
            "Look for an effect of the frequency, a lag of the forces, or a force model that lacks a term.",
        )
