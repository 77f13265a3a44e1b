"""What makes a fit, or its response to errors, untrustworthy."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from forces_ua.errors import LikelyError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from mathmodel.fit.fitting import ModelFit
from mathmodel.fit.identifiability import WEAK, DesignMatrix, explanation, remedy
from mathmodel.fit.misfit import misfit, slopes
from mathmodel.fit.response import Curvature
from mathmodel.fit.scatter import root_of
from mathmodel.models.model import Values

VAGUE = 0.3  # an MMG coefficient whose sd is more than this share of its usual size is not known
BENT = 0.3  # a response that misses a refit by this share of the fit's own sd adds 4 % to an interval
DRAWS = 12
UNLIKE = 4.0  # times the design-stage scatter
# A misfit of N over both of these, as shares of its own RMS and of ½ρL²TU², is no scatter of a measurement.
MISSED, MISSED_MOMENT = 0.3, 0.004


def _on_bound(fit: ModelFit, name: str) -> bool:
    low, high = fit.model.bounds[name]
    return min(fit.values[name] - low, high - fit.values[name]) < 1e-3 * (high - low)


def vagueness(fit: ModelFit, usual: Values) -> dict[str, float]:
    """Each nonlinear coefficient's sd over its usual size, the worst first. One on a bound gets 1 more."""
    found = {}
    for name, sd in zip(fit.names, np.sqrt(np.diag(fit.covariance)), strict=True):
        if name in fit.model.bounds:
            value, size, on_bound = fit.values[name], max(abs(usual[name]), 0.1), _on_bound(fit, name)
            found[name] = np.nan_to_num(sd / np.clip(abs(value), size, 1.5 * size), nan=np.inf) + on_bound
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def bend(fit: ModelFit, curvature: Curvature | None, given: Mapping[str, Uncertain]) -> float:
    """How far a refit would still move the response's coefficients, over how far the errors moved them."""
    if not curvature:
        return 0.0
    random, others = np.random.default_rng(1), [name for name in curvature.names if name not in fit.names]
    of_others = slopes(fit.model, fit.values, fit.campaign, others)
    misses, root, whitening = [], root_of(fit.covariance), fit.projection.r
    for _ in range(DRAWS):
        errors = fit.design @ (root @ random.standard_normal(len(root)))  # the part that the fit takes up
        moved = np.array([given[name].sd for name in others]) * random.standard_normal(len(others))
        first = dict(
            zip((*fit.names, *others), (*fit.gain @ (errors - of_others @ moved), *moved), strict=True)
        )
        second = curvature.correction(np.array([[first[name]] for name in curvature.names]))[:, 0]
        values = {name: fit.values[name] + change for name, change in first.items()}
        values |= {name: values[name] + change for name, change in zip(fit.names, second, strict=True)}
        left = misfit(fit.model, fit.values | values, fit.campaign) + errors - fit.residual
        misses.append(np.mean((whitening @ (fit.gain @ left)) ** 2))
    # Without scatter there is no scale to judge by, and a miss of a thousandth of the forces will do.
    floor = 1e-6 * np.mean(fit.weights * fit.campaign.values[fit.rows] ** 2)
    return float(np.sqrt(np.mean(np.nan_to_num(misses, nan=np.inf)) / max(floor, 1.0)))


def fit_warnings(
    fit: ModelFit, design: DesignMatrix, vague: Sequence[str], bent: Sequence[str]
) -> Iterator[WarningText]:
    found = design.in_turn(WEAK, fit.names)
    weak = [explanation(fit.model, name, found[name]) for name in found if name not in vague]
    weak += [
        f"{name} (it came out as {fit.values[name]:.3g}; it needs {remedy(fit.model, name)})"
        for name in vague
    ]
    if weak:
        yield Limitation(
            "ill_conditioned_fit",
            "The fit is ill-conditioned, and its intervals are not to be trusted: the runs barely determine "
            f"{'; '.join(weak)}.",
            "Give such a coefficient a value, or take it out of `fit`.",
        )
    if bent:
        yield Limitation(
            "samples_depart_from_refits",
            f"{', '.join(bent)} are so uncertain that the samples depart from true refits. The intervals and "
            "the chances of failing may be too large.",
            "Give closer values for them in [model.coefficients].",
        )
    if exact := [channel for channel in fit.scatter if fit.dof(channel) < 0.5]:
        yield Limitation(
            "fit_without_scatter",
            f"The fit has as many terms as there are observations of {', '.join(exact)}, so it cannot show "
            "their scatter, and the intervals leave that out.",
            "Add runs, or fit fewer terms.",
        )
    if not fit.model.reads_propeller_rate:
        yield from _propeller_rate(fit)


def prior_warnings(fit: ModelFit, undetermined: Sequence[str], widened: float) -> Iterator[WarningText]:
    assert fit.prior
    needs: dict[str, list[str]] = {}
    for name in undetermined:
        needs.setdefault(remedy(fit.model, name), []).append(name)
    if needs:
        lacking = "; ".join(f"{', '.join(names)} ({runs})" for runs, names in needs.items())
        yield Limitation(
            "estimate_fills_in",
            "The design-stage estimate, with its scatter, stands in for what the runs do not determine. "
            f"These coefficients need further tests: {lacking}.",
        )
    yield from _passed_over(fit)
    if widened > UNLIKE:
        sd = fit.prior.sd
        off = {name: abs(fit.values[name] - usual) / sd[name] for name, usual in fit.prior.values.items()}
        worst = sorted(off, key=lambda name: -off[name])[:3]
        unlike = [f"{name} is {fit.values[name]:.3g}, not {fit.prior.values[name]:.3g}" for name in worst]
        yield LikelyError(
            "runs_unlike_estimate",
            "The runs are unlike those of a usual ship of these particulars, and the design-stage scatter is "
            f"made {widened:.0f} times as wide to hold them: {'; '.join(unlike)}.",
            "Check the tables' units and signs, and the sizes in [ship].",
        )
    elif widened > 1 and (stuck := [n for n in fit.names if n in fit.model.bounds and _on_bound(fit, n)]):
        at_limits = ", ".join(f"{name} = {round(fit.values[name], 2):zg}" for name in stuck)
        yield LikelyError(
            "fit_at_limits",
            "No real propeller and rudder give these forces: the MMG fit ends at its limits, with "
            f"{at_limits}. Hard turns and scale effect rest on them, in every force model that borrows from "
            "it.",
            "Check the propeller rate of the runs at lower speeds, and the sizes in [ship].",
        )


def _passed_over(fit: ModelFit) -> Iterator[WarningText]:
    """Runs that no MMG model can follow are taken for noise, and the result is then the bare estimate."""
    of_N = fit.campaign.layout.channel[fit.rows] == "N"
    if not of_N.any():
        return
    missed, measured = (
        np.sqrt(np.mean(one[of_N] ** 2)) for one in (fit.residual, fit.campaign.values[fit.rows])
    )
    ship, speed = fit.values, np.max(fit.campaign.settings["speed"])
    moment = 0.5 * ship["water_density"] * ship["length"] ** 2 * ship["draft"] * speed**2
    if missed > max(MISSED * measured, MISSED_MOMENT * moment):
        yield LikelyError(
            "fit_misses_runs",
            f"The MMG model misses the runs' N by {missed / measured:.0%} of its RMS. That is taken as their "
            "scatter, so they hardly move the design-stage estimate.",
            "Check the units and signs of drift, yaw rate and rudder: r′ belongs in a column r_prime.",
        )


def _propeller_rate(fit: ModelFit) -> Iterator[WarningText]:
    low, high = np.min(fit.campaign.settings["rps"]), np.max(fit.campaign.settings["rps"])
    no_term = f"a {fit.model.kind} model has no term for the propeller's rate"
    if high > 1.05 * low:
        yield Limitation(
            "mixed_propeller_rates",
            f"The runs have from {low:g} to {high:g} rps, but {no_term}: it predicts with the propeller as "
            "it was run at each speed.",
            "Use the runs at one rate, or the MMG model.",
        )
    elif high and abs(fit.values.get("rps", high) / high - 1) > 0.02:
        yield LikelyError(
            "propeller_rate_not_followed",
            f"The study has {fit.values['rps']:g} rps, but {no_term}: it predicts at the runs' {high:g} rps.",
            f"For [ship]'s rps = {fit.values['rps']:g}, use the MMG model.",
        )
