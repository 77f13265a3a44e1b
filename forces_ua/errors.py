"""Defines what the user is told: the exception for wrong input, and the three kinds of warning."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Self


class InputError(ValueError):
    """Reports bad input. The message says where it is, what was found and what was expected."""


class WarningText(str):
    """Holds a warning's finding and remedy. Make a LikelyError, a Limitation or Advice, not this class.

    The `finding` is for the client who reads the report, and the `remedy` for whoever runs the program.
    Code that must know which warning this is reads `code`, and never the text.
    """

    severity: str
    code: str
    finding: str
    remedy: str

    def __new__(cls, code: str, finding: str, remedy: str = "") -> Self:
        warning = super().__new__(cls, f"{finding} {remedy}" if remedy else finding)
        warning.code, warning.finding, warning.remedy = code, finding, remedy
        return warning

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.code, self.finding, self.remedy

    def about(self, where: str) -> Self:
        """Returns the same warning, led by the name of what it is about."""
        return type(self)(self.code, f"{where}: {self.finding}", self.remedy)


class LikelyError(WarningText):
    severity = "likely input error"


class Limitation(WarningText):
    severity = "limit of the result"


class Advice(WarningText):
    severity = "advice"


SEVERITIES = {kind.severity: kind for kind in (LikelyError, Limitation, Advice)}  # the worst first


def warning_keys(warnings: Iterable[WarningText]) -> dict[str, list[str]]:
    """Returns the keys under which a summary stores the warnings, each once and as plain text."""
    distinct = list(dict.fromkeys(warnings))
    return {
        "warnings": [str(warning) for warning in distinct],
        "warning_severities": [warning.severity for warning in distinct],
        "warning_codes": [warning.code for warning in distinct],
        "warning_remedies": [warning.remedy for warning in distinct],
    }


def warnings_in(summary: Mapping[str, Any]) -> list[WarningText]:
    """Returns a summary's warnings, the worst first.

    Version 0.2.0 stored no codes or remedies, so its whole sentence is the finding. 0.1.0 had no severities.
    """
    texts = summary["warnings"]
    severities = summary.get("warning_severities") or [Limitation.severity] * len(texts)
    codes = summary.get("warning_codes") or ["earlier_release"] * len(texts)
    remedies = summary.get("warning_remedies") or [""] * len(texts)
    warnings = [
        SEVERITIES[severity](code, text.removesuffix(f" {remedy}") if remedy else text, remedy)
        for text, severity, code, remedy in zip(texts, severities, codes, remedies, strict=True)
    ]
    return sorted(warnings, key=lambda warning: list(SEVERITIES).index(warning.severity))


def nearest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """Suggests the known name nearest to a wrong one. If none is near, says `otherwise` or lists them."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return otherwise or f"Expected one of: {', '.join(names)}."
