"""Defines the keys of a trials file, which has free-running runs, or their indices typed in."""

import datetime
import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, field_validator, model_validator

from forces_ua.errors import nearest
from forces_ua.quantity import Uncertain
from forces_ua.reading.clocks import time_of_day
from scenarios.indices import unit_of
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured import waves
from scenarios.measured.run import Setup
from scenarios.measured.start import MEASURABLE
from scenarios.measured.uncertainty import REPEATS, Effect, Measurement, TrialErrorSource, scatter_of_the_mean
from yawcast.inputs.study.ship import ShipSection
from yawcast.inputs.toml.document import Document, Section, shown
from yawcast.inputs.toml.files import FileSection, ReadingSection
from yawcast.inputs.toml.numbers import Number, Size, Spread

LONGEST, LONGEST_HARD_TURN = 100.0, 20.0  # L. A length index past these is in metres


def _measurable(typed: str) -> str:
    manoeuvre = parse_manoeuvre(typed)
    if manoeuvre.kind not in MEASURABLE:
        raise ValueError(
            f"the indices of '{typed}' are not read from a track. Type them in [trials.indices]."
        )
    return manoeuvre.name


def _index_name(typed: str) -> str:
    if typed.count(".") < 2:
        raise ValueError(
            f"found '{typed}'; expected manoeuvre.side.quantity, such as \"turn35.port.advance\"."
        )
    name, side, quantity = typed.rsplit(".", 2)
    manoeuvre = parse_manoeuvre(name)
    for word, known in ((side, manoeuvre.sides), (quantity, replace(manoeuvre, rolls=True).quantities)):
        if word not in known:
            raise ValueError(f"'{typed}': {manoeuvre.name} has no '{word}'. {nearest(word, known)}")
    return f"{manoeuvre.name}.{side}.{quantity}"


def _instant(typed: Any) -> float | str:
    if type(typed) in (int, float) and math.isfinite(typed):
        return float(typed)
    if isinstance(typed, str | datetime.time | datetime.datetime) and time_of_day(str(typed).strip()):
        return str(typed)
    raise ValueError(f'found {shown(typed)}; expected seconds, or a time of day such as "10:21:30".')


Instant = Annotated[float | str, PlainValidator(_instant)]


class LoggedSection(FileSection):
    window: tuple[Instant, Instant] | None = None


class RunSection(LoggedSection):
    manoeuvre: Annotated[str, AfterValidator(_measurable)]
    side: Literal["starboard", "port"] | None = None
    order: Instant | None = None
    base_course: float | None = None


class StraightSection(LoggedSection):
    condition: str = "straight"
    encounter_frequency: float | None = Field(None, ge=0)


class AntennaSection(Section):
    x: Number = Uncertain(0.0)
    y: Number = Uncertain(0.0)


class TrialSourceSection(Spread):
    name: str
    affects: str

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.affects not in waves.AFFECTABLE:
            raise ValueError(
                f"'{self.name}' affects '{self.affects}'. {nearest(self.affects, waves.AFFECTABLE)}"
            )
        if not self.standard[0]:
            raise ValueError(f"'{self.name}' has no size; give sd or U95.")
        return self

    def source(self) -> TrialErrorSource:
        return TrialErrorSource(self.name, self.affects, *self.standard, self.dof)


class IndexSection(Spread):
    """States a measured index and its uncertainty.

    With `random`, or with a value for each repeat, sd or U95 is the systematic part. Otherwise it is the
    whole uncertainty.
    """

    value: Annotated[
        list[float], BeforeValidator(lambda typed: typed if isinstance(typed, list) else [typed])
    ] = []
    random: Size | None = None
    repeats: int | None = Field(None, ge=2)

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"value": typed}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.random is None) != (self.repeats is None) or (self.random and len(self.value) != 1):
            raise ValueError("expected random and repeats together, with one value: the mean of the repeats.")
        if not (self.value or self.standard[0]):
            raise ValueError("found neither a value nor an uncertainty.")
        if min(self.value, default=0) < 0:
            raise ValueError(f"found {min(self.value):g}; an index is a magnitude, to port as to starboard.")
        return self

    def measurement(self, tracked: Measurement | None) -> Measurement:
        """Returns the index. `tracked` is its value from tracks, if this section has only its uncertainty."""
        value = tracked.value if tracked else float(np.mean(self.value))
        random = scatter_of_the_mean(self.value) if len(self.value) > 1 else None
        if self.random and self.repeats:
            random = Effect(REPEATS, self.random[0] * (value if self.random[1] else 1), self.repeats - 1)
        sd = self.about(value).sd
        if tracked or not random:
            whole = Effect("as stated", sd, self.dof) if sd else None
            measured = replace(tracked or Measurement(value), systematic=(), random=None, whole=whole)
            return replace(measured, lacks=() if sd else ("systematic", "repeats"))
        systematic = (Effect("systematic", sd, self.dof),) if sd else ()
        runs = self.repeats or len(self.value)
        return Measurement(value, systematic, random, runs, () if sd else ("systematic",))


class TrialsSection(ReadingSection):
    """Defines [trials]. Its keys for reading a file apply to every run that does not state its own."""

    rudder_positive: Literal["port", "starboard"] | None = None
    antenna: AntennaSection = Field(default_factory=AntennaSection)
    correct_drift: bool = True
    coverage_factor: float | None = Field(None, ge=1.96)
    sources: list[TrialSourceSection] = []
    runs: list[RunSection] = []
    straight: list[StraightSection] = []
    indices: dict[str, IndexSection] = {}

    @field_validator("indices", mode="before")
    @classmethod
    def _named(cls, typed: Any) -> Any:
        return (
            {_index_name(name): entry for name, entry in _dotted(typed).items()}
            if isinstance(typed, dict)
            else typed
        )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.runs or self.straight or self.indices):
            raise ValueError("there is nothing to analyse; expected runs, straight or [trials.indices].")
        for index, typed in self.indices.items():
            manoeuvre, value = parse_manoeuvre(index.rsplit(".", 2)[0]), max(typed.value, default=0.0)
            hard = manoeuvre.kind == "turn" and manoeuvre.rudder >= 25
            if unit_of(index) == "L" and value > (LONGEST_HARD_TURN if hard else LONGEST):
                raise ValueError(
                    f"found {index} = {value:g}; expected ship lengths. Divide metres by length."
                )
        names = [source.name for source in self.sources]
        if len(set(names)) < len(names):
            raise ValueError(
                f"two sources are named '{max(names, key=names.count)}'. Give each its own name."
            )
        for runs in (self.runs, self.straight):
            for i, run in enumerate(runs):
                if run in runs[:i]:
                    raise ValueError(f"{run.file.name} is listed twice; a copy is no repeat. Remove one.")
        return self

    def inherited(self, run: FileSection) -> FileSection:
        unset = ReadingSection.model_fields.keys() - run.model_fields_set
        shared = {key: getattr(self, key) for key in unset}
        return run.model_copy(update={**shared, "columns": self.columns | run.columns})


def _dotted(table: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """Joins nested keys with dots, because TOML reads an unquoted turn35.port.advance as three tables."""
    flat: dict[str, Any] = {}
    for name, entry in table.items():
        if isinstance(entry, dict) and entry and depth + name.count(".") < 2 and "value" not in entry:
            inner = _dotted(entry, depth + 1 + name.count("."))
            flat |= {f"{name}.{key}": value for key, value in inner.items()}
        else:
            flat[name] = entry
    return flat


class TrialsFile(Document):
    ship: ShipSection
    trials: TrialsSection

    @model_validator(mode="before")
    @classmethod
    def _is_trials(cls, typed: Any) -> Any:
        if "trials" not in typed:
            raise ValueError("there is no [trials] table, so this is no trials file. Is it the study?")
        return typed

    @property
    def setup(self) -> Setup:
        trials = self.trials
        sources = tuple(section.source() for section in trials.sources)
        antenna, speed = trials.antenna, self.ship.nominal.get("speed")
        return Setup(self.ship.length, antenna.x, antenna.y, sources, trials.correct_drift, speed)
