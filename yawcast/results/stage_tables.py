"""Builds the tables of a run's stages side by side, and of the prediction before and after an update."""

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import percent, plus_minus, rounded
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import by_quantity, chance, half_width, interval, unit

NAMES = {"as_tested": "as tested", "free_running": "free-running", "ship": "ship"}
_COVERS = {
    "as_tested": "These figures are of the force model as tested. They leave out what lies between a captive "
    "model and a free one, and scale effect, so a real ship often falls outside them.",
    "free_running": "These figures are of a free-running model as large as tested, without scale effect.",
    "ship": "These figures are of the full-size ship. No sea trial has checked the scale effect in them.",
}
_ALLOWANCE = {
    "neutral_rudder": ("Neutral rudder angle, sd", "{:.2g}°"),
    "rudder_force": ("Rudder force, sd", "{:.1%}"),
    "straightening": ("Flow straightening, sd", "{:.1%}"),
    "yaw_damping": ("Linear yaw damping, sd", "{:.1%}"),
    "cross_flow": ("Nonlinear yaw damping, sd", "{:.1%}"),
    "steering_delay": ("Steering delay, mean", "{:.2g} L/U"),
    "lengths": ("Each length's own error, sd", "{:.1%}"),
    "overshoots": ("Each overshoot's own error, sd", "{:.1%}"),
    "dof": ("Degrees of freedom of these sizes", "{:g}"),
}


def stage_of(summary: Summary) -> str:
    """Returns the stage that was predicted. Results of version 0.1.0 have only the first."""
    return summary.get("predict", "as_tested")


def count_of_references(summary: Summary) -> int:
    """Returns how many references the predicted stage has learnt from."""
    references = summary.get("references") if stage_of(summary) != "as_tested" else None
    return sum(reference["used"] for reference in references["ships"]) if references else 0


def sea_trials_referred_to(summary: Summary) -> bool:
    ships = (summary.get("references") or {}).get("ships", ())
    return any(reference["used"] and reference["measured"] == "ship" for reference in ships)


def covers(summary: Summary, marks: bool = True) -> str:
    """Returns the sentences that say what the figures are of, and what any marks beside them mean."""
    marked = marks and any("used_in_update" in index for index in summary.get("indices", {}).values())
    words = _COVERS[stage_of(summary)]
    if stage_of(summary) == "ship" and sea_trials_referred_to(summary):
        words = "These figures are of the full-size ship, after the sea trials of its references."
    if stage_of(summary) == "ship" and (summary.get("update") or {}).get("measured") == "ship":
        words = "These figures are of the full-size ship, after its sea trial."
    if marked:
        words += " An index marked * was measured, and used in the update."
    if marks and any("measured" in criterion for criterion in summary.get("imo", {}).values()):
        words += " A value marked † is the measurement itself, which decides that criterion."
    return words


def flag_for_the_ship(summary: Summary) -> str:
    if stage_of(summary) == "ship":
        return ""
    return " For the ship, give --predict ship" + ("." if "ship" in shown(summary) else ", and [ship] scale.")


def side_by_side(summary: Summary) -> tuple[ShownTable, ShownTable]:
    return stages(summary), stage_risks(summary)


def update_tables(summary: Summary) -> tuple[ShownTable, ShownTable]:
    return before_and_after(summary), moved(summary)


def shown(summary: Summary) -> dict[str, Summary]:
    return {NAMES[name]: stage for name, stage in summary.get("stages", {}).items() if stage}


def stages(summary: Summary) -> ShownTable:
    by_name = shown(summary)
    rows = []
    for label, sides in by_quantity(summary).items() if by_name else ():
        index = next(iter(sides.values()))
        rows.append(
            [
                label,
                unit(summary["indices"][index]),
                *(interval(stage["indices"][index]) for stage in by_name.values()),
            ]
        )
    return ShownTable(["By stage, to starboard", "", *by_name], rows, 2)


def stage_risks(summary: Summary) -> ShownTable:
    by_name = shown(summary)
    rows = [
        [
            labels.index(name) + (" (own limit)" if kind == "limits" else ""),
            *(chance(stage[kind][name]) for stage in by_name.values()),
        ]
        for kind in (("imo", "limits") if by_name else ())
        for name, entry in summary[kind].items()
        if entry["assessed"]
    ]
    return ShownTable(["Chance of failing, by stage", *by_name], rows)


def allowance(summary: Summary) -> ShownTable:
    rows = [
        [words, number.format(summary["allowance"][key]).replace("%", " %")]
        for key, (words, number) in _ALLOWANCE.items()
    ]
    return ShownTable(["Allowance", "size"], rows)


def before_and_after(summary: Summary) -> ShownTable:
    rows, update = [], summary.get("update")
    for index in filter(is_main, summary["indices"]) if update else ():
        assert update
        before, after = (
            stage["indices"][index] for stage in (update["before"], summary["stages"][update["stage"]])
        )
        measured = update["indices"].get(index)
        used = rounded(measured["value"], half_width(before)) if measured else ""
        rows.append([labels.index(index), unit(before), interval(before), interval(after), used])
    heading = "measured, and used"
    if update and update["stage"] != update["measured"]:
        heading = f"measured on the {'ship' if update['measured'] == 'ship' else 'model'}"
    return ShownTable(["Update", "", "before", "after", heading], rows, 2)


def moved(summary: Summary) -> ShownTable:
    update = summary.get("update") or {"weights": {}, "moved": {}}
    several = len(update["weights"]) > 1
    rows = [
        [f"Weight of '{name}'", *(percent(round(weight[when], 3)) for when in ("before", "after"))]
        for name, weight in update["weights"].items()
        if several
    ]
    for name, change in update["moved"].items():
        label = f"{name} of '{change['form']}'" if several else name
        if name == "helm_error":
            label = "Error of the neutral rudder angle, °"
        rows.append(
            [label, *(plus_minus(change[when]["mean"], change[when]["sd"]) for when in ("before", "after"))]
        )
    return ShownTable(["What moved, with its sd", "before", "after"], rows)
