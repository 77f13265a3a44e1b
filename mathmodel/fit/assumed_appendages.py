"""Assumes the sizes of propeller and rudder, and the propeller's rate, where a study does not give them.

The MMG equations contain the rudder's area only in products with epsilon² and gamma². They contain the
diameter and the rate only in products with the K_T curve and kappa. Those coefficients are fitted, or assumed
with a wide scatter, so they absorb the errors of the sizes. Only η = D/H_R is left, and its error is given to
the rudder's height.
"""

import math
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign, Run
from forces_ua.errors import Limitation
from forces_ua.quantity import Uncertain
from mathmodel.design.particulars import STERN_SIZES, in_words, usual_stern
from mathmodel.fit.default_coefficients import (
    estimates_for,
    resistance_at,
    straight_run,
    straight_runs,
    surge_force,
    value_that_balances,
)
from mathmodel.fit.forms import Form
from mathmodel.models.model import ForceModel, Values

SIZES = ("draft", *STERN_SIZES)


def assumed_draft(model: ForceModel, ship: Values) -> dict[str, float]:
    """Returns the draft of an ordinary hull of this mass, or an empty dict if the draft is stated."""
    model.require(dict.fromkeys(SIZES) | dict(ship))
    waterplane = ship["length"] * ship.get("beam", ship["length"] / 6) * ship.get("block_coefficient", 0.7)
    return {} if "draft" in ship else {"draft": ship["mass"] / (ship["water_density"] * waterplane)}


def with_assumed_stern(form: Form, ship: Values, campaign: Campaign) -> tuple[Form, Campaign]:
    """Returns the form with every size, and the campaign with an rps wherever the propeller must have run."""
    form = form.assuming(_assumed_sizes(form.model, form.nominal(ship), campaign))
    if sizes := [name for name in SIZES if name in form.assumed]:
        warning = Limitation(
            "assumed_sizes",
            "The study lacks sizes that the MMG model needs, so usual ones are assumed: "
            f"{in_words({name: form.given[name] for name in sizes})}. Their uncertainty is in the intervals.",
            f"Give the true ones in [ship] to narrow them: {', '.join(sizes)}.",
        )
        form = form.warned(warning)
    # A run without rps is one of the bare hull, unless such runs have rudder angles.
    if np.any((campaign.settings["rps"] <= 0) & (campaign.settings["rudder"] != 0)):
        return _with_rates(form, form.nominal(ship), campaign)
    return form, campaign


def _assumed_sizes(model: ForceModel, known: Values, campaign: Campaign) -> dict[str, Uncertain]:
    """Returns the stern's sizes of a design-stage estimate. A known rps gives the diameter instead."""
    ship, run = estimates_for(known), straight_run(known, campaign)
    C_B, twin, from_rate = ship.get("block_coefficient", 0.7), "propeller_y" in known, {}
    if "propeller_diameter" not in known and (rps := run.rps or known.get("rps")):
        stern = {name: size.value for name, size in usual_stern(known, C_B, twin).items()}
        values, largest = estimates_for({**stern, **known}), known.get("rudder_height", 1.2 * known["draft"])
        run = replace(run, rps=rps)
        from_rate["propeller_diameter"] = value_that_balances(
            model, values, run, "propeller_diameter", 0.25 * largest, largest
        )
    usual = {
        name: size
        for name, size in usual_stern({**known, **from_rate}, C_B, twin).items()
        if name not in known
    }
    sizes = {name: Uncertain(from_rate.get(name, size.value)) for name, size in usual.items()}
    if height := usual.get("rudder_height"):
        shares = [size.sd / size.value for name, size in usual.items() if name != "rudder_area"]
        sizes["rudder_height"] = replace(height, sd=height.value * math.hypot(*shares))
    return sizes


def _with_rates(form: Form, known: Values, campaign: Campaign) -> tuple[Form, Campaign]:
    """Returns the form with a warning, and the campaign with an assumed rps in each run that has none."""
    approach, values = straight_run(known, campaign), estimates_for(known)
    if not (rps := approach.rps or known.get("rps")):
        turns = approach.speed / known["propeller_diameter"]
        rps = value_that_balances(form.model, values, approach, "rps", 0.5 * turns, 6 * turns)
    follows_speed, stated = (
        _self_propelled_at_each_speed(values, campaign, approach),
        campaign.settings["rps"],
    )
    assumed = rps * (campaign.settings["speed"] / approach.speed) if follows_speed else rps
    rates = np.where(stated > 0, stated, assumed)
    runs = [replace(run, rps=rate) for run, rate in zip(campaign.layout.runs, rates.tolist(), strict=True)]
    how = (
        "and in proportion at other speeds, where X shows no thrust to spare. Polynomials then predict with "
        "a propeller that slows with the ship"
        if follows_speed
        else "and the same at every speed"
    )
    warning = Limitation(
        "assumed_propeller_rate",
        f"{np.sum(stated <= 0)} runs have no rps. The MMG model assumes {rps:.3g} at {approach.speed:.3g} "
        f"m/s, {how}.",
        "Give the tables an rps column, or constants = { rps = ... }.",
    )
    return form.warned(warning), replace(Campaign.of(runs), values=campaign.values)


def _self_propelled_at_each_speed(values: Values, campaign: Campaign, approach: Run) -> bool:
    """Says whether the propeller's rate fell with the speed.

    At a fixed rate, a slower run has more thrust than resistance. It has no such surplus if the rate fell
    too.
    """
    slowest = min(straight_runs(campaign), key=lambda run: run.speed, default=approach)
    speed_ratio = slowest.speed / approach.speed
    surplus = (surge_force(slowest) or 0.0) - speed_ratio**2 * approach.observations[0].value
    return speed_ratio < 0.85 and surplus < 0.3 * resistance_at(values, approach.speed) * (1 - speed_ratio**2)
