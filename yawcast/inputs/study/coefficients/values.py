"""Converts a printed number to a coefficient, by its factor, unit, normalisation and lumped parts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from forces_ua.errors import InputError
from forces_ua.quantity import COVERAGE, Uncertain
from forces_ua.reading.cells import Numbers
from forces_ua.reading.description import quoted
from mathmodel.models.dimensions import CENTRIPETAL, dimension_of, factors_of, rigid_parts, si_factor
from mathmodel.models.linear import Linear
from mathmodel.plausibility.copying_errors import factorials_of
from yawcast.inputs.study.coefficients.cells import Number
from yawcast.inputs.study.coefficients.entries import Entry, Slot
from yawcast.inputs.study.coefficients.names import RIGID, Meaning
from yawcast.inputs.study.coefficients.section import CoefficientTableSection
from yawcast.inputs.study.coefficients.typography import Power, Unit, parse_unit

_AREAS = {"L2": "L²", "LT": "LT"}
_PLAIN = Unit(1.0, (0, 0, 0))
# The linear model's names hold the ship's own part: Yur-m.
LINEAR = {name.partition("-")[0]: name for name in Linear.coefficients}


@dataclass(frozen=True)
class Target:
    """Describes the form that a table is for, as the study states it."""

    kind: str
    ship: Mapping[str, float]
    normalised: str | None = None
    centripetal_included: bool = False


@dataclass
class Converter:
    """Converts the rows of one table. Each step that changes a number is recorded in `steps`."""

    table: CoefficientTableSection
    target: Target
    numbers: Numbers
    where: str = ""
    steps: list[str] = field(default_factory=list)

    @property
    def wanted(self) -> str:
        """Returns the normalisation that the model needs: "L2", "LT" or "no"."""
        stated = (how for how in (self.target.normalised, self.table.normalised) if how in _AREAS)
        return {"mmg": "LT", "linear": "no"}.get(self.target.kind) or next(stated, None) or "L2"

    def printed(self, entry: Entry, name: str) -> Uncertain:
        """Returns the row's number and uncertainty in the model's normalisation, but still lumped."""
        assert entry.value and (meaning := entry.name.meaning)
        number = self._number(entry.value)
        unit = self._unit(number.unit or entry.unit or entry.value.unit, name, meaning)
        how = self._normalisation(name, meaning, unit)
        factor = self._factor(entry, entry.value.power, how)
        size = (unit or _PLAIN).size / (math.pi / 180 if unit and name == "neutral_rudder" else 1)
        if size != 1:
            self.steps.append(f"× {size:.6g} for its unit")
        size *= self._renormalised(name, meaning, how)
        value = self.value_of(number.value) * 10.0**number.exponent
        return Uncertain(value * factor * size, self._sd(entry, number, value * factor, factor, how) * size)

    def unlumped(self, printed: Uncertain, meaning: Meaning, known: Mapping[str, Uncertain]) -> Uncertain:
        """Removes from a printed sum, such as Yr − m − m_x, the parts that the model counts separately."""
        name = str(meaning.subject)
        sign = meaning.parts[name]
        taken = {part: own * sign for part, own in meaning.parts.items() if part != name}
        kept: Mapping[str, int] = {}
        if self.target.kind == "linear" and "-" in LINEAR[name]:
            kept = {LINEAR[name].partition("-")[2]: -1}
        elif self.target.centripetal_included and taken:
            kept = CENTRIPETAL.get(name, {})
        moved = {part: kept.get(part, 0) - taken.get(part, 0) for part in (*taken, *kept)}
        moved = {part: times for part, times in moved.items() if times}
        value = sign * printed.value + sum(times * self._part(part, known) for part, times in moved.items())
        if sign < 0:
            self.steps.append("sign reversed, for β = −v′" if meaning.drift else "sign reversed")
        self.steps += [f"{'+' if times > 0 else '−'} {part}" for part, times in moved.items()]
        divisor = factorials_of(name) if self.table.factorials and not meaning.divided else 1
        if divisor > 1:
            self.steps.append(f"÷ {divisor}")
        if not math.isfinite(value + printed.sd):
            raise InputError(f"{self.where} is too large to be a coefficient.")
        return Uncertain(value / divisor, printed.sd / divisor)

    def value_of(self, cell: object) -> float:
        value = self.numbers.read(cell, self.where)
        if value is None or not math.isfinite(value):
            raise InputError(f"{self.where} has {quoted(cell)}; expected a number.")
        return value

    def _number(self, slot: Slot) -> Number:
        if not slot.cell.number:
            raise InputError(f"{self.where} has {quoted(slot.cell.text)}; expected a number.")
        return slot.cell.number

    def _unit(self, text: str, name: str, meaning: Meaning) -> Unit | None:
        if not text:
            return None
        dimension = dimension_of(name)
        expected = dimension._replace(speed=dimension.speed + _drifts(name, meaning)).si
        if not (unit := parse_unit(text)):
            raise InputError(
                f"{self.where} has the unknown unit {quoted(text)}. Write it as kN s/m or kg m2."
            )
        if unit.si not in (expected, _PLAIN.si):
            words = " ".join(
                f"{base}^{power}" for base, power in zip(("kg", "m", "s"), expected, strict=True) if power
            )
            raise InputError(
                f"{self.where} is in {quoted(text)}; expected {words or 'a pure number'}, or the like."
            )
        return unit

    def _normalisation(self, name: str, meaning: Meaning, unit: Unit | None) -> str:
        """Returns the row's normalisation. A unit or a prime in the row overrides that of the table."""
        kind, stated = (
            self.target.kind,
            [choice for choice in (self.table.normalised, self.target.normalised) if choice],
        )
        if not any(dimension_of(name).si):
            return self.wanted
        if unit and unit.si != _PLAIN.si:
            return "no"
        if meaning.primed or (unit and kind != "linear" and unit.size == 1):
            stated = [how for how in stated if how != "no"]
        elif kind == "linear" and not stated:
            return "no"
        if stated or kind == "mmg":
            return stated[0] if stated else "LT"
        raise InputError(
            f'{self.where} needs normalised = "L2" (forces over ½ρL²U²) or "LT" (over ½ρLTU²)'
            + (", as it has a prime." if meaning.primed else ', or "no" if it is in N, m and s.')
        )

    def _renormalised(self, name: str, meaning: Meaning, how: str) -> float:
        """Returns the factor from the normalisation `how` to the model's."""
        ship = self.target.ship
        if how == self.wanted != "no" or not any(dimension_of(name).si):
            return 1.0
        if "speed" not in ship or ("draft" not in ship and "LT" in (how, self.wanted)):
            raise InputError(f"{self.where} cannot be normalised, as [ship] lacks its speed or draft.")
        factor = si_factor(name, ship, how) / si_factor(name, ship, self.wanted)
        factor /= ship["speed"] ** _drifts(name, meaning) if how == "no" else 1
        if factor != 1:
            uses_speed = dimension_of(name).speed and "no" in (how, self.wanted)
            at = f" at {ship['speed']:g} m/s" if uses_speed else ""
            areas = (_AREAS.get(system, "SI") for system in (how, self.wanted))
            self.steps.append(f"× {factor:.6g}, from {' to '.join(areas)}{at}")
        return factor

    def _factor(self, entry: Entry, of_column: Power | None, how: str, tell: bool = True) -> float:
        """Returns the row's multiplier: its own power of ten, or else `factor`, or else a heading's power."""
        power = entry.own_power or (None if self.table.factor else of_column or entry.heading_power)
        factor = self.table.factor or 1.0
        if power and how != "no":
            # Papers write ×10⁵ and ×10⁻⁵ for one thing, and no normalised coefficient is in the thousands.
            factor = 10.0 ** -abs(power.exponent)
        elif power and (power.bracketed or not power.exponent):
            factor = 10.0**power.exponent
        elif power:
            raise InputError(
                f"{self.where} is dimensional, and 10^{power.exponent} may multiply or divide it. Write it "
                f"in brackets as a unit is, [10^{power.exponent}], if the cell is to be multiplied by it; or "
                "take it out, and state `factor`."
            )
        if factor != 1 and tell:
            self.steps.append(f"× {factor:g}")
        return factor

    def _sd(self, entry: Entry, number: Number, value: float, factor: float, how: str) -> float:
        if number.spread:
            size, percent = self.value_of(number.spread) * 10.0**number.spread_exponent, number.percent
            role = "spread"
        elif slot := entry.spread:
            own, role = self._number(slot), slot.role
            size, percent = (
                self.value_of(own.value) * 10.0**own.exponent,
                "%" in (own.unit, slot.unit.strip("()")),
            )
            factor = self._factor(entry, slot.power, how, tell=False) if slot.power else factor
        else:
            return 0.0
        if role == "spread" and not self.table.uncertainty:
            raise InputError(
                f"{self.where} has an uncertainty that may be one sd or a 95 % interval. Beside the file's "
                'name, state uncertainty = "sd" or "U95".'
            )
        if size < 0:
            raise InputError(f"{self.where} has the uncertainty {size:g}; expected zero or more.")
        role = str(self.table.uncertainty) if role == "spread" else role
        return (size * abs(value) / 100 if percent else size * factor) / (COVERAGE if role == "U95" else 1)

    def _part(self, part: str, known: Mapping[str, Uncertain]) -> float:
        ship = self.target.ship
        if part == "1":
            return 1.0
        if part in RIGID:
            if "mass" not in ship or ("Iz" in part and not ship.keys() & {"yaw_inertia", "yaw_gyradius"}):
                raise InputError(
                    f"{self.where} is lumped with {part}, but [ship] lacks the mass or yaw inertia."
                )
            if self.wanted == "LT" and "draft" not in ship:
                raise InputError(
                    f"{self.where} is lumped with {part}, but [ship] has no draft to normalise it."
                )
            return rigid_parts(ship)[part] / si_factor(part, ship, self.wanted)
        if part not in known:
            raise InputError(f"{self.where} is lumped with {part}, which has no value. Add a row for {part}.")
        return known[part].value


def _drifts(name: str, meaning: Meaning) -> int:
    """Counts the factors of a term that are the angle β in place of the speed v."""
    return meaning.drift * (
        name.count("v") if factors_of(name) is None else "".join(factors_of(name) or ()).count("v")
    )
