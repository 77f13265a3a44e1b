"""Says how well a model fits, which runs are outliers, and which forms are worth keeping."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from forces_ua.campaign import FORCES
from forces_ua.errors import Limitation, WarningText
from forces_ua.quantity import Array
from mathmodel.fit.fitting import FEW_DOF, ModelFit
from mathmodel.fit.forms import Form
from mathmodel.fit.scatter import FULL_LEVERAGE, without_own_run

WORST_KEPT = 2.0  # a form is dropped if its cross-validated error is over this many times the best one


class Outlier(NamedTuple):
    run: str
    channel: str
    deviation: float  # in its own sd


class Choice(NamedTuple):
    weights: dict[str, float]  # by form, summing to one; zero for a form that was dropped
    errors: dict[str, float]  # the cross-validated RMS error of each fitted form, in N
    warnings: list[WarningText]


def observation_sd(fit: ModelFit) -> Array:
    """Returns each observation's standard deviation, from the run sources and the scatter."""
    return np.sqrt(fit.stated.diagonal() + fit.unexplained**2)


def fitted_sd(fit: ModelFit) -> Array:
    """Returns the standard uncertainty of the fitted force in each observation: √diag(A Cov(θ) Aᵀ)."""
    return np.sqrt(np.maximum(np.sum((fit.design @ fit.covariance) * fit.design, axis=1), 0.0))


def residuals_by_kind(fit: ModelFit) -> dict[str, dict[str, float]]:
    """Returns the RMS residual of each channel in each kind of run, in N and N·m."""
    kinds = np.array([kind_of_run(fit, run) for run in range(len(fit.campaign.layout.runs))])[fit.run]
    return {
        kind: {
            channel: float(np.sqrt(np.mean(fit.residual[rows] ** 2)))
            for channel in fit.model.channels
            if (rows := (kinds == kind) & (fit.channel == channel)).any()
        }
        for kind in dict.fromkeys(kinds.tolist())
    }


def kind_of_run(fit: ModelFit, number: int) -> str:
    run = fit.campaign.layout.runs[number]
    if run.test != "static":
        return run.test.replace("yaw_drift", "yaw and drift").replace("_", " ")
    if run.yaw_rate:
        return "circular"
    return "oblique" if run.drift else "straight"


def outliers(fit: ModelFit) -> list[Outlier]:
    """Returns the runs with a residual that only one campaign in twenty would show by chance, worst first.

    A residual is divided by its own sd, σ √(1 − leverage). Among n observations, the threshold is the normal
    distribution's point for 0.025/n in each tail (Bonferroni's correction).
    """
    residual_share = 1 - fit.leverage
    floor = 1e-5 * np.abs(fit.campaign.values).max()  # rounding is no outlier
    standardised = fit.residual / np.sqrt(
        (observation_sd(fit) ** 2 + floor**2) * np.maximum(residual_share, 1 - FULL_LEVERAGE)
    )
    threshold = -special.ndtri(0.025 / len(standardised))
    by_run: dict[int, Outlier] = {}
    for row in sorted(
        np.flatnonzero(np.abs(standardised) > threshold), key=lambda row: -abs(standardised[row])
    ):
        name = fit.campaign.layout.runs[fit.run[row]].name
        by_run.setdefault(fit.run[row], Outlier(name, str(fit.channel[row]), float(standardised[row])))
    return list(by_run.values())


def duplicates(fit: ModelFit) -> list[list[str]]:
    """Returns the sets of runs whose forces agree to the last digit, as two measurements never do."""
    alike: dict[tuple[float, ...], list[str]] = {}
    for run in fit.campaign.layout.runs:
        forces = tuple(observation.value for observation in run.observations)
        if any(forces):
            alike.setdefault(forces, []).append(run.name)
    return [names for names in alike.values() if len(names) > 1]


def cross_validated(fits: Sequence[ModelFit]) -> list[float]:
    """Returns each fit's RMS error of X, Y and N/L, in N, in a run that is left out of the fit.

    Only the runs that every fit can do without are counted.
    """
    layout = fits[0].campaign.layout
    errors = np.full((len(fits), len(layout.run)), np.nan)
    for row, fit in zip(errors, fits, strict=True):
        row[fit.rows] = without_own_run(fit.projection, fit.residual, fit.run)
    errors /= np.where(layout.channel == "N", fits[0].values["length"], 1.0)
    common = np.isfinite(errors).all(axis=0) & np.isin(layout.channel, FORCES)
    return np.sqrt(np.mean(errors[:, common] ** 2, axis=1)).tolist() if common.any() else [np.nan] * len(fits)


def _too_few_runs(fit: ModelFit | None) -> bool:
    return fit is not None and any(fit.dof(channel) < FEW_DOF for channel in FORCES if channel in fit.scatter)


def choose(forms: Sequence[Form]) -> Choice:
    """Weighs the forms, and drops those that predict poorly or have too few runs.

    The weights are equal unless the user set others, because the best fit of the forces need not predict
    manoeuvres best.
    """
    fits = {form.name: form.fit for form in forms if form.fit}
    errors = dict(zip(fits, cross_validated(list(fits.values())), strict=True)) if fits else {}
    weights = {form.name: 1.0 if form.weight is None else form.weight for form in forms}
    warnings: list[WarningText] = []
    if any(fit.prior for name, fit in fits.items() if weights[name]):
        unchecked = [form.name for form in forms if form.weight is None and _too_few_runs(form.fit)]
        weights |= dict.fromkeys(unchecked, 0.0)
        if unchecked:
            finding = f"The runs are too few to show how well these force models fit: {', '.join(unchecked)}."
            warnings.append(Limitation("too_few_runs_for_form", f"{finding} They are dropped."))
    for form in forms:
        if not form.fit or not weights[form.name]:
            continue
        best = min(error for name, error in errors.items() if weights[name])
        if errors[form.name] > WORST_KEPT * max(best, 1e-6 * np.abs(form.fit.campaign.values).max()):
            fate = "It is dropped." if form.weight is None else "Its weight keeps it."
            remedy = "To keep it, give it a weight." if form.weight is None else ""
            warnings.append(
                Limitation(
                    "form_predicts_poorly",
                    f"The force model '{form.name}' predicts runs that it has not seen with an RMS error of "
                    f"{errors[form.name]:.3g} N, more than twice the best one's {best:.3g} N. {fate}",
                    remedy,
                )
            )
            weights[form.name] = form.weight or 0.0
    return Choice(
        {name: weight / sum(weights.values()) for name, weight in weights.items()}, errors, warnings
    )
