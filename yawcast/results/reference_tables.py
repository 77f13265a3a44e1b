"""Shows a run's references beside the ship, and the prediction with and without them."""

from collections.abc import Mapping

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import chance, interval, unit
from yawcast.results.stage_tables import count_of_references


def in_words(summary: Summary) -> str:
    if not (count := count_of_references(summary)):
        return "No reference is used in this prediction."
    return (
        f"Each of {count} references was predicted as this ship is. How those predictions erred is carried "
        "over, as far as the hulls are alike. The intervals are for what this ship's trial would measure, "
        "so they include the scatter of a trial. An index that no reference measured moves too, as far as "
        "it has the same causes."
    )


def _proportions(ship: Mapping[str, float]) -> list[str]:
    length, beam = ship["length"], ship["beam"]
    ratios = length / beam, beam / ship["draft"], ship["block_coefficient"]
    return [f"{length:.4g}", *(f"{ratio:.2f}" for ratio in ratios)]


def ships(summary: Summary) -> ShownTable:
    columns = ["References", "", "L, m", "L/B", "B/T", "C_B", "distance", "weight"]
    if not (references := summary.get("references")):
        return ShownTable(columns, [])
    size = "at model size" if "scale" in summary["ship"] else ""
    rows = [["This ship", size, *_proportions(references["particulars"]), "", ""]]
    for reference in sorted(references["ships"], key=lambda reference: -reference["weight"]):
        test = "sea trial" if reference["measured"] == "ship" else "model test"
        if reference["same_hull"]:
            test += ", same hull"
        weight = f"{100 * reference['weight']:.0f} %" if reference["used"] else reference["state"]
        rows.append(
            [
                reference["name"],
                test,
                *_proportions(reference["particulars"]),
                f"{reference['distance']:.1f}",
                weight,
            ]
        )
    return ShownTable(columns, rows, 2)


def with_and_without(summary: Summary) -> ShownTable:
    columns = ["With the references", "", "without", "with"]
    if not (references := summary.get("references")):
        return ShownTable(columns, [])
    both = references["without"], summary["stages"][references["stage"]]
    rows = [
        [labels.index(name), unit(entry), *(interval(prediction["indices"][name]) for prediction in both)]
        for name, entry in both[0]["indices"].items()
        if is_main(name)
    ]
    if both[0]["imo"]["any"]["assessed"]:
        chances = [chance(prediction["imo"]["any"]) for prediction in both]
        rows.append(["Chance of failing any of IMO's criteria", "", *chances])
    return ShownTable(columns, rows, 2)
