"""The propeller's and rudder's sizes, and the propeller's rate, where a study does not give them.

The MMG equations hold the rudder's area only in products with epsilon² and gamma², and the diameter and
rate only in products with the K_T curve and kappa. Those are fitted, or assumed with a wide scatter, and so
carry these sizes' errors. The share of the rudder that is in the race is left, and is drawn by its height.
"""

import math
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign, Run
from forces_ua.errors import Limitation
from forces_ua.quantity import Uncertain
from mathmodel.design.particulars import STERN_SIZES, in_words, usual_stern
from mathmodel.fit.default_coefficients import (
    balancing,
    estimates_for,
    resistance_at,
    straight_run,
    straight_runs,
    surge_force,
)
from mathmodel.fit.forms import Form
from mathmodel.models.model import ForceModel, Values

SIZES = ("draft", *STERN_SIZES)


def assumed_draft(model: ForceModel, ship: Values) -> dict[str, float]:
    """Nothing, if it is stated. Otherwise that of an ordinary hull of this mass."""
    model.require(dict.fromkeys(SIZES) | dict(ship))
    waterplane = ship["length"] * ship.get("beam", ship["length"] / 6) * ship.get("block_coefficient", 0.7)
    return {} if "draft" in ship else {"draft": ship["mass"] / (ship["water_density"] * waterplane)}


def with_assumed_stern(form: Form, ship: Values, campaign: Campaign) -> tuple[Form, Campaign]:
    """The form with every size, and the campaign with an rps wherever the propeller must have run."""
    form = form.assuming(_sizes(form.model, form.nominal(ship), campaign))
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


def _sizes(model: ForceModel, known: Values, campaign: Campaign) -> dict[str, Uncertain]:
    """Returns the sizes of a design-stage estimate. A measured propeller rate sizes the propeller."""
    ship, run = estimates_for(known), straight_run(known, campaign)
    C_B, twin, found = ship.get("block_coefficient", 0.7), "propeller_y" in known, {}
    if "propeller_diameter" not in known and (rps := run.rps or known.get("rps")):
        stern = {name: one.value for name, one in usual_stern(known, C_B, twin).items()}
        values, largest = estimates_for({**stern, **known}), known.get("rudder_height", 1.2 * known["draft"])
        run = replace(run, rps=rps)
        found["propeller_diameter"] = balancing(
            model, values, run, "propeller_diameter", 0.25 * largest, largest
        )
    usual = {
        name: one for name, one in usual_stern({**known, **found}, C_B, twin).items() if name not in known
    }
    sizes = {name: Uncertain(found.get(name, one.value)) for name, one in usual.items()}
    if height := usual.get("rudder_height"):
        shares = [one.sd / one.value for name, one in usual.items() if name != "rudder_area"]
        sizes["rudder_height"] = replace(height, sd=height.value * math.hypot(*shares))
    return sizes


def _with_rates(form: Form, known: Values, campaign: Campaign) -> tuple[Form, Campaign]:
    run, values = straight_run(known, campaign), estimates_for(known)
    if not (rps := run.rps or known.get("rps")):
        turns = run.speed / known["propeller_diameter"]
        rps = balancing(form.model, values, run, "rps", 0.5 * turns, 6 * turns)
    follows, stated = _self_propelled_at_each_speed(values, campaign, run), campaign.settings["rps"]
    rates = np.where(stated > 0, stated, rps * (campaign.settings["speed"] / run.speed) ** follows)
    runs = [replace(one, rps=rate) for one, rate in zip(campaign.layout.runs, rates.tolist(), strict=True)]
    how = (
        "and in proportion at other speeds, where X shows no thrust to spare. Polynomials then predict with "
        "a propeller that slows with the ship"
        if follows
        else "and the same at every speed"
    )
    warning = Limitation(
        "assumed_propeller_rate",
        f"{np.sum(stated <= 0)} runs have no rps. The MMG model assumes {rps:.3g} at {run.speed:.3g} m/s, "
        f"{how}.",
        "Give the tables an rps column, or constants = { rps = ... }.",
    )
    return form.warned(warning), replace(Campaign.of(runs), values=campaign.values)


def _self_propelled_at_each_speed(values: Values, campaign: Campaign, approach: Run) -> bool:
    """At one propeller rate, a slower run has thrust to spare. It has none if the rate fell too."""
    slowest = min(straight_runs(campaign), key=lambda run: run.speed, default=approach)
    share = slowest.speed / approach.speed
    spare = (surge_force(slowest) or 0.0) - share**2 * approach.observations[0].value
    return share < 0.85 and spare < 0.3 * resistance_at(values, approach.speed) * (1 - share**2)
