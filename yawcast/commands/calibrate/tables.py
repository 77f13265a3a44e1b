"""A calibration's summary as tables of text, for the terminal and the page alike."""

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
            one["meaning"],
            one["unit"],
            f"± {_size(one['U95'])}" if one["affects"] else plus_minus(one["value"], one["U95"]),
            _size(one["sd"]),
            f"{one['k']:.2f}",
            _dof(one["dof"]),
        ]
        for name, one in summary["results"].items()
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
    """The largest sources of each result, and the rest as one."""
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
            one["result"],
            one["unit"],
            *(
                rounded(x, one["limit"])
                for x in (one["found"], one["expected"], one["found"] - one["expected"])
            ),
            _size(one["limit"]),
            verdicts[not one["passed"]],
        ]
        for one in checks
    ]


def checks(summary: Summary) -> ShownTable:
    columns = "Known body", "Unit", "Measured", "Known", "Difference", "Its U95", ""
    return ShownTable(columns, _compared(summary["checks"], ("passes", "FAILS")), 2)


def targets(summary: Summary) -> ShownTable:
    columns = "Target", "Unit", "Planned", "Wanted", "Difference", "Tolerance", ""
    return ShownTable(columns, _compared(summary["targets"], ("met", "MISSED")), 2)


def plan(summary: Summary) -> ShownTable:
    rows = [[one["position"], one["weight"], str(one["number"])] for one in summary["plan"]]
    return ShownTable(("Position", "Weight", "Number"), rows, 2)


def workings(summary: Summary) -> ShownTable:
    rows = [
        [
            one["name"],
            one["unit"],
            plus_minus(one["value"], one["U95"]) if one["U95"] else f"{one['value']:.3g}",
        ]
        for one in summary["workings"]
    ]
    return ShownTable(("Workings", "Unit", "Value ± U95"), rows, 2)


def readings(summary: Summary) -> ShownTable:
    def sizes(sds: list[float]) -> str:
        least, most = _size(min(sds)), _size(max(sds))
        return "exact" if not max(sds) else most if least == most else f"{least} to {most}"

    rows = [
        [key, one["unit"], listed([f"{value:.7g}" for value in one["values"]], 60), sizes(one["sd"])]
        for key, one in summary["readings"].items()
    ]
    return ShownTable(("Reading", "Unit", "Value", "sd"), rows, 3)


def remarks(summary: Summary) -> list[str]:
    """The advice, and the readings whose uncertainty the budget lacks."""
    exact = [key for key, one in summary["readings"].items() if not any(one["sd"]) and any(one["values"])]
    return [*summary["advice"], *([f"Taken as exact: {listed(exact, 8)}."] if exact else [])]
