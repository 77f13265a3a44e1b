"""The study file's [environment]."""

from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.numbers import Positive


class EnvironmentSection(Section):
    water_depth: Positive | None = None
