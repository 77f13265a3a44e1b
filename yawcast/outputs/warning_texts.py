"""Selects warnings for two readers. The client reads the finding, and the operator the remedy too."""

from collections.abc import Mapping
from typing import Any

from forces_ua.errors import Advice, Limitation, WarningText, warnings_in


def for_client(summary: Mapping[str, Any]) -> list[WarningText]:
    """Returns the warnings whose findings the client reads, the worst first."""
    return [warning for warning in warnings_in(summary) if not isinstance(warning, Advice)]


def for_operator(summary: Mapping[str, Any]) -> list[WarningText]:
    """Returns the likely errors, the limits that have a remedy, and the advice."""
    return [
        warning for warning in warnings_in(summary) if warning.remedy or not isinstance(warning, Limitation)
    ]
