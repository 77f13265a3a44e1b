"""docs/reference/assumed-values.md gives the numbers that the code uses.

Each test writes a part of the page from the code's values, and looks for those words on the page. The table
of [allowance] is generated: see test_reference_tables.py.
"""

from pathlib import Path

import pytest

from forces_ua.constants import LONGEST_MODEL
from mathmodel.design import likeness, parents, particulars, prior, regressions, scatter
from mathmodel.fit import (
    default_coefficients,
    estimate_as_prior,
    fitting,
    new_runs,
    propulsion,
    untested_terms,
)
from mathmodel.models import astern, estimates, roll, rudder_types, scale
from mc import allowance, differences, reference_evidence
from yawcast.inputs.study import conditions, environment, reference_study

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "assumed-values.md"
# Its LT is 1,000 m², and its length and draft are powers of ten.
SHIP = {"length": 100.0, "beam": 20.0, "draft": 10.0, "speed": 7.0, "rudder_area": 20.0, "rudder_height": 6.0}


def assert_on_the_page(*phrases):
    text = PAGE.read_text(encoding="utf-8").replace("−", "-")
    assert not [phrase for phrase in phrases if phrase not in text]


def percent(share):
    return f"{100 * share:g} %"


def with_sd(value, sd):
    return f"{value:g} ({sd:g})"


def over(number, size, symbol):
    """Writes a particular as a multiple of a size, with its relative sd."""
    return f"{number.value / size:g} {symbol} ({percent(number.sd / number.value)})"


def usual(block_coefficient, twin=False):
    hull = {name: SHIP[name] for name in ("length", "beam", "draft")}
    return particulars.usual_particulars(hull, block_coefficient, twin)


def test_the_particulars():
    single, twin, full, fine = usual(0.7), usual(0.7, twin=True), usual(1.0), usual(0.3)
    diameter, height = single["propeller_diameter"], single["rudder_height"]
    for block_coefficient in (0.7, 0.8):
        ship = usual(block_coefficient)
        assert ship["propeller_diameter"].value == pytest.approx((1.7 - 1.5 * block_coefficient) * 10)
        assert ship["x_g"].value == pytest.approx(0.25 * (block_coefficient - 0.68) * 100)
    assert_on_the_page(
        f"{over(single['rudder_area'], 1000, 'LT')} | {over(twin['rudder_area'], 1000, 'LT')}",
        f"(1.7 - 1.5 C_B) T, clipped to {full['propeller_diameter'].value / 10:g}–"
        f"{fine['propeller_diameter'].value / 10:g} T ({percent(diameter.sd / diameter.value)}) | "
        f"{over(twin['propeller_diameter'], 10, 'T')}",
        over(twin["propeller_y"], 20, "B"),
        f"ratio {particulars.RUDDER_ASPECT:g}, and at least the propeller's diameter "
        f"({percent(height.sd / height.value)})",
        f"0.25 (C_B - 0.68) L, clipped to ±{full['x_g'].value / 100:g} L ({full['x_g'].sd / 100:g} L)",
        with_sd(single["yaw_gyradius"].value, single["yaw_gyradius"].sd),
        f"{single['rudder_rate'].value:.2f}°/s",
        f"{particulars.water_density(SHIP).value:g} kg/m³, or "
        f"{particulars.water_density({'length': 1}).value:g} for a hull under {LONGEST_MODEL:g} m",
    )


def test_the_coefficients_without_a_regression():
    ship = SHIP | {"block_coefficient": 0.7}
    values = estimates.estimate(ship)
    errors = scatter.errors(ship | values, 1.0)
    sds = scatter.PROPELLER | scatter.WAKE
    assert values["w_P0"] == pytest.approx(0.5 * 0.7 - 0.05)
    assert estimates.estimate(ship | {"propeller_y": 4.0})["w_P0"] == pytest.approx(0.55 * 0.7 - 0.2)
    assert_on_the_page(
        f"{percent(values['m_x'] / (2 * 0.7 * 0.2))} of the mass "
        f"({percent(errors['added masses'][0]['m_x'] / values['m_x'])})",
        f"0.5 C_B - 0.05, or 0.55 C_B - 0.2 for twin screws ({errors['propeller and wake'][0]['w_P0']:g})",
        f"{values['t_P'] / values['w_P0']:g} `w_P0` ({sds['t_P']:g})",
        ", ".join(with_sd(values[name], sds[name]) for name in ("k0", "k1", "k2")),
        ", ".join(with_sd(values[name], sds[name]) for name in ("x_P", "C1", "C2_plus", "C2_minus")),
        f"friction ({percent(prior.RESISTANCE)})",
    )


def test_the_scatter_of_the_estimate():
    ship = SHIP | {"block_coefficient": 0.7}
    values = estimates.estimate(ship)
    errors = scatter.errors(ship | values, 1.0)

    def sd(error, place, name):
        return f"{errors[error][place][name]:g}"

    def share(error, place, name):
        return percent(errors[error][place][name] / values[name])

    lever, flow = "lever of the side force", "flow straightening"
    assert_on_the_page(
        f"{share('side force', 0, 'Yv')} of Yv",
        f"{share(lever, 0, 'Nv')} of Nv, with {share(lever, 0, 'Nr')} of Nr",
        f"{share('yaw damping', 0, 'Nr')} of Nr; {sd('yaw damping', 1, 'Yr')} in Yr",
        ", ".join(f"{size:g} in {force}′" for force, size in scatter.IN_A_TURN.items()),
        f"{sd('rudder force', 0, 'epsilon')} in epsilon; {share('rudder force', 1, 'kappa')} of kappa; "
        f"{sd('rudder force', 2, 'a_H')} in a_H",
        f"{share(flow, 0, 'gamma_plus')} of both gammas; {sd(flow, 1, 'gamma_plus')} in each; "
        f"{sd(flow, 3, 'l_R')} in l_R",
        f"{share('added masses', 1, 'm_y')} of m_y; {share('added masses', 2, 'J_z')} of J_z",
        f"multiplied by {scatter.FACTOR:g},",
        f"up to {prior.WIDEST:g} times",
        f"an sd of {scatter.RUDDER['x_H']:g} and {scatter.RUDDER['t_R']:g}.",
        f"trim has an sd of {percent(prior.OF_TRIM)}",
        f"{percent(parents.COMMON)} is common to all hulls, and {percent(parents.OWN)} is",
        "{} in L/B, {} in B/T or {:g} in C_B".format(*map(percent, regressions.FAR[:2]), regressions.FAR[2]),
        f"are {parents.OTHER_SCREWS:g} apart",
    )


def test_rudders_roll_and_stopping():
    def pairs(numbers):
        return [with_sd(number.value, number.sd) for number in numbers]

    heel_terms = [name[1:] for name in roll.USUAL if name.startswith("Y")]
    thrust, rate = pairs(astern.ASSUMED.values())
    assert_on_the_page(
        f"at {rudder_types.ORDINARY_STALL:g}° of attack",
        *(" | ".join([name, *pairs(numbers)]) for name, numbers in rudder_types.HIGH_LIFT.items()),
        *(f"`{name}` is {with_sd(*roll.USUAL[name])}" for name in ("z_H", "z_R")),
        *(
            f"`{term}` | {with_sd(*roll.USUAL['Y' + term])} | {with_sd(*roll.USUAL['N' + term])}"
            for term in heel_terms
        ),
        f"over that ahead | {thrust}",
        f"at the approach | {rate}",
        f"from {astern.QUICKEST_REVERSAL:g} to {astern.SLOWEST_REVERSAL:g} s",
    )


def test_the_allowance_and_the_scale_effect():
    assert_on_the_page(
        f"clipped at {allowance.WIDEST:g} times",
        f"get {allowance.LARGER_SHARE:g} times",
        f"shrinking below {allowance.FLOORS['deg']:g}°",
        f"{percent(allowance.FAMILY_SHARE)} is shared",
        f"squared above {allowance.HEELING_FROUDE:g},",
        f"full-size study | {conditions.USUAL_MODEL:g} m",
        f"{scale.FORM_FACTOR:g}; {scale.ROUGHNESS:g}",
        f"{percent(scale.OF_A_CORRECTION)} of each change",
        f"the thrust | {percent(scale.THRUST_SD)}",
        f"{percent(scale.RUDDER_INFLOW_SD)} of the wake's change",
        " and ".join(f"{factor:g} ({percent(sd)})" for factor, sd in scale.USUAL_RUDDER_FACTORS),
    )


def test_the_other_values():
    trial = allowance.TRIAL_SCATTER
    assert_on_the_page(
        f"{percent(fitting.ASSUMED_SCATTER)} of the forces' RMS",
        f"{percent(untested_terms.SCATTER)} of their force, and at least "
        f"{percent(untested_terms.LEAST_SCATTER)}",
        f"`Nvdot` | {percent(untested_terms.COUPLING)} of m_y",
        f"no spare rows | {percent(propulsion.UNCHECKED)}",
        f"as a prior | {percent(estimate_as_prior.LEAST_RESISTANCE_ERROR)}",
        f"{percent(new_runs.ALL_RUNS)} in common, and {percent(new_runs.EACH_RUN)} in each run",
        ", ".join(f"{size:g} in {force}′" for force, size in new_runs.FLOORS.items()),
        "{} of CX, {} of CY and CK, {} of CN".format(*map(percent, environment.ASSUMED_SCATTER)),
        f"{percent(trial.lengths)} of a length, {percent(trial.overshoots)} of an overshoot",
        f"{percent(default_coefficients.RACE_SCATTER)} of `kappa`",
        "; ".join(f"{percent(own)}: {weight:g}" for own, weight in reference_evidence.OWN_SHARES.items()),
        "; ".join(f"{factor:g}: {weight:g}" for factor, weight in reference_evidence.SCATTERS.items()),
        f"B/{reference_study.LOADED_BEAM_OVER_DRAFT:g}",
        f"{percent(differences.DOUBT_OF_A_CHANGE)} of the difference",
        f"distance of 1 | {likeness.FAR_RUDDER:g}",
    )
