"""Defines what the page sends, which is the texts in its form. None is ever taken as the name of a file."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=300)]
SAMPLES = 4096  # few enough to follow a slider


class Design(BaseModel):
    """Holds the form's texts. `values` and `sds` are by the field's name."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    title: Text = ""
    values: dict[Text, Text] = {}
    sds: dict[Text, Text] = {}
    samples: Text = ""
    stopping: bool = True  # whether a ship that is typed in makes a crash stop too
    references: Text = ""  # the receipt for an upload
    references_name: Text = ""  # only for showing


class Question(BaseModel):
    """Holds one request for a calculation."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    design: Design
    page: Text = ""  # tells one tab of the browser from another
    edited: Text = ""  # the field that was changed last
    before_sliding: dict[Text, Text] = {}  # what the fields held before their sliders were moved
    kept: Design | None = None
