"""Defines the study file's [monte_carlo], [stopping], [limits] and [ranking]."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from forces_ua.errors import InputError
from forces_ua.particulars import STOP
from forces_ua.reading import limits
from scenarios.imo import RELAXED_STOPPING, STOPPING
from yawcast.inputs.study.captive import TableSection
from yawcast.inputs.toml.document import Section, shown
from yawcast.inputs.toml.numbers import Size, particulars_of


def sample_count(typed: Any) -> int | Literal["auto"]:
    """Reads a count as it is typed in a file or on the command line: 20000, 1e6, 1_000_000 or "auto"."""
    if typed == "auto":
        return "auto"
    try:
        count = float("nan" if isinstance(typed, bool) else typed)
    except (TypeError, ValueError, OverflowError):
        count = float("nan")
    if not (count >= 1 and count.is_integer()):
        raise InputError(f'found samples = {shown(typed)}; expected a whole number of 1 or more, or "auto".')
    limits.refuse_past(limits.SAMPLES, int(count), "samples", "the run", "Ask for fewer.")
    return int(count)


class MonteCarloSection(Section):
    samples: Annotated[int | Literal["auto"], PlainValidator(sample_count)] = 20_000
    seed: int = Field(default=1, ge=0)
    method: Literal["sobol", "random", "lhs", "ittc-49", "ittc-weights"] = "sobol"
    tolerance: Size = (0.02, True)  # for "auto": of each index's sd
    most_samples: int = Field(default=2_000_000, ge=1, le=limits.SAMPLES)

    @model_validator(mode="after")
    def _relative(self) -> Self:
        if not (self.tolerance[1] and self.tolerance[0] > 0):
            raise ValueError('tolerance is a share of each index\'s sd; expected a percentage such as "2%".')
        return self


_StoppingNumbers: Any = particulars_of(STOP)


class StoppingSection(_StoppingNumbers):
    limit: float = Field(STOPPING, gt=0, le=RELAXED_STOPPING)


class LimitSection(Section):
    max: float | None = None
    min: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, typed: Any) -> Any:
        return typed if isinstance(typed, dict) else {"max": typed}


def _flattened(typed: Any) -> Any:
    """Joins nested keys with dots, because TOML reads an unquoted turn35.advance as a nested table."""
    if not isinstance(typed, dict):
        return typed
    flat: dict[str, Any] = {}
    for key, value in typed.items():
        if isinstance(value, dict) and value and not value.keys() & {"max", "min"}:
            flat |= {f"{key}.{rest}": inner for rest, inner in _flattened(value).items()}
        else:
            flat[key] = value
    return flat


Limits = Annotated[dict[str, LimitSection], BeforeValidator(_flattened)]


class RankingSection(Section):
    candidates: TableSection | None = None
    groups: dict[str, list[str]] = {}
