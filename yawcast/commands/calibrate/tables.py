"""Builds tables of text from a calibration's summary, for both the terminal and the page."""

from forces_ua.reading.description import listed
from yawcast.outputs.digits import plus_minus, rounded
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary

SHORT_BUDGET = 18  # lines in all, though never under two for a result


def _size(uncertainty: float) -> str:
    return rounded(uncertainty, uncertainty) if uncertainty else "0"


def _dof(dof: float | None) -> str:
    return "many" if dof is None or dof >= 1000 else f"{dof:.3g}"


def _share(share: float) -> str:
    return f"{100 * share:.1f} %" if share >= 0.0005 else "< 0.1 %"


def results(summary: Summary) -> ShownTable:
    rows = [
        [
            name,
            result["meaning"],
            result["unit"],
            f"± {_size(result['U95'])}" if result["affects"] else plus_minus(result["value"], result["U95"]),
            _size(result["sd"]),
            f"{result['k']:.2f}",
            _dof(result["dof"]),
        ]
        for name, result in summary["results"].items()
    ]
    return ShownTable(("Result", "", "Unit", "Value ± U95", "sd", "k", "dof"), rows, 3)


def _line(line: Summary) -> list[str]:
    return [
        line["source"],
        line["type"],
        _dof(line["dof"]),
        _size(line["contribution"]),
        _share(line["share"]),
    ]


def budget(result: Summary) -> ShownTable:
    columns = "Source", "Type", "dof", f"sd {result['unit']}".strip(), "Share"
    return ShownTable(columns, [_line(line) for line in result["budget"]], 2)


def short_budget(summary: Summary) -> ShownTable:
    """Returns the largest sources of each result, with the rest added up in one row."""
    most, rows = max(2, SHORT_BUDGET // len(summary["results"])), []
    for name, result in summary["results"].items():
        lines = result["budget"]
        shown = [line for line in lines[:most] if line["share"] >= 0.001]
        if len(lines) == len(shown) + 1:
            shown = lines
        texts, rest = [_line(line) for line in shown], lines[len(shown) :]
        if rest:
            size = sum(line["contribution"] ** 2 for line in rest) ** 0.5
            texts.append(
                [f"{len(rest)} others", "", "", _size(size), _share(sum(line["share"] for line in rest))]
            )
        rows += [["" if i else name, *text] for i, text in enumerate(texts)]
    return ShownTable(("Budget of", "Source", "Type", "dof", "sd", "Share"), rows, 3)


def _compared(checks: list[Summary], verdicts: tuple[str, str]) -> list[list[str]]:
    return [
        [
            check["result"],
            check["unit"],
            *(
                rounded(x, check["limit"])
                for x in (check["found"], check["expected"], check["found"] - check["expected"])
            ),
            _size(check["limit"]),
            verdicts[not check["passed"]],
        ]
        for check in checks
    ]


def checks(summary: Summary) -> ShownTable:
    columns = "Known body", "Unit", "Measured", "Known", "Difference", "Its U95", ""
    return ShownTable(columns, _compared(summary["checks"], ("passes", "FAILS")), 2)


def targets(summary: Summary) -> ShownTable:
    columns = "Target", "Unit", "Planned", "Wanted", "Difference", "Tolerance", ""
    return ShownTable(columns, _compared(summary["targets"], ("met", "MISSED")), 2)


def plan(summary: Summary) -> ShownTable:
    rows = [[row["position"], row["weight"], str(row["number"])] for row in summary["plan"]]
    return ShownTable(("Position", "Weight", "Number"), rows, 2)


def workings(summary: Summary) -> ShownTable:
    rows = [
        [
            working["name"],
            working["unit"],
            plus_minus(working["value"], working["U95"]) if working["U95"] else f"{working['value']:.3g}",
        ]
        for working in summary["workings"]
    ]
    return ShownTable(("Workings", "Unit", "Value ± U95"), rows, 2)


def readings(summary: Summary) -> ShownTable:
    def sd_range(sds: list[float]) -> str:
        least, most = _size(min(sds)), _size(max(sds))
        return "exact" if not max(sds) else most if least == most else f"{least} to {most}"

    rows = [
        [
            key,
            reading["unit"],
            listed([f"{value:.7g}" for value in reading["values"]], 60),
            sd_range(reading["sd"]),
        ]
        for key, reading in summary["readings"].items()
    ]
    return ShownTable(("Reading", "Unit", "Value", "sd"), rows, 3)


def remarks(summary: Summary) -> list[str]:
    """Returns the advice, and the readings whose uncertainty the budget lacks."""
    exact = [
        key
        for key, reading in summary["readings"].items()
        if not any(reading["sd"]) and any(reading["values"])
    ]
    return [*summary["advice"], *([f"Taken as exact: {listed(exact, 8)}."] if exact else [])]
