"""Shows how the open-water and resistance tables were read, and the MMG model's curves from them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from forces_ua.errors import InputError
from forces_ua.reading import Table
from forces_ua.reduction import Ship, force_scale
from mathmodel.fit.forms import Form
from yawcast.inputs.study.captive import CaptiveSection
from yawcast.inputs.study.propulsion_tables import OPEN_WATER, RESISTANCE, read_points

_KINDS = {"open_water": (OPEN_WATER, ("k0", "k1", "k2")), "resistance": (RESISTANCE, ("R0",))}


def propulsion_tables(
    captive: CaptiveSection | None, forms: Sequence[Form], ship: Ship
) -> Iterator[tuple[Table, dict[str, Any]]]:
    """Yields each table, with its points and the MMG coefficients that depend on it."""
    values = next((form.nominal(ship) for form in forms if form.model.is_modular), {})
    for kind, (columns, names) in _KINDS.items():
        if not (file := getattr(captive, kind, None)):
            continue
        try:
            table, points = read_points(file, columns)
        except InputError as error:  # if a model needs the table, that has been said already
            yield Table(file.file.name, {}, np.zeros(1, int)), {"kind": kind, "fault": str(error)}
            continue
        coefficients = {name: values[name] for name in names if name in values}
        yield table, {"kind": kind, "points": points, "coefficients": coefficients}


def heading(table: Mapping[str, Any]) -> str:
    kind = f"{table['kind'].replace('_', '-').capitalize()} table"
    if "fault" in table:
        return f"{kind}, not read: {table['fault']}\n"
    points = table["points"]
    ranges = [f"{name} {min(x):.4g} to {max(x):.4g}" for name, x in points.items() if None not in x]
    model = ", ".join(f"{name} = {value:.4g}" for name, value in table["coefficients"].items())
    return (
        f"{kind}, {table['name']}: {len(next(iter(points.values())))} points in {table['counted_in']}s "
        f"{table['from']}-{table['to']}; {', '.join(ranges)}. "
        + (f"The MMG model has {model}." if model else "Only an MMG model uses it.")
    )


def propulsion_figures(tables: Sequence[Mapping[str, Any]], ship: Ship) -> Iterator[tuple[Any, str]]:
    from yawcast.outputs.drawing import BLACK, BLUE, ORANGE, panels, styled

    @styled
    def draw(table: Mapping[str, Any]) -> Any:
        figure, ((ax,),) = panels()
        points, c = {name: np.array(x, float) for name, x in table["points"].items()}, table["coefficients"]
        if table["kind"] == "open_water":
            ax.plot(points["J"], points["KT"], "o", color=BLUE, label="KT")
            if "KQ" in points:
                ax.plot(points["J"], 10 * points["KQ"], "s", color=ORANGE, mfc="none", label="10 KQ")
            if c:
                J = np.linspace(0, points["J"].max())
                ax.plot(J, c["k0"] + c["k1"] * J + c["k2"] * J**2, color=BLACK, label="The MMG model's KT")
            ax.set(xlabel="Advance ratio J")
        else:
            ax.plot(points["speed"], points["resistance"], "o", color=BLUE, label="As read")
            if c:
                newtons = c["R0"] * force_scale(ship, "LT", "X", ship["speed"])
                ax.plot(ship["speed"], newtons, "+", color=BLACK, ms=14, label="R0, at the approach speed")
            ax.set(xlabel="Speed [m/s]", ylabel="Resistance [N]")
        ax.grid(alpha=0.25)
        ax.legend()
        return figure

    for table in tables:
        if "points" in table:
            yield draw(table), f"{table['name']}: the {table['kind'].replace('_', '-')} table."
