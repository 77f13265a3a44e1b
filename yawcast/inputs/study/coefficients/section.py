"""Defines how a study names a table of coefficients, and states what the table leaves open."""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator

from forces_ua.quantity import Uncertain
from forces_ua.reading import TableFile
from yawcast.inputs.toml.document import NamedFile, Section, shown
from yawcast.inputs.toml.files import ReadingSection
from yawcast.inputs.toml.numbers import Number


def _column(typed: Any) -> str | int:
    if isinstance(typed, str) or (type(typed) is int and typed >= 1):
        return typed
    raise ValueError(f"found {shown(typed)}; expected a header in quotes, or 2 for each name's second value.")


class CoefficientTableSection(Section):
    file: NamedFile
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    lines: Annotated[tuple[range, ...], *ReadingSection.model_fields["lines"].metadata] = ()
    column: Annotated[str | int, PlainValidator(_column)] | None = None
    factor: float | None = Field(None, gt=0)
    factorials: bool | None = None
    squares: Literal["modulus", "plain"] | None = None
    normalised: Literal["L2", "LT", "no"] | None = None
    uncertainty: Literal["sd", "U95"] | None = None
    names: dict[str, str] = {}
    ignore: list[str] = []

    def table_file(self) -> TableFile:
        return TableFile(
            self.file, self.sheet, encoding=self.encoding, decimal=self.decimal, lines=self.lines
        )


class WithTable(dict[str, Uncertain]):
    """Holds the coefficients that are typed beside a table, which is still to be read."""

    table: CoefficientTableSection


def _typed_or_table(typed: Any, read_typed: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    typed = {"file": typed} if isinstance(typed, str | Path) else typed
    if not isinstance(typed, dict) or "file" not in typed:
        return read_typed(typed)
    # A misspelt setting is reported as one, and not as an unknown coefficient.
    settings = {
        key: typed[key]
        for key in typed
        if get_close_matches(key, CoefficientTableSection.model_fields, 1, 0.7)
    }
    coefficients = WithTable(read_typed({key: typed[key] for key in typed if key not in settings}))
    coefficients.table = CoefficientTableSection.model_validate(settings, context=info.context)
    return coefficients


Coefficients = Annotated[dict[str, Number], WrapValidator(_typed_or_table)]
