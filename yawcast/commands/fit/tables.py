"""Builds the tables of `yawcast fit`, for its page and for the terminal."""

from collections.abc import Iterable

import pandas as pd

from yawcast.outputs import labels
from yawcast.outputs.digits import percent, plus_minus, rounded, significant
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.writing import Summary

SCALE = "Fitted coefficients ± U95, each in its own model's normalisation."
IN_THE_FILES = (
    "In coefficients.csv and fit.xlsx, sd and U_fit are each one standard deviation, and U95 is twice sd. "
    "U_fit leaves out the errors that all runs share."
)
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
            f"Forces are {_FORCES[stated['normalised']]}, with one more L for a moment.",
            "v′ = v/U and r′ = rL/U.",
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


def overview(summary: Summary, coefficients: pd.DataFrame) -> ShownTable:
    forms, fitted = summary["forms"], coefficients[coefficients["fitted"]]
    cells = {key: plus_minus(row["value"], row["U95"]) for key, row in fitted.iterrows()}
    rows = [["Weight", *(percent(entry["weight"]) for entry in forms.values())]]
    rows += [
        [name, *(cells.get((form, name), "") for form in forms)]
        for name in by_force(name for _, name in cells)
    ]
    return ShownTable(["", *forms], rows, 1)


def force_models(summary: Summary) -> ShownTable:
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
    return ShownTable(["force model", "", "runs", "fitted terms", "error in a run left out, N"], rows, 2)


def fitted_coefficients(
    summary: Summary, form: str, coefficients: pd.DataFrame, shares: pd.DataFrame, most_sources: int = 8
) -> ShownTable:
    """Lists the fitted coefficients, with the shares of the sources that give the most, and of the rest."""
    own = rows_of(coefficients, form)
    names = by_force(own.index[own["fitted"]])
    own_shares = rows_of(shares, form).loc[names]
    largest = [source for source, share in own_shares.mean().nlargest(most_sources).items() if share > 0]
    shown = own_shares[largest].set_axis(
        [labels.source(input_name, summary["sources"]) for input_name in largest], axis=1
    )
    rest = own_shares.drop(columns=largest).sum(axis=1)
    if rest.max() >= SHOWN_SHARE:
        shown = pd.concat([shown, rest.rename("others")], axis=1)
    rows = []
    for name, of_sources in zip(names, shown.to_numpy(), strict=True):
        value, U95 = own.loc[name, ["value", "U95"]]
        cells = [f"{100 * share:.0f}" if share >= SHOWN_SHARE else "" for share in of_sources]
        rows.append([name, rounded(value, U95), rounded(U95, U95), *cells])
    return ShownTable(["coefficient", "value", "U95", *(f"{source}, %" for source in shown)], rows, 1)


def not_fitted(summary: Summary, form: str, coefficients: pd.DataFrame) -> ShownTable:
    own, assumed = rows_of(coefficients, form), summary["forms"][form]["assumed"]
    rows = [
        [name, "assumed" if name in assumed else "given", plus_minus(*own.loc[name, ["value", "U95"]])]
        for name in by_force(own.index[~own["fitted"]])
    ]
    return ShownTable(["not fitted", "", "value ± U95"], rows, 2)


def side_by_side(form: str, compared: pd.DataFrame) -> ShownTable:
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
    return ShownTable(["derivative", "static runs", "dynamic runs", "difference", "within U95"], rows, 1)


def stated_sources(summary: Summary) -> ShownTable:
    rows = [
        [source["name"], labels.channel(source["affects"]), source["scope"], source["U95"]]
        for source in summary["sources"]
    ]
    return ShownTable(["source", "affects", "scope", "U95"], rows, 4)
