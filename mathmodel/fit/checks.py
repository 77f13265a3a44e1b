"""Warns where a fit, or its response to errors, cannot be trusted."""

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
# A response that misses a refit by this share of the fit's own sd adds 4 % to an interval.
LARGEST_RESPONSE_ERROR = 0.3
DRAWS = 12
UNLIKE = 4.0  # a prior that had to be widened by more than this factor suggests a mistake in the input
# A misfit of N over both of these, as shares of its own RMS and of ½ρL²TU², is no scatter of a measurement.
MISSED, MISSED_MOMENT = 0.3, 0.004


def _on_bound(fit: ModelFit, name: str) -> bool:
    low, high = fit.model.bounds[name]
    return min(fit.values[name] - low, high - fit.values[name]) < 1e-3 * (high - low)


def relative_sds(fit: ModelFit, usual: Values) -> dict[str, float]:
    """Returns each bounded coefficient's sd over its usual size, largest first.

    A coefficient that lies on its bound gets 1 more.
    """
    ratios = {}
    for name, sd in zip(fit.names, np.sqrt(np.diag(fit.covariance)), strict=True):
        if name in fit.model.bounds:
            value, size, on_bound = fit.values[name], max(abs(usual[name]), 0.1), _on_bound(fit, name)
            ratios[name] = np.nan_to_num(sd / np.clip(abs(value), size, 1.5 * size), nan=np.inf) + on_bound
    return dict(sorted(ratios.items(), key=lambda item: -item[1]))


def response_error(fit: ModelFit, curvature: Curvature | None, given: Mapping[str, Uncertain]) -> float:
    """Returns how far the second-order response misses a true refit, in the fit's own standard deviations.

    It is the RMS over DRAWS random errors of the observations and of the `given` coefficients.
    """
    if not curvature:
        return 0.0
    random, given_names = (
        np.random.default_rng(1),
        [name for name in curvature.names if name not in fit.names],
    )
    given_slopes = slopes(fit.model, fit.values, fit.campaign, given_names)
    misses, root, whitening = [], root_of(fit.covariance), fit.projection.r
    for _ in range(DRAWS):
        errors = fit.design @ (root @ random.standard_normal(len(root)))  # the part that the fit takes up
        moved = np.array([given[name].sd for name in given_names]) * random.standard_normal(len(given_names))
        first_order = dict(
            zip(
                (*fit.names, *given_names), (*fit.gain @ (errors - given_slopes @ moved), *moved), strict=True
            )
        )
        second_order = curvature.correction(np.array([[first_order[name]] for name in curvature.names]))[:, 0]
        values = {name: fit.values[name] + change for name, change in first_order.items()}
        values |= {name: values[name] + change for name, change in zip(fit.names, second_order, strict=True)}
        remainder = misfit(fit.model, fit.values | values, fit.campaign) + errors - fit.residual
        misses.append(np.mean((whitening @ (fit.gain @ remainder)) ** 2))
    # Without scatter there is no scale to judge by, and a miss of a thousandth of the forces will do.
    floor = 1e-6 * np.mean(fit.weights * fit.campaign.values[fit.rows] ** 2)
    return float(np.sqrt(np.mean(np.nan_to_num(misses, nan=np.inf)) / max(floor, 1.0)))


def fit_warnings(
    fit: ModelFit, design: DesignMatrix, vague: Sequence[str], bent: Sequence[str]
) -> Iterator[WarningText]:
    """Yields the warnings of a fit without a prior.

    The `vague` coefficients are too uncertain to trust. The `bent` ones make the response miss a refit.
    """
    strengths = design.in_turn(WEAK, fit.names)
    weak = [explanation(fit.model, name, strengths[name]) for name in strengths if name not in vague]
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
        yield from _propeller_rate_warnings(fit)


def prior_warnings(fit: ModelFit, undetermined: Sequence[str], widened: float) -> Iterator[WarningText]:
    """Yields the warnings of a fit with a prior, which had to be `widened` by this factor."""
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
    yield from _missed_runs_warnings(fit)
    if widened > UNLIKE:
        sd = fit.prior.sd
        distance = {
            name: abs(fit.values[name] - usual) / sd[name] for name, usual in fit.prior.values.items()
        }
        worst = sorted(distance, key=lambda name: -distance[name])[:3]
        unlike = [f"{name} is {fit.values[name]:.3g}, not {fit.prior.values[name]:.3g}" for name in worst]
        yield LikelyError(
            "runs_unlike_estimate",
            "The runs are unlike those of a usual ship of these particulars, and the design-stage scatter is "
            f"made {widened:.0f} times as wide to hold them: {'; '.join(unlike)}.",
            "Check the tables' units and signs, and the sizes in [ship].",
        )
    elif widened > 1 and (
        stuck := [name for name in fit.names if name in fit.model.bounds and _on_bound(fit, name)]
    ):
        at_limits = ", ".join(f"{name} = {round(fit.values[name], 2):zg}" for name in stuck)
        yield LikelyError(
            "fit_at_limits",
            "No real propeller and rudder give these forces: the MMG fit ends at its limits, with "
            f"{at_limits}. Hard turns and scale effect rest on them, in every force model that borrows from "
            "it.",
            "Check the propeller rate of the runs at lower speeds, and the sizes in [ship].",
        )


def _missed_runs_warnings(fit: ModelFit) -> Iterator[WarningText]:
    """Warns of runs that no MMG model can follow. They are taken for noise, and hardly move the estimate."""
    is_N = fit.campaign.layout.channel[fit.rows] == "N"
    if not is_N.any():
        return
    missed, measured = (
        np.sqrt(np.mean(moments[is_N] ** 2)) for moments in (fit.residual, fit.campaign.values[fit.rows])
    )
    ship, speed = fit.values, np.max(fit.campaign.settings["speed"])
    moment_unit = 0.5 * ship["water_density"] * ship["length"] ** 2 * ship["draft"] * speed**2
    if missed > max(MISSED * measured, MISSED_MOMENT * moment_unit):
        yield LikelyError(
            "fit_misses_runs",
            f"The MMG model misses the runs' N by {missed / measured:.0%} of its RMS. That is taken as their "
            "scatter, so they hardly move the design-stage estimate.",
            "Check the units and signs of drift, yaw rate and rudder: r′ belongs in a column r_prime.",
        )


def _propeller_rate_warnings(fit: ModelFit) -> Iterator[WarningText]:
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
