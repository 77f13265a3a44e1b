"""Gives a polynomial's untested terms the values that the MMG model implies, in place of zero.

A term is untested if the runs do not determine it. The MMG model knows how the propeller's race, drift and
yaw change the flow at the rudder. Suppose that the ship were that model, as fitted to the same runs, and that
the polynomial were fitted to its forces in those runs. The untested terms take the values with which that
polynomial comes nearest to the MMG forces in turns and zigzags.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.errors import Limitation, WarningText
from forces_ua.quantity import Array, Uncertain
from forces_ua.reduction import force_scale
from mathmodel.fit.default_coefficients import straight_run
from mathmodel.fit.fitting import ModelFit, fit_model
from mathmodel.fit.forms import CorrelatedErrors, Form
from mathmodel.fit.misfit import misfit, rows_of, slopes
from mathmodel.fit.scatter import root_of
from mathmodel.models import roll
from mathmodel.models.mmg import MMG
from mathmodel.models.model import Values
from mathmodel.models.polynomial import Polynomial
from mathmodel.models.terms import ADDED_MASSES

GROUP = "untested terms"
# Assumed: how far a real ship is from the MMG model, over the force that the untested terms add in
# manoeuvres; and at the least, over the rudder's force there.
SCATTER, LEAST_SCATTER = 0.25, 0.03
COUPLING = 0.05  # the assumed sd of Yrdot and Nvdot, which the MMG model lacks, over its m_y
RIDGE = 0.02  # a mix of terms with less force than this in manoeuvres, over each one's own, stays near zero
_MMG_ADDED_MASSES = {"Xudot": "m_x", "Yvdot": "m_y", "Nrdot": "J_z"}


def with_untested_terms(form: Form, ship: Values, mmg: Form, runs: Campaign) -> Form:
    """Returns the polynomial form with its untested terms assumed, and its other terms fitted again.

    `mmg` is an MMG form of the same campaign, and `runs` is that campaign with its propeller rates.
    """
    fit = form.fit
    if not (fit and isinstance(form.model, Polynomial) and form.left_out):
        return form
    model = replace(form.model, coefficients=(*form.model.coefficients, *form.left_out))
    fit = replace(fit, model=model, values=fit.values | dict.fromkeys(form.left_out, 0.0))
    numbers = _added_masses([name for name in form.left_out if name in ADDED_MASSES], model, mmg, ship)
    fit = replace(fit, values=fit.values | {name: number.value for name, number in numbers.items()})
    correlation = np.eye(len(form.left_out))
    if terms := [name for name in form.left_out if name not in numbers]:
        # The user's own terms are free here too. Otherwise the untested ones would be used to undo them.
        given_terms = [name for name in form.given if name not in (*ADDED_MASSES, *model.roll_coefficients)]
        centres, errors = (
            array[: len(terms)] for array in _implied_terms([*terms, *given_terms], fit, mmg, runs, ship)
        )
        sd = np.linalg.norm(errors, axis=1)
        correlation[len(numbers) :, len(numbers) :] = errors @ errors.T / np.outer(sd, sd)
        numbers |= {name: Uncertain(float(centres[i]), float(sd[i])) for i, name in enumerate(terms)}
    values = fit.values | {name: number.value for name, number in numbers.items()}
    return replace(
        form.assuming(numbers),
        model=model,
        fit=fit_model(model, values, fit.names, fit.campaign, fit.sources),
        correlated=(*form.correlated, CorrelatedErrors(GROUP, tuple(numbers), correlation)),
    ).warned(_warning(form))


def _added_masses(names: Sequence[str], model: Polynomial, mmg: Form, ship: Values) -> dict[str, Uncertain]:
    """Returns the polynomial's untested added masses, from those of the MMG model."""
    values = mmg.nominal(ship)
    scale = force_scale(values, "LT", "X", 1.0) / force_scale(values, model.normalised, "X", 1.0)
    masses = {}
    for name in names:
        if mmg_name := _MMG_ADDED_MASSES.get(name):
            sd = max(mmg.given[mmg_name].sd if mmg_name in mmg.given else 0.0, 0.2 * abs(values[mmg_name]))
            masses[name] = Uncertain(-scale * values[mmg_name], scale * sd)
        elif name[0] == "K":  # the added mass acts where the hull's side force does
            moment = scale * values["m_y"] * values["z_H"] * values["draft"] / values["length"]
            masses[name] = (
                Uncertain(moment, 0.3 * moment) if name == "Kvdot" else Uncertain(0.0, COUPLING * moment)
            )
        else:
            masses[name] = Uncertain(0.0, COUPLING * scale * abs(values["m_y"]))
    return masses


def _implied_terms(
    terms: Sequence[str], fit: ModelFit, mmg: Form, runs: Campaign, ship: Values
) -> tuple[Array, Array]:
    """Returns the terms' values, and a matrix E of their errors, whose covariance is E Eᵀ.

    For each force, the values are the ridge regression (AᵀA + RIDGE² I)⁻¹Aᵀb. A holds the untested terms'
    forces in the manoeuvres, and b the MMG model's less the polynomial's. What the fitted terms would take up
    is removed from both. The errors are the assumed scatter, and the MMG model's own uncertainty.
    """
    assert isinstance(mmg.model, MMG)
    mmg_values = mmg.nominal(ship)
    rps = straight_run(mmg_values, runs).rps or mmg.model.propeller_rate(mmg_values)
    probe = _manoeuvres(mmg_values, rps, fit.model.channels, roll.is_heeled(runs))
    channel, speed = probe.layout.channel, probe.settings["speed"][probe.layout.run]
    in_fit = np.searchsorted(rows_of(mmg.model, runs), fit.rows)
    fitted_slopes = slopes(fit.model, fit.values, probe, fit.names)

    def missed(in_manoeuvres: Array, in_runs: Array) -> Array:
        """Returns the part of some forces in the manoeuvres that the fitted terms do not take up, over U²."""
        return (in_manoeuvres - fitted_slopes @ (fit.gain @ in_runs)) / speed[:, None] ** 2

    def beyond_polynomial(
        campaign: Campaign, mmg_campaign: Campaign, rows: NDArray[np.intp] | slice
    ) -> Array:
        return (misfit(fit.model, fit.values, campaign) - misfit(mmg.model, mmg_values, mmg_campaign)[rows])[
            :, None
        ]

    design = missed(*(slopes(fit.model, fit.values, motions, terms) for motions in (probe, fit.campaign)))
    wanted = missed(
        beyond_polynomial(probe, probe, slice(None)), beyond_polynomial(fit.campaign, runs, in_fit)
    )
    names, mmg_errors = _errors_of(mmg)
    mmg_force_errors = (
        missed(
            slopes(mmg.model, mmg_values, probe, names), slopes(mmg.model, mmg_values, runs, names)[in_fit]
        )
        @ mmg_errors
    )
    amidships = replace(probe, settings={**probe.settings, "rudder": 0 * probe.settings["rudder"]})
    rudder = (misfit(mmg.model, mmg_values, probe) - misfit(mmg.model, mmg_values, amidships)) / speed**2
    term_norms = np.linalg.norm(slopes(fit.model, fit.values, probe, terms) / speed[:, None] ** 2, axis=0)

    centres, errors = np.zeros(len(terms)), np.zeros((len(terms), len(terms) + mmg_force_errors.shape[1]))
    for force in fit.model.channels:
        if not len(columns := np.flatnonzero([name[0] == force for name in terms])):
            continue
        rows, size = channel == force, term_norms[columns, None]
        A = design[rows][:, columns] / size.T
        normal = A.T @ A + RIDGE**2 * np.eye(len(columns))
        gain = np.linalg.solve(normal, A.T) / size
        centres[columns] = gain @ wanted[rows, 0]
        added = np.linalg.norm(design[rows][:, columns] @ centres[columns])
        scatter = np.hypot(SCATTER * added, LEAST_SCATTER * np.linalg.norm(rudder[rows]))
        # That much force, shared equally between the independent shapes that the terms can take.
        shapes = np.linalg.cholesky(np.linalg.inv(normal)) / size
        errors[np.ix_(columns, columns)] = shapes * scatter / np.sqrt(len(columns))
        errors[columns, len(terms) :] = gain @ mmg_force_errors[rows]
    return centres, errors


def _errors_of(mmg: Form) -> tuple[list[str], Array]:
    """Returns the MMG form's uncertain coefficients, and their first-order errors, with a row for each."""
    given = {
        name: number for name, number in mmg.given.items() if number.sd and name in mmg.model.coefficients
    }
    correlation, sd = np.eye(len(given)), np.array([number.sd for number in given.values()])
    for group in mmg.correlated:
        if set(group.names) <= given.keys():
            place = [list(given).index(name) for name in group.names]
            correlation[np.ix_(place, place)] = group.matrix
    errors = sd[:, None] * root_of(correlation)
    if not (fit := mmg.fit):
        return list(given), errors
    refit = -fit.gain @ slopes(fit.model, fit.values, fit.campaign, list(given)) @ errors
    fit_errors = root_of(fit.covariance)
    return [*given, *fit.names], np.block(
        [[errors, np.zeros((len(given), len(fit_errors)))], [refit, fit_errors]]
    )


def _manoeuvres(ship: Values, rps: float, forces: Sequence[str], heeled: bool) -> Campaign:
    """Returns steady instants of turns and zigzags, in which drift and speed loss grow with the yaw rate."""
    means = tuple(Observation(force, 0.0) for force in forces)
    runs = []
    for side, r, drift_over_r, loss, rudder in itertools.product(
        (1, -1), (0.1, 0.25, 0.45, 0.65, 0.8), (0.3, 0.48), (0.1, 0.45, 0.8), (-0.35, -0.17, 0.17, 0.35, 0.6)
    ):
        if r < 0.6 or rudder > 0.3:  # only a hard rudder keeps up a hard turn
            speed = ship["speed"] * (1 - loss * (0.2 + r**2))
            yaw_rate = side * r * speed / ship["length"]
            runs.append(
                Run("", "static", means, speed, side * drift_over_r * r, side * rudder, rps, yaw_rate)
            )
    if heeled:  # outwards in a turn, and either way as it starts
        runs = [
            replace(run, heel=heel * np.sign(run.yaw_rate)) for run in runs for heel in (-0.2, -0.08, 0.1)
        ]
    return Campaign.of(runs)


def _warning(form: Form) -> WarningText:
    lacking = f"The campaign {'. It '.join(form.lacking)}. " if form.lacking else ""
    return Limitation(
        "untested_terms",
        f"{lacking}The polynomials' terms that the runs do not determine ('{GROUP}') are centred on what the "
        f"MMG model implies. They carry its uncertainty, and an assumed scatter of {SCATTER:.0%} of the "
        "force that they add.",
    )
