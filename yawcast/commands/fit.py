"""`yawcast.fit`: a study's coefficients and their covariance, without simulating."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forces_ua.errors import InputError, nearest, warning_keys
from mathmodel.fit import response
from mathmodel.fit.forms import Form
from mc.assembly import assemble
from mc.parallel.workers import one_blas_thread
from yawcast.commands.run.fit_summary import fit_entry, observations
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.loading import load_as_tested
from yawcast.inputs.toml.held import Given
from yawcast.outputs import writing
from yawcast.outputs.digits import percent, plus_minus
from yawcast.outputs.notebook import Shown


@dataclass(frozen=True, repr=False)
class Fit(Shown):
    """`coefficients` has a row for each `form` and `name`, with `value`, `sd`, `U_fit` and `fitted`.

    `sd` holds every stated error, the ship's too. `U_fit` is the part from the runs' own errors and their
    scatter. `observations` has the measured and fitted forces, in N and N·m. `summary` has the warnings, and
    each form's weight and diagnostics.
    """

    summary: dict[str, Any]
    coefficients: pd.DataFrame
    observations: pd.DataFrame
    _covariances: dict[str, pd.DataFrame]

    def covariance(self, form: str | None = None) -> pd.DataFrame:
        """Of one force model's coefficients, to first order. Of several, name one."""
        known = self._covariances
        if form is None and len(known) == 1:
            form = next(iter(known))
        if form is None or form not in known:
            raise InputError(f"found form = {form!r}. {nearest(str(form), known)}")
        return known[form].copy()

    def _blocks(self) -> list[Any]:
        forms, fitted = self.summary["forms"], self.coefficients[self.coefficients["fitted"]]
        cells = {key: plus_minus(row["value"], row["sd"]) for key, row in fitted.iterrows()}
        names = sorted(dict.fromkeys(name for _, name in cells), key=lambda name: "XYNK".find(name[0]) % 5)
        rows = [["Weight", *(percent(one["weight"]) for one in forms.values())]]
        rows += [[name, *(cells.get((form, name), "") for form in forms)] for name in names]
        return ["Fitted coefficients ± sd, each in its own model's normalisation.", (["", *forms], rows, 1)]


def fit(study: Given) -> Fit:
    """Fit each of a study's force models to its captive runs, as `run` does."""
    loaded = load_as_tested(study)
    if not any(form.fit for form in loaded.forms):
        raise InputError(
            f"{loaded.path}: nothing is fitted. That needs [captive] runs, and coefficients that are not "
            "given, or are named in `fit`."
        )
    with one_blas_thread():
        covariances = {form.name: _covariance(loaded, form) for form in loaded.forms}
        tables = {form.name: _coefficients(loaded, form, covariances[form.name]) for form in loaded.forms}
        forms = {
            form.name: {"kind": form.model.kind, "weight": loaded.choice.weights[form.name]}
            | ({"fit": fit_entry(form, loaded.choice.errors[form.name])} if form.fit else {})
            for form in loaded.forms
        }
    summary = writing.plain({**writing.header(loaded.title), "forms": forms, **warning_keys(loaded.warnings)})
    return Fit(summary, pd.concat(tables, names=["form"]), pd.DataFrame(observations(loaded)), covariances)


def _covariance(loaded: LoadedStudy, form: Form) -> pd.DataFrame:
    names, errors = assemble(loaded.ship, [form], {form.name: 1.0}).models[0].linear_errors()
    own = pd.Index(form.model.coefficients, name="name")
    return pd.DataFrame(errors @ errors.T, names, names).reindex(index=own, columns=own, fill_value=0.0)


def _coefficients(loaded: LoadedStudy, form: Form, covariance: pd.DataFrame) -> pd.DataFrame:
    nominal, names = form.nominal(loaded.nominal), covariance.index
    U_fit = pd.Series(response.U_fit(form.fit, form.bootstrap), form.fit.names) if form.fit else pd.Series()
    columns = {
        "value": [nominal[name] * form.factors.get(name, 1.0) for name in names],
        "sd": np.sqrt(np.diag(covariance)),
        "U_fit": U_fit.reindex(names).astype(float),
        "fitted": names.isin(U_fit.index),
    }
    return pd.DataFrame(columns, names)
