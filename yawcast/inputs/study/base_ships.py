"""Works out the ship of a study that is based on another, and the earlier ships of its runs and trials."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from forces_ua.errors import InputError
from forces_ua.quantity import Uncertain
from mathmodel.design.changed_particulars import BULK, HULL, followers
from mathmodel.design.particulars import STERN_SIZES, stern_at_scale
from mathmodel.models.condition import SAME_LOADING
from yawcast.inputs.study.model import ModelSection
from yawcast.inputs.study.settings import StoppingSection
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.bases import merged, merged_keys
from yawcast.inputs.toml.document import Origin, validated
from yawcast.inputs.toml.numbers import moved

# Only ratios are taken of these, so any value will do for a ship that does not state one.
_UNSTATED = dict.fromkeys(("beam", "draft", "speed", "mass", "water_density"), 1.0)
LIGHTER = 0.85  # a share of the draft. Below it, a variant is more likely a loading than another design
_OF_A_LOADING = (("ship", "gm"), ("ship", "kg"), ("windage", "frontal_area"), ("windage", "lateral_area"))


class InheritedShip(NamedTuple):
    """Holds the [ship] of one file, merged with that of the files that it is based on."""

    stated: ShipSection
    stern: Mapping[str, Uncertain] = {}  # the sizes that were assumed for a base
    followed: tuple[str, ...] = ()  # the base's numbers that have moved with the hull or the speed


class EarlierShip(NamedTuple):
    """Holds a ship as it was in the file that stated its runs, its trials or its coefficients."""

    ship: InheritedShip
    coefficients: Mapping[str, Uncertain]
    stopping: StoppingSection | None


class Heritage(NamedTuple):
    """Holds the earlier ships. Each is None if the study states that evidence itself, or has none."""

    tested: EarlierShip | None = None  # the ship of the captive runs
    tried: EarlierShip | None = None  # the ship of [update]'s trials
    given: EarlierShip | None = None  # the ship of the given coefficients
    of_the_rudder: EarlierShip | None = None  # the same, or a later one that was given its own f_alpha
    referred: EarlierShip | None = None  # the ship that `same_hull` means, in the table of references


def ships_of(origin: Origin) -> list[InheritedShip | None]:
    """Returns the ship of each file of the chain. It is None until a file has a [ship]."""
    ships: list[InheritedShip | None] = []
    for count, layer in enumerate(origin.layers, 1):
        base, own = ships[-1] if ships else None, layer.keys.get("ship")
        if own is None:
            ships.append(base)
            continue
        inherited = {key: getattr(base.stated, key) for key in base.stated.model_fields_set} if base else {}
        ship = validated(ShipSection, merged(inherited, own, "ship"), origin.up_to(count), ("ship",))
        ships.append(_variant_of(base, ship, set(own)) if base else InheritedShip(ship))
    return ships


def _variant_of(base: InheritedShip, ship: ShipSection, own: set[str]) -> InheritedShip:
    """Scales the numbers that depend on the hull's size or the speed, and keeps an assumed stern."""
    before, stern = base.stated, base.stern
    with suppress(InputError):  # a base may leave particulars to the studies that are based on it
        before, usual = base.stated.completed(True, base.stern)
        stern = {name: usual[name] for name in STERN_SIZES if name in usual}
    if before is base.stated:
        with suppress(InputError):
            before = before.completed(False)[0]
    was, now = before.nominal, ship.nominal
    if own & set(BULK):  # a displacement in tonnes has become the mass
        own = own | set(BULK)
    known = {*was, *(HULL if was.keys() >= {"mass", "beam", "draft", "water_density"} else ())}
    changed = {name: now[name] for name in (*HULL, "speed") if name in own & known and name in now}
    factors = followers(_UNSTATED | was, changed, same_displacement=False)
    factors["rps"] = changed["speed"] / was["speed"] if "speed" in changed else 1.0  # it keeps its J
    following = {
        name: moved(name, getattr(ship, name), now[name] * factor)
        for name, factor in factors.items()
        if name in now and name not in own and abs(factor - 1) > 1e-12
    }
    kept = stern_at_scale(stern, was.get("scale", 1.0) / now.get("scale", 1.0) if "length" in own else 1.0)
    names = [*(name for name in base.followed if name not in own), *following]
    if ship.block_coefficient and not (ship.mass or ship.displacement):  # the mass is worked out from it
        if "block_coefficient" in own:
            names = [name for name in names if name != "mass"]
        elif abs(factors["mass"] - 1) > 1e-12:
            names.append("mass")
    followed = tuple(dict.fromkeys(names))
    return InheritedShip(
        ship.model_copy(update=following), kept if ship.propellers == before.propellers else {}, followed
    )


def kept_from_another_draft(origin: Origin, ships: Sequence[InheritedShip | None]) -> tuple[str, ...]:
    """Returns the numbers that belong to a loading, and that were last stated at another draft."""
    drafts = [ship.stated.nominal.get("draft") if ship else None for ship in ships]
    kept = []
    for section, name in _OF_A_LOADING:
        stated_at = [
            draft for layer, draft in zip(origin.layers, drafts, strict=True) if layer.states(section, name)
        ]
        if stated_at and stated_at[-1] and drafts[-1] and abs(stated_at[-1] / drafts[-1] - 1) > SAME_LOADING:
            kept.append(name)
    return tuple(kept)


def is_lighter_than_its_loading(origin: Origin, ships: Sequence[InheritedShip | None]) -> bool:
    """Says whether the draft is much less than in the file that the loading was inherited from."""
    known = [(layer, ship.stated.nominal) for layer, ship in zip(origin.layers, ships, strict=True) if ship]
    stating = [ship for layer, ship in known if layer.states("ship", "loading")]
    base, own = stating[-1] if stating else known[0][1], known[-1][1]
    if "draft" not in base or "draft" not in own:
        return False
    return own["draft"] / own["length"] < LIGHTER * base["draft"] / base["length"]


def heritage_of(
    origin: Origin, ships: Sequence[InheritedShip | None], model: ModelSection | None
) -> Heritage:
    """Returns the earlier ship that each kind of evidence belongs to.

    It also reads the model's tables of coefficients, because these are normalised with the ship of the file
    that names them.
    """
    layers, keys = list(origin.layers), merged_keys(origin.layers)

    def last_with(*place: str) -> int:
        """Returns the count of files up to the last that states this key."""
        stating = (n for n, layer in enumerate(layers, 1) if layer.states(*place))
        return max(stating, default=len(layers))

    def ship_at(count: int) -> InheritedShip:
        return next(ship for ship in ships[count - 1 :] if ship)

    def read_tables(section: ModelSection) -> None:
        ship = ship_at(coefficients_layer).stated
        with suppress(InputError):
            ship = ship.completed(section.estimate)[0]
        try:
            section.read_tables(ship.nominal)
        except InputError as error:
            raise InputError(f"{layers[coefficients_layer - 1].path}: {error}") from None

    def earlier(count: int) -> EarlierShip | None:
        if count == len(layers):
            return None
        earlier_keys, coefficients = merged_keys(layers[:count]), model.coefficients if model else {}
        if (typed := earlier_keys.get("model", {}).get("coefficients", {})) != keys.get("model", {}).get(
            "coefficients", {}
        ):
            section = validated(ModelSection, keys["model"] | {"coefficients": typed}, origin, ("model",))
            read_tables(section)
            coefficients = section.coefficients
        stopping = None
        if "stopping" in earlier_keys:
            stopping = validated(
                StoppingSection, earlier_keys["stopping"], origin.up_to(count), ("stopping",)
            )
        return EarlierShip(ship_at(count), coefficients, stopping)

    giving = [n for n, layer in enumerate(layers, 1) if _gives_a_hull(layer.keys.get("model"))]
    giving_f_alpha = [
        n for n, layer in enumerate(layers, 1) if layer.states("model", "coefficients", "f_alpha")
    ]
    coefficients_layer = max(giving, default=len(layers))
    if model:
        read_tables(model)
    return Heritage(
        earlier(last_with("captive", "tables")),
        earlier(last_with("update", "trials")),
        earlier(coefficients_layer),
        earlier(max([*giving, *giving_f_alpha], default=len(layers))),
        earlier(last_with("references", "table")),
    )


def _gives_a_hull(model: Any) -> bool:
    """Says whether a file's own [model] gives the hull's coefficients, and does not merely change a few."""
    if not isinstance(model, dict):
        return False
    coefficients, forms = model.get("coefficients", {}), model.get("forms", [])
    if not isinstance(coefficients, dict) or "file" in coefficients or any(map(_gives_a_hull, forms)):
        return True
    return coefficients.keys() >= {"Yv", "Nv"} or coefficients.keys() >= {"Yuv", "Nuv"}
