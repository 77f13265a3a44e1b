"""Defines the study file's [environment] and [windage], and reads the wind and the current from them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, model_validator

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText, nearest
from forces_ua.particulars import PARTICULARS, WATER, WINDAGE
from forces_ua.quantity import Array, Uncertain
from forces_ua.reading import Column, Table, read_table
from mathmodel.models import windage
from mathmodel.models.model import Values
from scenarios.manoeuvres import parse_manoeuvre, refuse_in_wind
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.numbers import Size, particulars_of

# Assumed sd of C_X, C_Y and C_N. Fujiwara's regression (2005) differs from Blendermann's container ship by up
# to 8 % in C_Y and 23 % in C_N; C_X is given the larger.
ASSUMED_SCATTER = (0.23, 0.08, 0.23)
HURRICANE = 33.0  # m/s at full size
_COLUMNS = (
    Column(
        "angle", "deg", ("gamma", "γ", "wind angle", "apparent wind angle", "direction", "epsilon", "ε"), True
    ),
    *(Column(f"C{force}", "", (f"C_{force}", f"CA{force}", f"C{force}A"), force != "K") for force in "XYNK"),
)


def _known_type(typed: str) -> str:
    name = "_".join(re.findall(r"[^\W_]+", typed.lower()))
    if name not in windage.TYPES:
        begun = [known for known in windage.TYPES if known.startswith(name)]
        hint = (
            f"Did you mean {' or '.join(map(repr, begun))}?"
            if name and begun
            else nearest(name, windage.TYPES)
        )
        raise ValueError(f"unknown type '{typed}'. {hint}")
    return name


_WaterNumbers: Any = particulars_of(WATER)
_WindageNumbers: Any = particulars_of(WINDAGE, required=["frontal_area", "lateral_area"])


class EnvironmentSection(_WaterNumbers):
    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        for speed, direction in (("current_speed", "current_to"), ("wind_speed", "wind_from")):
            if bool(getattr(self, speed)) != bool(getattr(self, direction)):
                raise ValueError(
                    f"{speed} (m/s) and {direction} (degrees to starboard of the approach heading) go "
                    "together; give both."
                )
        return self


class RowsSection(Section):
    """Holds a table of wind coefficients that is typed into the study."""

    angle: list[float] = Field(min_length=1)
    CX: list[float]
    CY: list[float]
    CN: list[float]
    CK: list[float] = []

    @model_validator(mode="after")
    def _alike(self) -> Self:
        if any(len(column) != len(self.angle) for name, column in self if column or name != "CK"):
            raise ValueError(f"expected {len(self.angle)} numbers in each list, one for each angle.")
        return self


def _file_or_rows(typed: Any, info: ValidationInfo) -> FileSection | RowsSection:
    kind = RowsSection if isinstance(typed, dict) and "angle" in typed else FileSection
    return kind.model_validate(typed, context=info.context)


class WindageSection(_WindageNumbers):
    type: Annotated[str, AfterValidator(_known_type)] | None = None
    table: Annotated[FileSection | RowsSection, PlainValidator(_file_or_rows)] | None = None
    scatter: Size | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.type) == bool(self.table):
            raise ValueError(f"expected either table, a file, or type: one of {', '.join(windage.TYPES)}.")
        if self.table and self.centroid_x:
            raise ValueError("centroid_x is for a type. A table's CN, about midship, already holds it.")
        if self.scatter and self.scatter[0] and not self.scatter[1]:
            raise ValueError(
                'scatter is the sd of each wind coefficient; expected a percentage such as "5%".'
            )
        return self

    def as_rows(self) -> dict[str, list[float]]:
        """Returns the table in the form that is typed into a study."""
        assert self.table
        return {name: column.tolist() for name, column in _columns(self.table)[1].items()}


def wind_tables(section: WindageSection | None) -> list[Table]:
    """Returns the file of wind coefficients as it is read, if there is one."""
    source = section.table if section else None
    return [read_table(source.table_file(), _COLUMNS)] if isinstance(source, FileSection) else []


class Weather(NamedTuple):
    numbers: dict[str, Uncertain]
    windage: windage.Windage | None
    warnings: list[WarningText]


def weather_of(
    environment: EnvironmentSection | None,
    above_water: WindageSection | None,
    section: ShipSection,
    manoeuvres: Sequence[str],
) -> Weather:
    """Returns the numbers of the wind and the current, the wind coefficients, and warnings."""
    ship = section.nominal
    numbers = environment.quantities if environment else {}
    numbers.pop("water_depth", None)
    warnings = list(_speed_warnings(numbers, ship))
    if "wind_speed" not in numbers:
        unused = Advice("windage_not_used", "[windage] is not used, as [environment] has no wind_speed.")
        return Weather(numbers, None, [*warnings, unused] if above_water else warnings)
    if not above_water:
        raise InputError(
            "[environment] has a wind, but there is no [windage]. Add it, with frontal_area and lateral_area "
            "in m², and a type or a table."
        )
    refuse_in_wind([parse_manoeuvre(name) for name in manoeuvres])
    numbers |= above_water.quantities | {"max_rudder": Uncertain(section.max_rudder)}
    scatter = [above_water.scatter[0]] * 3 if above_water.scatter else ASSUMED_SCATTER
    numbers |= {
        name: Uncertain(1.0, sd, "lognormal") for name, sd in zip(windage.FACTORS, scatter, strict=True)
    }
    coefficients, table_warnings = (
        _read_windage(above_water.table) if above_water.table else (windage.TYPES[str(above_water.type)], ())
    )
    return Weather(
        numbers,
        coefficients,
        [*warnings, *table_warnings, *_windage_warnings(above_water, coefficients, ship)],
    )


def _columns(source: FileSection | RowsSection) -> tuple[str, dict[str, Array], tuple[WarningText, ...]]:
    """Returns the table's name, its columns in their order, and any warnings."""
    if isinstance(source, RowsSection):
        return "[windage] table", {name: np.array(column) for name, column in source if column}, ()
    table = read_table(source.table_file(), _COLUMNS)
    columns = {column.name: table.columns[column.name] for column in _COLUMNS if column.name in table.columns}
    for name, column in columns.items():
        if (blank := np.isnan(column)).any():
            raise InputError(f"{table.where(int(blank.argmax()))}: {name} is blank. Expected a number.")
    return table.name, columns, table.warnings


def _read_windage(source: FileSection | RowsSection) -> tuple[windage.Windage, tuple[WarningText, ...]]:
    name, columns, warnings = _columns(source)
    try:
        return windage.wind_table(*columns.values()), warnings
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _speed_warnings(numbers: Mapping[str, Uncertain], ship: Values) -> Iterator[WarningText]:
    root = ship.get("scale", 1.0) ** 0.5
    for name, most in (("wind_speed", HURRICANE), ("current_speed", 4.0)):
        if name in numbers and numbers[name].value * root > most:
            scaling = f": a full-size speed is divided by {root:.3g}, the root of scale" if root > 1 else ""
            yield LikelyError(
                "unlikely_weather",
                f"The {PARTICULARS[name].words} is {numbers[name].value * root:.3g} m/s at full size.",
                f"Give {name} in m/s at [ship]'s size{scaling}.",
            )


def _windage_warnings(
    above_water: WindageSection, coefficients: windage.Windage, ship: Values
) -> Iterator[WarningText]:
    length, lateral = windage.overall(ship), above_water.lateral_area.value
    if not 0.005 < lateral / length**2 < 0.35:
        yield LikelyError(
            "unlikely_windage_area",
            f"The lateral windage area would make the ship {lateral / length:.3g} m high on average, on a "
            f"length of {length:g} m.",
            "Give lateral_area in m² above the water, at [ship]'s size.",
        )
    if above_water.frontal_area.value > lateral:
        yield LikelyError(
            "windage_areas_swapped",
            "The frontal windage area is larger than the lateral one.",
            "Are frontal_area and lateral_area swapped?",
        )
    if above_water.centroid_x and abs(above_water.centroid_x.value) > 0.25 * length:
        yield LikelyError(
            "unlikely_windage_centre",
            "The centre of windage is over a quarter of the length from midship.",
            "Give centroid_x in metres forward of midship.",
        )
    if not above_water.scatter:
        X, Y, N = (f"{sd:.0%}" for sd in ASSUMED_SCATTER)
        yield Limitation(
            "assumed_wind_scatter",
            f"The wind coefficients have an assumed sd: {X} for CX, {Y} for CY and {N} for CN.",
            "State scatter in [windage] if you know better.",
        )
    if above_water.type and not above_water.centroid_x:
        yield Limitation(
            "assumed_windage_centre",
            "The lateral area is taken to be centred at midship.",
            "State centroid_x in [windage].",
        )
    if "gm" in ship and not above_water.centroid_height and not getattr(coefficients, "K", ()):
        yield Limitation(
            "assumed_windage_height",
            "The centre of windage is taken at half the mean height. That is the least it can be, and "
            "understates the heel.",
            "State centroid_height in [windage].",
        )
