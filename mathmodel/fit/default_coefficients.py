"""Gives values to an MMG model's coefficients where neither the runs nor the user give them."""

import math
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.quantity import Uncertain
from forces_ua.reduction import force_scale
from mathmodel.design import scatter
from mathmodel.design.prior import Prior
from mathmodel.fit.misfit import misfit
from mathmodel.models import estimates, roll
from mathmodel.models.model import ForceModel, Values

# The assumed relative sd of kappa where the diameter is unknown. 20 % in the diameter is 40 % in the loading.
RACE_SCATTER = 0.35


def usual_coefficients(model: ForceModel, known: Values, campaign: Campaign) -> dict[str, float]:
    """Returns the design-stage estimates, with the K_T curve shifted to the thrust that the runs need."""
    usual = estimates_for(known)
    run = straight_run(known, campaign)
    if "k0" not in known and run.rps > 0:
        usual["k0"] = value_that_balances(model, usual, run, "k0", 0.1, 1.0)
    return usual


def prior_of_a_fit(
    prior: Prior, model: ForceModel, known: Values, campaign: Campaign, sizes_assumed: bool
) -> Prior:
    """Returns the prior with its K_T curve shifted to the thrust that the runs need.

    It also gains errors for the coefficients that only a fit has, and for any assumed sizes.
    """
    run = straight_run(known, campaign)
    if "k0" not in known and run.rps > 0:
        k0 = value_that_balances(model, {**prior.values, **known}, run, "k0", 0.1, 1.0)
        prior = replace(prior, values={**prior.values, "k0": k0})
    stern = {"rudder_share": 0.3, "neutral_rudder": 2.0}
    if sizes_assumed:  # epsilon and kappa carry their errors
        stern |= {"epsilon": 0.15, "kappa": RACE_SCATTER * prior.values["kappa"]}
    return prior.with_error("rudder force", stern).with_error("propeller and wake", {"k0": 0.1})


def assumed_coefficient(name: str, usual: Values, diameter_is_assumed: bool) -> Uncertain:
    """Returns the formulas' value, with their scatter over real hulls."""
    if name in roll.USUAL:
        return Uncertain(*roll.USUAL[name])
    if name == "kappa" and diameter_is_assumed:
        return Uncertain(usual[name], RACE_SCATTER * usual[name])
    errors = scatter.errors(estimates.with_ordinary_hull(estimates_for(usual)), 1.0).values()
    sd = math.hypot(*(error.get(name, 0.0) for group in errors for error in group))
    return Uncertain(usual[name], sd or estimates.SCATTER * abs(usual[name]))


def estimates_for(known: Values) -> dict[str, float]:
    """Returns the known values, and the design-stage estimate of the rest."""
    ship = {"rudder_area": 1.0, "rudder_height": 1.0, **known}  # these bear on f_alpha alone
    if "beam" in ship:
        ship.setdefault("block_coefficient", np.clip(estimates.block_coefficient_of_mass(ship), 0.4, 0.9))
    return {name: value for name, (value, _) in roll.USUAL.items()} | estimates.starting_values(ship) | ship


def surge_force(run: Run) -> float | None:
    """Returns the run's mean X, or None if it was not measured."""
    return next(
        (observed.value for observed in run.observations if observed.channel == "X" and not observed.order),
        None,
    )


def straight_runs(campaign: Campaign) -> list[Run]:
    """Returns the steady runs with X that are within a few degrees of straight, the straightest first."""
    steady = [
        run for run in campaign.layout.runs if not (run.yaw_rate or run.frequency or surge_force(run) is None)
    ]
    near = [run for run in steady if abs(run.drift) + abs(run.rudder) < math.radians(6)]
    return sorted(near, key=lambda run: abs(run.drift) + abs(run.rudder))


def straight_run(ship: Values, campaign: Campaign) -> Run:
    """Returns a straight run at the tested speed nearest to the approach. Its X is 0 if none was measured."""
    speeds, rates = campaign.settings["speed"], campaign.settings["rps"]
    distance = np.abs(speeds - ship["speed"]) + 1e3 * (rates <= 0)
    near = distance <= distance.min() + 0.02 * ship["speed"]
    speed, rps = float(np.median(speeds[near])), float(np.median(rates[near]))
    alike = [
        run
        for run in straight_runs(campaign)
        if abs(run.speed - speed) <= 0.03 * speed and abs(run.rps - rps) <= 0.03 * abs(rps)
    ]
    X = surge_force(alike[0]) if alike else None
    return Run("", "static", (Observation("X", X or 0.0),), speed, rps=rps)


def resistance_at(values: Values, speed: float) -> float:
    return values["R0"] * force_scale(values, "LT", "X", speed)


def value_that_balances(
    model: ForceModel, values: Values, run: Run, name: str, low: float, high: float
) -> float:
    """Returns the value of `name`, from `low` to `high`, that best gives the straight run's X."""
    resistance = resistance_at(values, run.speed)
    # The resistance is itself a guess, so the thrust is kept within reason.
    surge = Observation("X", float(np.clip(run.observations[0].value, -0.6 * resistance, resistance)))

    def excess(x: float) -> float:
        trial = replace(run, observations=(surge,), rps=x if name == "rps" else run.rps)
        # Where the propeller brakes so hard that its race has no value, thrust is certainly lacking.
        residual = misfit(model, {**values, name: x}, Campaign.of([trial]))[0]
        return -float(np.nan_to_num(residual, nan=resistance))

    if excess(low) * excess(high) > 0:
        return low if excess(low) > 0 else high
    from scipy import optimize  # slow to import, and not needed by a study without runs

    return optimize.brentq(excess, low, high, rtol=1e-6)
