"""The stages side by side."""

from matplotlib.figure import Figure

from yawcast.outputs.drawing import BLACK, BLUE, GREY, ORANGE, grid, styled
from yawcast.results.run_tables import Summary, by_quantity, unit
from yawcast.results.stage_tables import NAMES, shown

_SIDES = {"starboard": (BLUE, "o", 0.13), "port": (ORANGE, "s", -0.13)}


@styled
def stages(summary: Summary) -> Figure:
    found, quantities = shown(summary), list(by_quantity(summary).items())[:12]
    if update := summary["update"]:
        after = NAMES[update["stage"]]
        rows = list(found.items())
        rows.insert(list(found).index(after), ("before update", update["before"]))
        found = dict(rows)
    figure, axes = grid(len(quantities), 3, height=1.65, left=0.95)
    for ax, (label, sides) in zip(axes, quantities, strict=True):
        for side, index in sides.items():
            colour, marker, shift = _SIDES.get(side, (BLUE, "o", 0.0))
            for row, (name, stage) in enumerate(found.items()):
                if (entry := stage["indices"][index])["mean"] is not None:
                    ax.hlines(shift - row, entry["low"], entry["high"], color=colour)
                    ax.plot(entry["mean"], shift - row, marker, color=colour, markersize=3.5, label=side)
                if update and name == NAMES[update["measured"]] and index in update["indices"]:
                    ax.plot(
                        update["indices"][index]["value"], shift - row, "x", color=BLACK, label="measured"
                    )
            limits = [one["limit"] for one in summary["imo"].values() if index in one.get("indices", ())]
            if limits and limits[0] < 1.15 * ax.get_xlim()[1]:
                ax.axvline(limits[0], color=GREY, linestyle="--", label="IMO's limit")
        ax.set_yticks([-row for row in range(len(found))], list(found))
        ax.set(xlabel=f"{label} ({unit(summary['indices'][index])})", ylim=(0.5 - len(found), 0.5))
        ax.xaxis.label.set_fontsize(8)
    handles = {name: line for ax in axes for line, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(handles.values(), handles, loc="upper center", ncols=len(handles))
    return figure
