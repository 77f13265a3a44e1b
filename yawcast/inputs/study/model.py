"""Defines the study file's [model]."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, WrapValidator, model_validator

from forces_ua.errors import InputError, nearest
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import Parent
from mathmodel.fit.term_sets import NAMED
from mathmodel.models.function_recording import Recorded
from yawcast.inputs.study.coefficients.reading import PrintedTable, read_coefficients
from yawcast.inputs.study.coefficients.section import Coefficients, WithTable
from yawcast.inputs.study.coefficients.values import Target
from yawcast.inputs.toml.document import NamedFile, Section, shown
from yawcast.inputs.toml.numbers import Positive, Size, with_unit_of

MOST_FORMS = 20
Kind = Literal["linear", "polynomial", "mmg", "function"]
_ONLY_FOR = {
    "centripetal": "polynomial",
    "forces": "function",
    "axes": "function",
    "wake": "mmg",
    "estimate": "mmg",
    "estimate_scatter": "mmg",
    "friction": "mmg",
    "prior": "mmg",
}
_OF_A_KIND = ("coefficients", "correlation", "normalised", "rudder_positive")


def _what_to_fit(typed: Any) -> str | tuple[str, ...]:
    if typed in (*NAMED, "all"):
        return typed
    if not isinstance(typed, list) or not all(isinstance(name, str) for name in typed):
        raise ValueError(
            f'found {shown(typed)}; expected a list of names in quotes, or one of "all", '
            f"{shown(NAMED)[1:-1]}."
        )
    if twice := [name for name in typed if typed.count(name) > 1] if len(typed) < 1000 else []:
        raise ValueError(f"'{twice[0]}' is listed twice.")
    return tuple(typed)


def _hull_or_file(typed: Any, as_file: Callable[[Any], Path]) -> Any:
    """Returns the name of a published hull as text. A name with a suffix is read as a file."""
    hulls = list(dict.fromkeys(hull.name for hull in PUBLISHED))
    if not isinstance(typed, str) or "." in typed:
        return as_file(typed)
    if typed.strip().upper() not in hulls:
        raise ValueError(f"found '{typed}'; expected a study file, or one of {', '.join(hulls)}.")
    return typed.strip().upper()


def _function(typed: Any) -> Recorded:
    if not isinstance(typed, Recorded):
        raise ValueError(
            f"found {shown(typed)}; expected a Python function. It is passed in Python only, in a study that "
            "is a dict: a file never runs code."
        )
    return typed


class CorrelationSection(Section):
    names: list[str] = Field(min_length=2)
    matrix: list[list[float]]

    @model_validator(mode="after")
    def _is_a_correlation_matrix(self) -> Self:
        size = len(self.names)
        if len(set(self.names)) < size or [len(row) for row in self.matrix] != [size] * size:
            raise ValueError(
                f"expected {size} different names, and {size} rows of {size} numbers in `matrix`."
            )
        matrix = np.array(self.matrix)
        if not np.allclose(matrix, matrix.T, atol=1e-9) or not np.allclose(np.diag(matrix), 1, atol=1e-9):
            raise ValueError("expected a symmetric `matrix` with ones on its diagonal.")
        if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-10:
            raise ValueError(
                f"no set of numbers has these correlations (the matrix has the eigenvalue {least:.2g}). "
                "Each must lie between -1 and 1; if they were rounded, give more digits."
            )
        return self


class FrictionSection(Section):
    # The length of the model that R0 was measured on. By default it is that of [ship].
    measured_length: float | None = Field(None, gt=0)
    to: Literal["ship", "full_scale"] = "ship"
    viscous_share: float = Field(1.0, ge=0, le=1)


class FormSection(Section):
    name: str | None = Field(default=None, min_length=1, max_length=60)
    weight: float | None = Field(default=None, ge=0)
    kind: Kind | None = None
    normalised: Literal["L2", "LT", "no"] | None = None
    rudder_positive: Literal["port", "starboard"] | None = None
    centripetal: Literal["included", "separate"] = "separate"
    wake: Literal["standard", "exponential"] = "standard"
    forces: Annotated[Any, PlainValidator(_function)] = None
    axes: Literal["level", "heeling"] = "level"
    coefficients: Coefficients = {}
    correlation: CorrelationSection | None = None
    fit: Annotated[str | tuple[str, ...], PlainValidator(_what_to_fit)] = ()
    fit_scatter: Literal["residuals", "bootstrap"] = "residuals"
    estimate: bool = False
    estimate_scatter: Size | None = None
    prior: bool = True
    friction: FrictionSection | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, typed: Any) -> Any:
        if isinstance(typed, str) and typed in NAMED:
            return {"name": typed, "kind": "polynomial", "fit": typed}
        if isinstance(typed, str) and typed in ("mmg", "linear"):
            return {"name": typed, "kind": typed}
        if isinstance(typed, str):
            raise ValueError(f"unknown form '{typed}'. {nearest(typed, (*NAMED, 'mmg', 'linear'))}")
        if isinstance(typed, dict) and typed.get("estimate") is True and not typed.get("forms"):
            return {"kind": "mmg"} | typed
        if isinstance(typed, dict) and "forces" in typed:
            return {"kind": "function", "name": getattr(typed["forces"], "name", None)} | typed
        return typed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, kind in _ONLY_FOR.items():
            if (
                key in self.model_fields_set
                and self.kind not in (kind, None)
                and not getattr(self, "forms", None)
            ):
                raise ValueError(f'{key} is for kind = "{kind}", not "{self.kind}". Leave it out.')
        if self.estimate_scatter and not (self.estimate_scatter[1] and self.estimate):
            raise ValueError('estimate_scatter goes with estimate = true, and is a percentage such as "20%".')
        if self.fit in NAMED and self.kind not in ("polynomial", None):
            raise ValueError(
                f'fit = "{self.fit}" is a set of polynomial terms. Expected a list of names, or "all".'
            )
        return self


class ModelSection(FormSection):
    forms: list[FormSection] = Field(default=[], max_length=MOST_FORMS)
    keep_correlations: bool = True
    tested_length: Annotated[float, Field(ge=0.5), with_unit_of("length")] | None = None
    water_depth: Positive | None = None
    parent: Annotated[NamedFile, WrapValidator(_hull_or_file)] | None = None

    _printed: list[PrintedTable] = PrivateAttr(default_factory=list)
    _parents: list[Parent] = PrivateAttr(default_factory=list)

    @property
    def parents(self) -> list[Parent]:
        """Returns the hulls that `parent` names, once loaded. A hull may have been tested twice."""
        return self._parents

    @property
    def printed(self) -> list[PrintedTable]:
        """Returns the tables of coefficients, as they were read."""
        return self._printed

    def read_tables(self, ship: Mapping[str, float]) -> None:
        """Reads each table of coefficients, and stores them as if they had been typed."""
        stated = self.model_copy()
        for form in (self, *self.forms):
            if not isinstance(typed := form.coefficients, WithTable):
                continue
            kind = form.kind or ("polynomial" if form.fit in NAMED else self.kind)
            if not kind:
                raise InputError(f'{typed.table.file.name} needs kind = "linear", "polynomial" or "mmg".')
            if kind == "function":
                raise InputError(
                    "[model]: give a function's coefficients as a dict or DataFrame, not a file."
                )
            parent = stated if kind == (self.kind or "polynomial") else form
            normalised = form.normalised or parent.normalised
            centripetal = (form if "centripetal" in form.model_fields_set else parent).centripetal
            target = Target(kind, ship, normalised, centripetal == "included")
            table = read_coefficients(
                typed.table, target, typed, bool(form.correlation or parent.correlation)
            )
            if typed and kind != "linear" and normalised not in (None, table.normalised):
                raise InputError(
                    f'normalised = "{normalised}" is for the table, and not for {next(iter(typed))}, '
                    "which is typed beside it. Move `normalised` beside the file's name."
                )
            self._printed.append(table)
            normalisation = table.normalised if kind == "polynomial" else None
            vars(form).update(
                coefficients=table.coefficients, normalised=normalisation
            )  # the section is frozen
            form.model_fields_set.add("normalised")

    @property
    def names_no_terms(self) -> bool:
        return self.kind in ("polynomial", None) and not (
            self.forms or self.fit or self.estimate or "Yv" in self.coefficients
        )

    def each_form(self, defaults: Sequence[str]) -> list[FormSection]:
        """Returns a section for each form. It inherits what it does not state from a [model] of its kind."""
        forms = [FormSection.model_validate(name) for name in defaults] if self.names_no_terms else self.forms
        inherited = [self._inherited_by(form) for form in forms]
        sections = [*([self] if self.fit or not forms else []), *inherited]
        kinds = {section.kind or "polynomial" for section in sections}
        for key, kind in (_ONLY_FOR | dict.fromkeys(_OF_A_KIND, self.kind or "polynomial")).items():
            if key in self.model_fields_set and kind not in kinds and (self.kind or forms or self.fit):
                raise InputError(
                    f'[model]: {key} would be for a form of kind "{kind}", and there is none. '
                    "State `kind`, move it into the form that it is for, or add that form to `forms`."
                )
        return sections

    def _inherited_by(self, form: FormSection) -> FormSection:
        kind = form.kind or ("polynomial" if form.fit in NAMED else self.kind)
        shared = ["fit_scatter", *(key for key, only in _ONLY_FOR.items() if only == kind)]
        given = {}
        if kind == (self.kind or "polynomial"):
            shared += _OF_A_KIND
            starts = self.fit if isinstance(self.fit, tuple) else ()
            given = {name: value for name, value in self.coefficients.items() if name not in starts}
        for key in form.model_fields_set & {"normalised", "rudder_positive", "centripetal"} if given else ():
            if getattr(form, key) != getattr(self, key):
                raise InputError(
                    f"[model]: a form states another {key} than the coefficients that it would inherit. "
                    "Move them into the forms."
                )
        update = {key: getattr(self, key) for key in shared if key not in form.model_fields_set}
        return form.model_copy(update=update | {"kind": kind, "coefficients": given | form.coefficients})
