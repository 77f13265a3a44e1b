"""An uncertain number as it is typed: 3.2, { value, sd } or { value, U95 }."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo, model_validator

from forces_ua.errors import nearest
from forces_ua.quantity import COVERAGE, PDFS, Uncertain
from yawcast.study.document import Section


def _size(typed: Any) -> tuple[float, bool]:
    percent = isinstance(typed, str) and typed.strip().endswith("%")
    try:
        if isinstance(typed, bool):
            raise TypeError
        size = float(typed.strip().removesuffix("%")) / 100 if percent else float(typed)
    except (TypeError, ValueError):
        raise ValueError(f'found {typed!r}; expected a number, or a percentage such as "2.5%".') from None
    if not 0 <= size < math.inf:
        raise ValueError(f"found {typed!r}; an uncertainty must be zero or more.")
    return size, percent


Size = Annotated[tuple[float, bool], BeforeValidator(_size)]  # the size, and whether it is relative


class Spread(Section):
    """The keys that state how uncertain something is."""

    sd: Size | None = None
    U95: Size | None = None
    pdf: str = "normal"
    dof: float = math.inf

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sd and self.U95:
            raise ValueError("found both sd and U95; give one of them.")
        if self.pdf not in PDFS:
            raise ValueError(f"unknown pdf '{self.pdf}'. {nearest(self.pdf, PDFS)}")
        if self.dof < 1 or (self.pdf == "t" and self.dof == math.inf):
            raise ValueError('pdf = "t" needs dof, its degrees of freedom, and dof must be 1 or more.')
        return self

    @property
    def standard(self) -> tuple[float, bool]:
        """The standard uncertainty, and whether it is a fraction of the value."""
        return (self.U95[0] / COVERAGE, self.U95[1]) if self.U95 else self.sd or (0.0, False)

    def about(self, value: float) -> Uncertain:
        size, relative = self.standard
        if self.pdf == "lognormal" and value == 0:
            raise ValueError("a lognormal PDF needs a value other than zero.")
        return Uncertain(value, size * abs(value) if relative else size, self.pdf, self.dof)


class _Stated(Spread):
    value: float


def _uncertain(typed: Any, info: ValidationInfo) -> Uncertain:
    if isinstance(typed, dict):
        stated = _Stated.model_validate(typed, context=info.context)
        return stated.about(stated.value)
    if isinstance(typed, bool) or not isinstance(typed, int | float) or not math.isfinite(typed):
        raise ValueError(
            f"found {typed!r}; expected a number, or a table such as {{ value = 1.5, sd = 0.1 }}."
        )
    return Uncertain(float(typed))


def _positive(number: Uncertain) -> Uncertain:
    if number.value <= 0:
        raise ValueError(f"found {number.value:g}; expected more than zero.")
    return number


Number = Annotated[Uncertain, PlainValidator(_uncertain)]
Positive = Annotated[Number, AfterValidator(_positive)]
