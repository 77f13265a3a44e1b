"""Defines the study file's [ship]."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from forces_ua.errors import InputError
from forces_ua.particulars import PARTICULARS, SHIP
from forces_ua.quantity import Uncertain
from forces_ua.water import TEMPERATURES, density
from mathmodel.design import particulars
from mathmodel.models import estimates
from scenarios.imo import MAX_RUDDER
from yawcast.inputs.toml.numbers import particulars_of, with_unit_of
from yawcast.inputs.toml.with_units import is_a_mass

_FOR_ROLL = {
    "beam": "beam",
    "draft": "draft",
    "kg": "kg, in metres above the keel",
    **{name: PARTICULARS[name].allowed.words for name in ("roll_gyradius", "roll_damping")},
}
_Numbers: Any = particulars_of(SHIP, required=["length"])


_LOADINGS = {
    "ballast": r"ballast",
    "part": r"\bpart|half",
    "full": r"full|laden|(?<!un)loaded|summer|scantling",
}


def loading_named(label: str) -> str | None:
    """Returns the one loading that a report's free text names, if it names just one."""
    named = [loading for loading, words in _LOADINGS.items() if re.search(words, label.lower())]
    named = ["part"] if named == ["part", "full"] else named  # as in "partly loaded"
    return named[0] if len(named) == 1 else None


class ShipSection(_Numbers):
    loading: Literal["full", "ballast", "part"] = "full"
    rudder_type: Literal["horn", "spade", "flap", "fishtail"] | None = None
    water: Literal["fresh", "sea"] | None = None
    # In degrees. It names a turn, so it is exact.
    max_rudder: Annotated[float, with_unit_of("max_rudder")] = Field(MAX_RUDDER, ge=2, le=90)
    propellers: Literal[1, 2] = 1
    engine: Literal["constant_rps", "constant_torque", "constant_power"] = "constant_rps"

    @model_validator(mode="before")
    @classmethod
    def _tonnes_are_a_mass(cls, typed: Any) -> Any:
        if not isinstance(typed, dict) or not is_a_mass(typed.get("displacement")):
            return typed
        if "mass" in typed:
            raise ValueError("found both mass and displacement; give one of them.")
        return {"mass" if key == "displacement" else key: value for key, value in typed.items()}

    @model_validator(mode="after")
    def _one_inertia(self) -> Self:
        if self.yaw_inertia and self.yaw_gyradius:
            raise ValueError("found both yaw_inertia and yaw_gyradius; give one of them.")
        if self.mass and self.displacement:
            raise ValueError("found both mass and displacement; give one of them.")
        return self

    @model_validator(mode="after")
    def _small_trim(self) -> Self:
        if self.trim and self.draft and not -0.3 <= self.trim.value / self.draft.value <= 1:
            raise ValueError(
                f"found trim = {self.trim.value:g}; expected metres by the stern, from -0.3 to 1 times the "
                "mean draft."
            )
        return self

    @model_validator(mode="after")
    def _one_density(self) -> Self:
        if self.water_temperature and self.water_density:
            raise ValueError("found both water_density and water_temperature; give one of them.")
        if bool(self.water_temperature) != bool(self.water):
            raise ValueError('water_temperature and water ("fresh" or "sea") go together; give both.')
        coldest, warmest = TEMPERATURES
        if self.water_temperature and not coldest <= self.water_temperature.value <= warmest:
            raise ValueError(
                f"found water_temperature = {self.water_temperature.value:g}; "
                f"expected {coldest:g} to {warmest:g} °C. Otherwise give water_density."
            )
        return self

    @model_validator(mode="after")
    def _screws(self) -> Self:
        if self.propeller_y and self.propellers == 1:
            raise ValueError(
                "found propeller_y, which is for twin screws. Add propellers = 2, or leave it out."
            )
        if self.propeller_y and self.propeller_y.value > (self.beam or self.length).value / 2:
            raise ValueError(
                f"propeller_y = {self.propeller_y.value:g} puts the shafts outside the hull. Expected metres "
                "from the centreline, at the size of [ship]."
            )
        return self

    @model_validator(mode="after")
    def _roll(self) -> Self:
        if not self.gm and (self.roll_gyradius or self.roll_damping):
            raise ValueError(
                "roll_gyradius and roll_damping are for roll, which needs gm. Add it, in metres."
            )
        if self.gm and (lacking := [words for name, words in _FOR_ROLL.items() if not getattr(self, name)]):
            raise ValueError(f"with gm the ship rolls, and needs {'; '.join(lacking)}.")
        return self

    def completed(
        self, estimate: bool, stern: Mapping[str, Uncertain] | None = None
    ) -> tuple[Self, dict[str, Uncertain]]:
        """Returns the ship with the mass that its displacement implies, and the usual values that it took.

        Only an estimate takes any. `stern` has the sizes that were assumed for the study's base.
        """
        ship, usual = self.nominal, {}
        if estimate:
            lacking = [name for name in ("beam", "draft", "speed") if name not in ship]
            if not (self.mass or self.displacement or self.block_coefficient):
                lacking.append("block_coefficient, displacement or mass")
            if lacking:
                raise InputError(f"[ship] has no {' and no '.join(lacking)}, which estimate = true needs.")
            usual = {} if "water_density" in ship else {"water_density": particulars.water_density(ship)}
            ship |= {name: number.value for name, number in usual.items()}
        derived = self._mass(ship, estimate)
        if estimate:
            C_B = estimates.block_coefficient(
                ship | {name: number.value for name, number in derived.items() if number}
            )
            if not 0.2 <= C_B <= 1:
                raise InputError(
                    f"[ship]: the block coefficient comes to {C_B:.3g}; expected 0.2 to 1. Lengths are in "
                    "metres, displacement in m³ and mass in kg."
                )
            usual |= particulars.usual_particulars(ship, C_B, self.propellers == 2)
            usual |= particulars.kept_stern(stern or {}, ship)
        whole = self.model_copy(update=usual | derived)
        if whole.yaw_gyradius and not whole.mass:
            raise InputError("[ship]: found yaw_gyradius, but no mass to go with it. Add mass, in kg.")
        if whole.propellers == 2 and not whole.propeller_y:
            raise InputError(
                "[ship]: found propellers = 2, but no propeller_y: each shaft's metres from the centreline."
            )
        return whole, usual

    def _mass(self, ship: dict[str, float], estimate: bool) -> dict[str, Uncertain | None]:
        """Returns the mass, which replaces the displacement or block coefficient and keeps its sd."""
        if self.mass or not (self.displacement or estimate):
            return {}
        if "water_density" not in ship:
            raise InputError("[ship]: displacement needs water_density, in kg/m³.")
        name = "displacement" if self.displacement else "block_coefficient"
        volume = 1.0 if self.displacement else ship["length"] * ship["beam"] * ship["draft"]
        stated, factor = getattr(self, name), ship["water_density"] * volume
        return {
            name: None,
            "mass": Uncertain(factor * stated.value, factor * stated.sd, stated.pdf, stated.dof),
        }

    @property
    def choices(self) -> dict[str, Any]:
        """Returns the stated keys that cannot be uncertain."""
        keys = {"loading", "max_rudder", "propellers", "engine", "rudder_type"}
        return self.model_dump(include=keys, exclude_unset=True)

    @property
    def quantities(self) -> dict[str, Uncertain]:
        """Returns the stated properties, in the file's units.

        A temperature is given as the density it implies.
        """
        stated = super().quantities
        if self.water:
            stated["water_density"] = density(self.water, stated.pop("water_temperature"))
        return stated

    @property
    def nominal(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.quantities.items()}
