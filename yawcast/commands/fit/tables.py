"""The tables of `yawcast fit`, for its page and for the terminal."""

from collections.abc import Iterable

import pandas as pd

from yawcast.outputs import labels
from yawcast.outputs.digits import percent, plus_minus, rounded, significant
from yawcast.outputs.tables import Table
from yawcast.outputs.writing import Summary

SCALE = "Fitted coefficients ± U95, each in its own model's normalisation."
SHOWN_SHARE = 0.005  # less would read 0 %
_FORCES = {"L2": "over ½ρL²U²", "LT": "over ½ρLTU²"}


def by_force(names: Iterable[str]) -> list[str]:
    return sorted(dict.fromkeys(names), key=lambda name: "XYNK".find(name[0]) % 5)


def rows_of(frame: pd.DataFrame, form: str) -> pd.DataFrame:
    return frame[frame.index.get_level_values("form") == form].droplevel("form")


def conventions(summary: Summary, form: str) -> str:
    """Says in words what a force model's coefficients mean."""
    entry = summary["forms"][form]
    stated, fitted = entry["conventions"], entry.get("fit", {}).get("value", ())
    if entry["kind"] == "function":
        return "The coefficients are as the study's own function defines them."
    if stated["normalised"] in _FORCES:
        words = [
            f"Forces are {_FORCES[stated['normalised']]}, and moments have one more L; v′ = v/U and r′ = rL/U."
        ]
    else:
        words = ["The coefficients are dimensional, in N, m, s and radians."]
    if entry["kind"] == "polynomial":
        if any("u" in name.replace("udot", "") for name in fitted):
            words.append(f"u′ = (u − {significant(summary['reference_speed'])} m/s)/U.")
        included = stated["centripetal"] == "included"
        words.append(f"The ship's own centripetal terms are {'' if included else 'not '}in the coefficients.")
    if entry["kind"] == "mmg" or any("d" in name.replace("dot", "") for name in fitted):
        words.append(f"The rudder angle is in radians, positive to {stated['rudder_positive']}.")
    return " ".join([*words, "The origin is at midship."])


def overview(summary: Summary, coefficients: pd.DataFrame) -> Table:
    forms, fitted = summary["forms"], coefficients[coefficients["fitted"]]
    cells = {key: plus_minus(row["value"], row["U95"]) for key, row in fitted.iterrows()}
    rows = [["Weight", *(percent(one["weight"]) for one in forms.values())]]
    rows += [
        [name, *(cells.get((form, name), "") for form in forms)]
        for name in by_force(name for _, name in cells)
    ]
    return Table(["", *forms], rows, 1)


def force_models(summary: Summary) -> Table:
    rows = [
        [
            name,
            "kept" if entry["weight"] else "dropped",
            str(fit["runs"]),
            str(len(fit["value"])),
            significant(fit["cross_validated_rms"], 3),
        ]
        for name, entry in summary["forms"].items()
        if (fit := entry.get("fit"))
    ]
    return Table(["force model", "", "runs", "fitted terms", "error in a run left out, N"], rows, 2)


def of_one_form(
    summary: Summary, form: str, coefficients: pd.DataFrame, shares: pd.DataFrame, most_sources: int = 4
) -> Table:
    """Lists the fitted coefficients. One that rests mostly on the design-stage estimate shows that as a share."""
    own, own_shares = rows_of(coefficients, form), rows_of(shares, form)
    rows = []
    for name in by_force(own.index[own["fitted"]]):
        value, U95 = own.loc[name, ["value", "U95"]]
        largest = own_shares.loc[name].nlargest(most_sources)
        sources = [
            f"{labels.source(source, summary['sources'])} {100 * share:.0f} %"
            for source, share in largest[largest >= SHOWN_SHARE].items()
        ]
        relative = f"{100 * U95 / abs(value):.1f}" if abs(value) > U95 else "over 100" if U95 else "0"
        rows.append([name, rounded(value, U95), rounded(U95, U95), relative, "; ".join(sources)])
    return Table(["coefficient", "value", "U95", "U95, %", "largest shares of the variance"], rows, 1)


def not_fitted(summary: Summary, form: str, coefficients: pd.DataFrame) -> Table:
    own, assumed = rows_of(coefficients, form), summary["forms"][form]["assumed"]
    rows = [
        [name, "assumed" if name in assumed else "given", plus_minus(*own.loc[name, ["value", "U95"]])]
        for name in by_force(own.index[~own["fitted"]])
    ]
    return Table(["not fitted", "", "value ± U95"], rows, 2)


def side_by_side(form: str, compared: pd.DataFrame) -> Table:
    own = rows_of(compared, form)
    kinds = ("static", "dynamic", "difference")
    rows = [
        [
            name,
            *(plus_minus(*own.loc[name, [kind, f"{kind}_U95"]]) for kind in kinds),
            "agree" if own.loc[name, "agree"] else "differ",
        ]
        for name in by_force(own.index)
    ]
    return Table(["derivative", "static runs", "dynamic runs", "difference", "within U95"], rows, 1)


def stated_sources(summary: Summary) -> Table:
    rows = [
        [one["name"], labels.channel(one["affects"]), one["scope"], one["U95"]] for one in summary["sources"]
    ]
    return Table(["source", "affects", "scope", "U95"], rows, 4)
