"""A warning has two readers: the client is told its finding, and whoever runs yawcast its remedy too."""

from collections.abc import Mapping
from typing import Any

from forces_ua.errors import Advice, Limitation, WarningText, warnings_in


def for_client(summary: Mapping[str, Any]) -> list[WarningText]:
    """Returns the warnings whose findings the client reads, the worst first."""
    return [warning for warning in warnings_in(summary) if not isinstance(warning, Advice)]


def for_operator(summary: Mapping[str, Any]) -> list[WarningText]:
    """Returns the likely errors, the limits that have a remedy, and the advice."""
    return [one for one in warnings_in(summary) if one.remedy or not isinstance(one, Limitation)]
