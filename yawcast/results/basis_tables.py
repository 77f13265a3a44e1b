"""Builds the tables of a run's basis: the ship, the sources of error, the fits and the coefficients."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from forces_ua.constants import KNOT
from forces_ua.particulars import PARTICULARS
from mathmodel.models import windage
from mc.adjustments import DEPTH_SCHEME
from scenarios import froude
from scenarios.indices import is_main
from yawcast.outputs import labels
from yawcast.outputs.digits import rounded, significant
from yawcast.outputs.tables import ShownTable
from yawcast.outputs.typesetting import coefficient, symbol
from yawcast.outputs.writing import Summary

_IN_THOUSANDS = {"kg": "t", "kg·m²": "t·m²", "N": "kN"}
_SCOPES = {"campaign": "all runs alike", "run": "each run anew"}
_WHOLE = "whole prediction"
_SINGLE = "any one given coefficient"
_SCALES = {"L2": "½ρL²U², and moments over ½ρL³U²", "LT": "½ρLTU², and moments over ½ρL²TU²"}
_KINDS = {
    "mmg": "the modular MMG model of hull, propeller and rudder (Yasukawa and Yoshimura, 2015)",
    "polynomial": "a polynomial in (u − U₀)/U, v′, r′ and δ, whose subscripts name each term's factors",
    "linear": "the linear model of ITTC 7.5-02-06-04, Appendix F",
}


def particulars(summary: Summary) -> ShownTable:
    ship = summary["ship"]
    scale = ship.get("scale", {"nominal": 1.0})["nominal"]
    rows = []
    for name in sorted(ship.keys() - {"scale"}, key=list(PARTICULARS).index):
        _, words, letter, unit, power, *_ = row = PARTICULARS[name]
        value, sd = ship[name]["nominal"], ship[name]["sd"]
        full = froude.at_full_size(value, power, scale)
        if not row.shown_at_full_size:
            large = ""
        elif unit in _IN_THOUSANDS:
            large = f"{significant(full / 1000)} {_IN_THOUSANDS[unit]}"
        else:
            large = f"{significant(full)} {unit}".replace(" °", "°")
        if name.endswith("speed") and full:
            large += f" ({full / KNOT:.1f} kn)"
        stated = rounded(value, sd) if sd else significant(value, 5)
        rows.append(
            [labels.capital(words), symbol(letter), unit, stated, rounded(sd, sd) if sd else "", large]
        )
    number = froude.froude_number(ship["speed"]["nominal"], ship["length"]["nominal"])
    rows.append(["Froude number", symbol("Fr"), "", f"{number:.3f}", "", f"{number:.3f}"])
    if scale == 1:
        return ShownTable(["Particular", "", "", "value", "sd"], [row[:-1] for row in rows], 3)
    return ShownTable(["Particular", "", "", f"model, 1:{scale:g}", "sd", "ship"], rows, 3)


def force_models(summary: Summary) -> Iterator[str]:
    """Describes each force model and its normalisation. Models that are alike share a sentence."""
    alike: dict[str, list[str]] = {}
    for name, form in summary["forms"].items():
        words = _KINDS.get(form["kind"], "a force model written for this study") + "."
        if form["kind"] == "function":
            words += " Its equations, which define its coefficients, are not part of this report."
        elif stated := summary.get("conventions", {}).get(name):
            scales = _SCALES.get(stated["normalised"])
            words += f" Forces are over {scales}." if scales else " Its coefficients are in SI units."
            words += f" In its terms δ is in radians, and positive to {stated['rudder_positive']}."
            if stated["centripetal"] == "included":
                words += " They include the rigid body's centripetal forces."
        if form["weight"]:
            alike.setdefault(words, []).append(f"'{name}'")
    return (
        f"Force model{'s' if len(names) > 1 else ''} {labels.listed(names)}: {words}"
        for words, names in alike.items()
    )


def error_sources(summary: Summary) -> ShownTable:
    """Lists every source of variance, with the largest share that it has of any main index."""
    shares: dict[str, float] = {}
    for index, of_index in summary["largest_sources"].items():
        for name, share in of_index.items() if is_main(index) else ():
            shares[name] = max(shares.get(name, 0.0), share or 0.0)
    known = {
        source["name"]: [labels.channel(source["affects"]), source["U95"], _SCOPES[source["scope"]]]
        for source in summary.get("sources", ())
    }
    for name, entry in summary["ship"].items():
        if entry["sd"] and name not in known:
            unit = PARTICULARS[name].unit
            known[name] = [
                "the forces" if name in windage.FACTORS else "the ship",
                f"{significant(2 * entry['sd'], 2)} {unit}",
                _WHOLE,
            ]
    others = {
        "fit": ["the forces", "as the fit shows", _SCOPES["run"]],
        "untested terms": ["the coefficients", "assumed; see section 1", _WHOLE],
        "open-water table": ["the thrust", "from its scatter", _WHOLE],
        "allowance, physical": ["the coefficients", "see the next table", _WHOLE],
        "allowance, each index": ["the indices", "see the next table", _WHOLE],
        DEPTH_SCHEME: ["the coefficients", "as the schemes differ", _WHOLE],
        "model form": ["the coefficients", "as the models differ", _WHOLE],
    }
    own = {name.rpartition(".")[2] for name in summary["coefficients"]}
    for name in shares.keys() - known.keys():
        if name.rpartition(".")[2] in own:  # each has its size in the table of coefficients
            shares[_SINGLE] = max(shares.get(_SINGLE, 0.0), shares[name])
            known[_SINGLE] = ["the coefficients", "see Appendix B", _WHOLE]
        else:
            where = "see Appendix B" if name.startswith("estimate") else "see the assumptions"
            known[name] = others.get(name, ["the force model", where, _WHOLE])
    rows = [
        [
            labels.capital(labels.source(name, summary.get("sources", ()))),
            *known[name],
            _share(shares.get(name)),
        ]
        for name in sorted(known, key=lambda name: (-shares.get(name, 0.0), name))
    ]
    return ShownTable(["Source", "acts on", "size, U95", "scope", "largest share"], rows, 4)


def _share(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.0f} %" if share >= 0.005 else "< 1 %"


def test_programme(summary: Summary) -> str:
    counts = [f"{test['runs']:,} {labels.test(kind)}" for kind, test in summary["tests"].items()]
    total = sum(test["runs"] for test in summary["tests"].values())
    return f"The captive tests hold {total:,} runs: {labels.listed(counts)}."


def fits(summary: Summary) -> ShownTable:
    fitted = {name: form for name, form in summary["forms"].items() if "fit" in form}
    channels = sorted({key for form in fitted.values() for key in form["fit"]["scatter"]}, key=_hull_first)
    rows: list[list[object]] = [
        ["Weight in the prediction", *(f"{100 * form['weight']:.0f} %" for form in fitted.values())],
        ["Fitted coefficients", *(len(form["fit"]["U_fit"]) for form in fitted.values())],
        [
            "Error in runs left out of the fit, RMS, N",
            *(significant(form["fit"]["cross_validated_rms"], 2) for form in fitted.values()),
        ],
    ]
    for channel in channels:
        scatters = [form["fit"]["scatter"].get(channel) for form in fitted.values()]
        label = f"Unexplained scatter of {labels.channel(channel)}, sd, {labels.force_unit(channel)}"
        rows.append(
            [label, *(rounded(scatter["sd"], scatter["sd"]) if scatter else "" for scatter in scatters)]
        )
    return ShownTable(["Force model", *(f"'{name}'" for name in fitted)], rows if fitted else [])


def _hull_first(channel: str) -> tuple[int, str]:
    return "XYNK".find(channel) % 5, channel


def fit_remarks(summary: Summary) -> Iterator[str]:
    for name, form in summary["forms"].items():
        fit = form["fit"] if form["weight"] and "fit" in form else {}
        odd = [
            f"{outlier['run']} ({labels.channel(outlier['channel'])}, {outlier['deviation']:+.1f} sd)"
            for outlier in fit.get("outliers", ())[:8]
        ]
        parts = {
            "outlying runs": odd,
            "duplicated runs": [" = ".join(runs) for runs in fit.get("duplicates", ())],
            "terms left out of the fit": fit.get("left_out"),
        }
        if remarks := [f"{words}: {', '.join(items)}" for words, items in parts.items() if items]:
            yield f"Force model '{name}' has {'; and '.join(remarks)}."


def residuals(summary: Summary) -> ShownTable:
    rows = [
        [
            name if row == 0 else "",
            kind,
            *(rounded(rms[force], rms[force]) if force in rms else "" for force in "XYN"),
        ]
        for name, form in summary["forms"].items()
        for row, (kind, rms) in enumerate(form.get("fit", {}).get("residuals_by_kind", {}).items())
        if form["weight"]
    ]
    return ShownTable(["Force model", "kind of run", "X, N", "Y, N", "N, N·m"], rows, 2)


def coefficients(summary: Summary, form: str) -> tuple[list[ShownTable], bool]:
    """Returns the table in three parts, to stand side by side, and whether it is multiplied by 10⁵."""
    entry = summary["forms"][form]
    prefix = f"{form}." if sum(bool(other["weight"]) for other in summary["forms"].values()) > 1 else ""
    own = {
        name: number
        for label, number in summary["coefficients"].items()
        if label.startswith(prefix) and "." not in (name := label.removeprefix(prefix))
    }
    magnitudes = [abs(number["nominal"]) for number in own.values()]
    scaled = entry["kind"] == "polynomial" and np.median(magnitudes) < 0.01
    U_fit, rows = entry.get("fit", {}).get("U_fit", {}), []
    for name, number in sorted(own.items(), key=lambda pair: "XYNK".find(pair[0][0]) % 5):
        factor = 1e5 if scaled and name[0] in "XYNK" else 1.0
        value, sd = factor * number["nominal"], factor * (number["sd"] or 0)
        mark = "*" if name in entry["assumed"] else "†" if U_fit and name not in U_fit else ""
        cells: list[str] = [coefficient(name, entry["kind"] in ("polynomial", "mmg")) + Markup(f" {mark}")]
        uncertain = sd > 1e-7 * abs(value) and sd > 0
        cells += [rounded(value, sd), rounded(sd, sd)] if uncertain else [significant(value, 5), ""]
        if U_fit:
            cells.append(rounded(factor * U_fit[name], sd) if uncertain and U_fit.get(name) else "")
        rows.append(cells)
    columns = ["", "value", "sd", "U_fit"] if U_fit else ["", "value", "sd"]
    each = -(-len(rows) // 3)  # a third, rounded up
    parts = [ShownTable(columns, rows[start : start + each]) for start in range(0, len(rows), each)]
    return parts, bool(scaled)


def strongest_correlations(summary: Summary, count: int = 4) -> ShownTable:
    rows = []
    for form, entry in summary["correlations"].items():
        matrix, primed = np.tril(entry["matrix"], -1), summary["forms"][form]["kind"] != "linear"
        first, second = np.unravel_index(np.argsort(-np.abs(matrix), axis=None)[:count], matrix.shape)
        names = [coefficient(name, primed) for name in entry["names"]]
        pairs = [
            Markup("{}, {}: {}").format(names[j], names[i], f"{matrix[i, j]:+.2f}".replace("-", "−"))
            for i, j in zip(first, second, strict=True)
            if matrix[i, j]
        ]
        rows.append([form, *pairs, *[""] * (count - len(pairs))])
    return ShownTable(["Force model", "strongest", *[""] * (count - 1)], rows, count + 1)


def files(summary: Summary) -> ShownTable:
    return ShownTable(
        ["File", "SHA-256"], [[file["file"], file["sha256"]] for file in summary["run"]["inputs"]], 2
    )
