"""Shows a run's references beside the ship, and the prediction with and without them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.drawing import BLUE, GREY, ORANGE, panels, styled
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary
from yawcast.results.run_tables import chance, interval, unit
from yawcast.results.stage_tables import count_of_references

_DRAWN = ("tactical_diameter", "overshoot1")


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


def drawn_indices(summary: Summary) -> list[str]:
    """Returns up to three indices, to one side, of which a reference has a measurement."""
    ships = (summary.get("references") or {}).get("ships", ())
    names = [name for name in summary["indices"] if name.endswith(_DRAWN) and ".starboard." in name]
    return [name for name in names if any(_measured(reference, name) for reference in ships)][:3]


def _measured(reference: Summary, index: str) -> list[float]:
    names = index, index.replace(".starboard.", ".port."), index.replace(".starboard.", ".")
    return [reference["indices"][name] for name in names if name in reference["indices"]]


@styled
def beside_the_ship(summary: Summary) -> Figure:
    references, names = summary["references"], drawn_indices(summary)
    figure, (axes,) = panels(1, len(names), height=2.8)
    step = 0.08 * max(0.5, *(reference["distance"] for reference in references["ships"]))
    predictions = (
        (-step, references["without"], GREY, "this ship, without"),
        (0.0, summary["stages"][references["stage"]], BLUE, "this ship, with the references"),
    )
    for ax, name in zip(axes, names, strict=True):
        for place, stage, colour, label in predictions:
            low, mean, high = (
                np.array(stage["indices"][name][key], float) for key in ("low", "mean", "high")
            )
            ax.vlines(place, low, high, color=colour, linewidth=2.5, label=label)
            ax.plot(place, mean, "_", color=colour, markersize=9)
        for used, marker, label in ((True, "o", "a reference's trial"), (False, "x", "not used")):
            chosen = [reference for reference in references["ships"] if reference["used"] == used]
            if points := [
                (reference["distance"], value) for reference in chosen for value in _measured(reference, name)
            ]:
                ax.plot(*np.transpose(points), marker, color=ORANGE, markersize=4, label=label)
        ax.set(xlabel="distance from this hull", ylabel=unit(summary["indices"][name]))
        ax.set_title(labels.index(name.replace(".starboard.", ".")), fontsize="small")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
