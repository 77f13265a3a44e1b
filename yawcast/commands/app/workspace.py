"""Holds the server's state for as long as it runs."""

from dataclasses import dataclass
from functools import cached_property

from yawcast.commands.app.design import Design
from yawcast.commands.app.form import COEFFICIENTS, FIELDS, Field
from yawcast.commands.app.uploads import Uploads
from yawcast.inputs.study.building import LoadedStudy


@dataclass(frozen=True)
class Workspace:
    """Holds the state. `base` is a study that does not fit the form, and each design is a variant of it."""

    uploads: Uploads
    first_design: Design
    base: LoadedStudy | None = None

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Returns the form's fields, with the coefficients that all of the base's force models have."""
        models = [sampled.model for sampled in self.base.experiment.ensemble.models] if self.base else []
        if len({model.kind for model in models}) != 1:
            return FIELDS
        shared = [key for key in models[0].coefficients if all(key in model.coefficients for model in models)]
        return FIELDS | {field.name: field for field in (Field(COEFFICIENTS, key) for key in shared)}
