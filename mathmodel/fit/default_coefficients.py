"""What stands in for an MMG model's coefficients where neither the runs nor the user give them."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from forces_ua.campaign import Campaign, Observation, Run
from forces_ua.quantity import Uncertain
from forces_ua.reduction import force_scale
from mathmodel.design import scatter
from mathmodel.design.prior import Prior
from mathmodel.fit.misfit import misfit
from mathmodel.models import estimates, roll
from mathmodel.models.model import ForceModel, Values

# Assumed: of kappa, behind a propeller of unknown diameter. 20 % in that is 40 % in its loading.
RACE_SCATTER = 0.35


def usual_coefficients(model: ForceModel, known: Values, campaign: Campaign) -> dict[str, float]:
    """The design-stage estimates, with the K_T curve raised or lowered to the thrust that the runs need."""
    usual = estimates_for(known)
    run = straight_run(known, campaign)
    if "k0" not in known and run.rps > 0:
        usual["k0"] = balancing(model, usual, run, "k0", 0.1, 1.0)
    return usual


def prior_of_a_fit(
    prior: Prior, model: ForceModel, known: Values, campaign: Campaign, sizes_assumed: bool
) -> Prior:
    """With the K_T curve at the thrust that the runs need, and with what only a fit has."""
    run = straight_run(known, campaign)
    if "k0" not in known and run.rps > 0:
        k0 = balancing(model, {**prior.values, **known}, run, "k0", 0.1, 1.0)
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
    errors = scatter.errors(estimates.ordinary(estimates_for(usual)), 1.0).values()
    sd = math.hypot(*(error.get(name, 0.0) for of_one_kind in errors for error in of_one_kind))
    return Uncertain(usual[name], sd or estimates.SCATTER * abs(usual[name]))


def estimates_for(known: Values) -> dict[str, float]:
    """What is known, and the design-stage estimate of the rest."""
    ship = {"rudder_area": 1.0, "rudder_height": 1.0, **known}  # these bear on f_alpha alone
    if "beam" in ship:
        ship.setdefault("block_coefficient", np.clip(estimates.block_coefficient_of_mass(ship), 0.4, 0.9))
    return {name: value for name, (value, _) in roll.USUAL.items()} | estimates.usual(ship) | ship


def surge_force(run: Run) -> float | None:
    return next((one.value for one in run.observations if one.channel == "X" and not one.order), None)


def straight_runs(campaign: Campaign) -> list[Run]:
    """Those within a few degrees of straight, the straightest first."""
    level = [
        run for run in campaign.layout.runs if not (run.yaw_rate or run.frequency or surge_force(run) is None)
    ]
    near = [run for run in level if abs(run.drift) + abs(run.rudder) < math.radians(6)]
    return sorted(near, key=lambda run: abs(run.drift) + abs(run.rudder))


def straight_run(ship: Values, campaign: Campaign) -> Run:
    """A straight run at the tested speed nearest to the approach; self-propelled, if none measured X."""
    speeds, rates = campaign.settings["speed"], campaign.settings["rps"]
    off = np.abs(speeds - ship["speed"]) + 1e3 * (rates <= 0)
    near = off <= off.min() + 0.02 * ship["speed"]
    speed, rps = float(np.median(speeds[near])), float(np.median(rates[near]))
    alike = [
        run
        for run in straight_runs(campaign)
        if abs(run.speed - speed) <= 0.03 * speed and abs(run.rps - rps) <= 0.03 * abs(rps)
    ]
    return Run(
        "", "static", (Observation("X", (surge_force(alike[0]) or 0.0) if alike else 0.0),), speed, rps=rps
    )


def resistance_at(values: Values, speed: float) -> float:
    return values["R0"] * force_scale(values, "LT", "X", speed)


def balancing(model: ForceModel, values: Values, run: Run, name: str, low: float, high: float) -> float:
    """The value from `low` to `high` at which thrust less resistance is nearest to the straight run's X."""
    resistance = resistance_at(values, run.speed)
    # The resistance is itself a guess, so the thrust is kept within reason.
    surge = Observation("X", float(np.clip(run.observations[0].value, -0.6 * resistance, resistance)))

    def excess(x: float) -> float:
        trial = replace(run, observations=(surge,), rps=x if name == "rps" else run.rps)
        # Where the propeller brakes so hard that its race has no value, thrust is certainly lacking.
        left = misfit(model, {**values, name: x}, Campaign.of([trial]))[0]
        return -float(np.nan_to_num(left, nan=resistance))

    if excess(low) * excess(high) > 0:
        return low if excess(low) > 0 else high
    return optimize.brentq(excess, low, high, rtol=1e-6)
