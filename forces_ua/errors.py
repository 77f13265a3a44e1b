"""What the user is told: the one exception for wrong input, and the one kind of warning."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Self


class InputError(ValueError):
    """Bad input. The message says where, what was found and what was expected."""


class WarningText(str):
    """A warning, whose text is its finding and then its remedy. Make a LikelyError, a Limitation or Advice.

    The `finding` is for the client who reads the report, and the `remedy` for whoever runs the program.
    Code that must know which warning this is reads `code`, and never the text.
    """

    severity: str
    code: str
    finding: str
    remedy: str

    def __new__(cls, code: str, finding: str = "", remedy: str = "") -> Self:
        code, finding = (code, finding) if finding else ("uncoded", code)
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
    """As a summary holds them: each once, in plain text."""
    once = list(dict.fromkeys(warnings))
    return {"warnings": list(map(str, once)), "warning_severities": [one.severity for one in once]}


def warnings_in(summary: Mapping[str, Any]) -> list[WarningText]:
    """The worst first. A summary of version 0.1.0 has no severities."""
    severities = summary.get("warning_severities") or [Limitation.severity] * len(summary["warnings"])
    pairs = list(zip(summary["warnings"], severities, strict=True))
    return [kind(text) for severity, kind in SEVERITIES.items() for text, own in pairs if own == severity]


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name nearest to a wrong one, or else lists them."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Expected one of: {', '.join(names)}."
