"""Given coefficients that are unlikely to be meant: a wrong sign, normalisation or convention."""

from collections.abc import Iterator, Mapping

from forces_ua.errors import LikelyError, WarningText
from forces_ua.reduction import Ship, force_scale
from forces_ua.tables.checks import usual_derivatives

# A hull resists sway and yaw, and so does the water that it carries along.
_NEGATIVE = ("Yv", "Nr", "Yuv", "Xudot", "Yvdot", "Nrdot", "Yvdot-m", "Nrdot-Iz")
_POSITIVE = ("m_x", "m_y", "J_z", "R0")


def coefficient_warnings(
    kind: str,
    given: Mapping[str, float],
    normalised: str | None,
    rudder_positive: str | None,
    ship: Ship,
    centripetal_included: bool = False,
) -> list[WarningText]:
    """`given` and `ship` hold nominal values, as typed."""
    found = list(_signs(kind, given, rudder_positive))
    if kind != "linear":
        how = "LT" if kind == "mmg" else normalised or "LT"
        whole = {"water_density": 1000.0, "draft": ship["length"] / 18, **ship}
        found += list(_size(kind, given, how, whole)) or _centripetal(given, how, whole, centripetal_included)
    return [LikelyError(f"[model]: {warning}") for warning in found]


def _signs(kind: str, given: Mapping[str, float], rudder_positive: str | None) -> Iterator[str]:
    # In a polynomial, Yuv is how Yv changes with speed, and may have either sign.
    wrong = [name for name in _NEGATIVE if given.get(name, 0) > 0 and (name != "Yuv" or kind == "linear")]
    for name in wrong + [name for name in _POSITIVE if given.get(name, 0) < 0]:
        yield (
            f"{name} is {given[name]:g}; expected the other sign, as the water resists the motion. "
            "v and Y are positive to starboard; so are r and N."
        )
    name = "Nuud" if kind == "linear" else "Nd"
    turns_to = "starboard" if given.get(name, 0) > 0 else "port"
    if given.get(name) and rudder_positive and turns_to != rudder_positive:
        yield (
            f'the sign of the rudder seems reversed: rudder_positive is "{rudder_positive}", but {name} = '
            f'{given[name]:g} turns the ship to {turns_to}. State rudder_positive = "{turns_to}".'
        )


def _size(kind: str, given: Mapping[str, float], normalised: str, ship: Ship) -> Iterator[str]:
    if not given.get("Yv"):
        return
    usual = usual_derivatives(ship)["Yv"] * force_scale(ship, "LT", "Y", 1.0)
    ratios = {how: abs(given["Yv"]) * force_scale(ship, how, "Y", 1.0) / usual for how in ("L2", "LT")}
    if not 0.2 < ratios[normalised] < 8:
        other = "L2" if normalised == "LT" else "LT"
        if kind == "mmg":
            remedy = "The MMG model's forces are over ½ρLTU²."
        elif 0.3 < ratios[other] < 3:
            remedy = f'It would fit normalised = "{other}".'
        else:
            remedy = "Is a factor such as 1e-5 missing?"
        yield (
            f"Yv is {given['Yv']:g}, or {ratios[normalised]:.2g} times the usual for such a hull in deep "
            f"water. {remedy}"
        )


def _centripetal(given: Mapping[str, float], normalised: str, ship: Ship, included: bool) -> Iterator[str]:
    """The rigid body's -m u r moves Yr by the ship's whole mass."""
    if "Yr" not in given or "mass" not in ship:
        return
    share = given["Yr"] * force_scale(ship, normalised, "Y", 1.0) * ship["length"] / ship["mass"]
    if share > 0.1 if included else share < -0.5:
        remedy = (
            'It seems to be the water\'s alone: remove centripetal = "included".'
            if included
            else 'It seems to be Yr − m: add m back, or in a polynomial state centripetal = "included".'
        )
        yield f"Yr is {share:.2f} times the ship's mass. {remedy}"
