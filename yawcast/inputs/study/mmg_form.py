"""Builds an MMG form. Each coefficient is given, read from a table of its own, estimated or fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from forces_ua.campaign import Campaign
from forces_ua.errors import Advice, InputError, Limitation
from forces_ua.quantity import Uncertain
from forces_ua.sources import Source
from mathmodel.fit import propulsion
from mathmodel.fit.assumed_appendages import assumed_draft, with_assumed_stern
from mathmodel.fit.estimate_as_prior import with_conventions, with_estimates, with_prior
from mathmodel.fit.forms import CorrelatedErrors, Form
from mathmodel.models import mmg
from mathmodel.models.carrying import carry
from mathmodel.models.coefficients import ALWAYS, RUDDER, TORQUE_CURVE, names_with
from mathmodel.models.model import Values
from yawcast.inputs.study.captive import Captive, CaptiveSection
from yawcast.inputs.study.conditions import tested_condition
from yawcast.inputs.study.estimate import estimate_warnings, estimator_of
from yawcast.inputs.study.model import FormSection, FrictionSection
from yawcast.inputs.study.propulsion_tables import OPEN_WATER, RESISTANCE, read_points
from yawcast.inputs.study.schema import Study

_BY_CONVENTION = ("f_alpha", "x_R")  # forces cannot tell these from epsilon and x_H


def mmg_form(
    name: str,
    section: FormSection,
    given: Mapping[str, Uncertain],
    study: Study,
    captive: Captive | None,
    ship: Values,
) -> tuple[Form, list[str], Campaign | None]:
    """Returns the form, the names that are still to be fitted, and the runs to fit them to."""
    if section.rudder_positive == "port" or section.normalised not in (None, "LT"):
        raise InputError(
            "the MMG standard has the rudder positive to starboard and forces over ½ρLTU². Leave out "
            "rudder_positive and normalised here; those of the tables go in [captive]."
        )
    listed, tables = list(section.fit) if isinstance(section.fit, tuple) else [], study.captive
    if set(listed) & set(TORQUE_CURVE):
        raise InputError(
            "captive runs cannot determine q0, q1 or q2. Give them, or KQ in the open-water table."
        )
    if "stall_angle" in listed:
        raise InputError("stall_angle cannot be fitted. Give it, or state rudder_type in [ship].")
    campaign = captive.campaign if captive else None
    fits_all = not listed and (section.fit == "all" or section.prior or not section.estimate)
    tested = mmg.roll_coefficients_in(campaign, ship) if campaign and fits_all else ()
    estimator = estimator_of(study)
    inherited = (
        estimator.inherited(ship) if section.estimate or (campaign and fits_all and section.prior) else ()
    )
    extra = tuple(key for key in mmg.OPTIONAL if key in (*given, *listed, *tested, *inherited))
    form = _with_gauge(Form(name, mmg.MMG(section.wake, extra=extra), given), tables, captive)
    # Sizes may be assumed only where no number that is given for propeller or rudder rests on them.
    may_assume = not (listed or section.estimate or given.keys() & set(form.model.nonlinear))
    draft = assumed_draft(form.model, ship) if campaign and may_assume else {}
    ship = {**ship, **draft}
    if not (campaign and may_assume):
        form.model.require(ship)
    spare = (*mmg.WAKE_SHAPE, "rudder_share")  # so that one list serves both wakes
    form.model.refuse_unknown([key for key in (*given, *listed) if key not in spare])
    form = replace(form, given={key: value for key, value in given.items() if key in form.model.coefficients})
    if tables:
        form = _with_tables(form, tables, ship, captive.sources if captive else ())
    if campaign and may_assume:
        form, campaign = with_assumed_stern(
            form.assuming({key: Uncertain(ship[key]) for key in draft}), ship, campaign
        )
    not_given = [key for key in mmg.FITTING_ORDER if key in form.model.coefficients and key not in form.given]
    if listed:
        names = [key for key in not_given if key in (*listed, "rudder_share")]
        if tabled := [key for key in listed if key in form.given]:
            form = form.warned(
                Advice(
                    "taken_from_a_table",
                    f"{', '.join(tabled)}: taken from the open-water or resistance table, and not fitted to "
                    "the runs.",
                )
            )
    else:
        names = [key for key in not_given if captive and fits_all and key not in _BY_CONVENTION]
    rest = [key for key in not_given if key not in names]
    if section.estimate and not (names and set(rest) <= set(_BY_CONVENTION)):
        prior = estimator.prior(form, ship).among(rest)
        scatter = section.estimate_scatter[0] if section.estimate_scatter else None
        form = with_estimates(form, prior, scatter, ship, beside_a_fit=bool(names))
        form = form.warned(*estimate_warnings(prior, scatter, study, ship))
    elif names:
        # Published rudder coefficients go with the usual conventions, and not with the estimate's.
        published = not section.estimate and form.given.keys() & set(names_with(group=RUDDER, needs=ALWAYS))
        estimate = estimator.prior(form, ship) if section.prior and not published else None
        form = with_conventions(form, [key for key in rest if key in _BY_CONVENTION], estimate, ship)
    form.model.refuse_missing([*form.given, *names], " Before any test, estimate = true estimates the rest.")
    if campaign and names and section.prior:
        form = with_prior(form, names, estimator.prior(form, ship), ship, campaign)
    origin = estimator.condition if "R0" in form.estimated else tested_condition(study)
    form = form.with_model(condition=replace(origin, draft=ship["draft"]))
    if friction := section.friction:
        form = _with_friction(form, friction, ship)
        if "rps" in ship:
            raise InputError(
                "with `friction` the ship needs another propeller rate. Leave rps out of [ship], and it is "
                "found."
            )
    return form, names, campaign


def _with_friction(form: Form, friction: FrictionSection, ship: Values) -> Form:
    """Returns the form with the factor that takes R0 to the size that `friction` asks for."""
    length = ship["length"] * (ship.get("scale", 1.0) if friction.to == "full_scale" else 1.0)
    origin = replace(form.model.condition, friction_length=friction.measured_length or ship["length"])
    target = replace(origin, friction_length=length)
    carried = carry(form.model, {"R0": 1.0}, ship, origin, target, viscous_share=friction.viscous_share)
    return replace(form.with_model(condition=target), factors={"R0": carried.get("R0", 1.0)})


def _with_gauge(form: Form, tables: CaptiveSection | None, captive: Captive | None) -> Form:
    """Returns the form with the kind of rudder gauge, as stated or as the measured forces suggest."""
    assert isinstance(model := form.model, mmg.MMG)
    if not (tables and captive and captive.campaign.layout.measured("rudder_Y").any()):
        return form
    gauge = tables.rudder_gauge or mmg.gauge_of_rudder(captive.campaign)
    if gauge == "part" and not tables.rudder_gauge:
        form = form.warned(
            Limitation(
                "rudder_gauge_on_a_part",
                "rudder_X is far smaller than a gauge on the whole rudder would read in ship axes. It is "
                "left out, and rudder_Y is taken as an unknown share of the normal force.",
                'State rudder_gauge = "part" or "whole" in [captive].',
            )
        )
    return replace(form, model=replace(model, rudder_gauge=gauge))


def _with_tables(form: Form, tables: CaptiveSection, ship: Values, sources: Sequence[Source]) -> Form:
    """Returns the form with k0, k1 and k2 from the open-water table, and R0 from the resistance table."""
    if tables.open_water and not form.given.keys() & {"k0", "k1", "k2"}:
        table, points = read_points(tables.open_water, OPEN_WATER)
        curve, correlation = propulsion.open_water(table.name, points["J"], points["KT"])
        group = CorrelatedErrors("open-water table", tuple(curve), correlation)
        form = replace(form, given={**form.given, **curve}, correlated=(group,))
        form = form.warned(*table.warnings, *propulsion.table_warnings(table.name, curve["k0"]))
    elif tables.open_water:
        form = form.warned(
            Advice("open_water_not_used", "The open-water table is not used, as k0, k1 or k2 is given.")
        )
    if tables.resistance and "R0" not in form.given:
        table, points = read_points(tables.resistance, RESISTANCE)
        R0 = propulsion.resistance(table.name, points["speed"], points["resistance"], ship, sources)
        form = replace(form, given={**form.given, "R0": R0})
        form = form.warned(*table.warnings, *propulsion.table_warnings(table.name, R0))
    elif tables.resistance:
        form = form.warned(
            Advice("resistance_table_not_used", "The resistance table is not used, as R0 is given.")
        )
    return form
