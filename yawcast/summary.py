"""summary.json: everything that a run found, as plain data."""

import math
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from forces_ua.quantity import Array
from mc import checks, risk
from mc.experiment import STATUS, Columns
from mc.fleet import Member
from mc.sampling import Sampler
from mc.slopes import linearised_shares
from mc.sorting import finished
from mc.statistics import describe, statistics_of
from mc.workers import Threads, in_order
from scenarios import imo, ranges
from scenarios.kernel import CAUSES
from scenarios.manoeuvres import unit_of
from scenarios.tracks import Tracks
from yawcast import output
from yawcast.cautions import assumptions, cautions, uneven_scatter
from yawcast.computing import threads_for
from yawcast.fit_summary import correlations, fit_entry
from yawcast.study.loading import LoadedStudy

_LIBRARIES = ("numpy", "scipy", "numba")
_BRIEF = ("mean", "sd", "low", "high")


def summarise(
    loaded: LoadedStudy,
    sampler: Sampler,
    columns: Columns,
    z: Array,
    tracks: Mapping[str, Tracks],
    identity: Mapping[str, Any],
    settled: bool,
    jobs: int | None,
) -> dict[str, Any]:
    """`z` holds the deviates of the first few thousand samples."""
    experiment, ship = loaded.experiment, loaded.nominal
    nominal = experiment.nominal()
    indices = _indices(
        loaded, columns, sampler.block, nominal, checks.numerical_errors(experiment, z), threads_for(jobs)
    )
    summary: dict[str, Any] = output.header(loaded.title)
    summary |= {
        "samples": len(columns["form"]),
        "seed": sampler.seed,
        "method": sampler.method,
        "indices": indices,
        "coefficients": _coefficients(loaded, columns),
        "imo": risk.assess_all(loaded.criteria(), columns, sampler.block, indices),
        "limits": {one.name: risk.assess(one, columns, sampler.block, indices) for one in loaded.limits},
        "warnings": [],
        "failures": {name.removesuffix(STATUS): _causes(columns[name]) for name in _statuses(loaded)},
        "largest_sources": linearised_shares(experiment),
        "straight_course": checks.straight_course(experiment, z),
        "extrapolation": _extrapolation(loaded, tracks),
        "forms": _forms(loaded, columns, nominal, indices),
        "ship": {name: {"nominal": one.value, "sd": one.sd} for name, one in loaded.ship.items()},
        "full_scale_L_over_V": imo.full_scale_seconds(ship["length"], ship["speed"], ship.get("scale", 1.0)),
        "assumptions": assumptions(loaded),
        "run": {**identity, "block": sampler.block, "software": _software()},
        "correlations": correlations(loaded),
    }
    if not experiment.fleet.inputs:  # every sample is the same ship, so there is no sampling error to bound
        for entry in (*summary["imo"].values(), *summary["limits"].values()):
            entry["p_fail_upper"] = entry["p_fail"]
    summary["warnings"] = [
        *cautions(summary, settled, bool(experiment.fleet.inputs)),
        *uneven_scatter(indices, checks.added_by_bootstrap(experiment, loaded.forms)),
        *loaded.warnings,
    ]
    return output.plain(summary)


def _statuses(loaded: LoadedStudy) -> list[str]:
    return list(dict.fromkeys(index.rpartition(".")[0] + STATUS for index in loaded.experiment.indices))


def _causes(status: Any) -> dict[str, int]:
    counts = (
        {cause: int(np.count_nonzero(status == code)) for code, cause in CAUSES.items()}
        if status.any()
        else {}
    )
    return {cause: count for cause, count in counts.items() if count}


def _indices(
    loaded: LoadedStudy,
    columns: Columns,
    block: int,
    nominal: Mapping[str, Columns],
    numerical: Mapping[str, float],
    threads: Threads,
) -> dict[str, Any]:
    names, members = loaded.experiment.indices, loaded.experiment.fleet.members
    described = in_order(threads, lambda _, name: describe(columns[name], block), None, names)
    root_scale = math.sqrt(loaded.nominal.get("scale", 1.0))
    indices = {}
    for name, found in zip(names, described, strict=True):
        at_nominal = sum(member.weight * float(nominal[member.name][name][0]) for member in members)
        entry = indices[name] = {
            "unit": unit_of(name),
            "nominal": at_nominal,
            **found,
            "numerical_error": numerical[name],
        }
        if found["failed"]:
            entry["causes"] = _causes(columns[name.rpartition(".")[0] + STATUS][~np.isfinite(columns[name])])
        # Froude scaling: lengths over L and angles stay, and times grow with the root of the scale.
        factor = {"s": root_scale, "L": loaded.nominal["length"] * root_scale**2}.get(entry["unit"])
        if factor:
            sizes = {key: entry[key] * factor for key in ("nominal", *_BRIEF)}
            entry["full_scale"] = {"unit": "s" if entry["unit"] == "s" else "m", **sizes}
    return indices


def _brief(values: Array) -> dict[str, float]:
    ordered = finished(values)
    return statistics_of(ordered).brief() | {"failed": len(values) - len(ordered)}


def _coefficients(loaded: LoadedStudy, columns: Columns) -> dict[str, Any]:
    entries = {}
    for member in loaded.experiment.fleet.members:
        nominal = member.at_nominal()
        for name in member.model.coefficients:
            label, mean, sd = loaded.experiment.label(member, name), nominal[name], 0.0
            if label in columns:
                offsets = columns[label][np.isfinite(columns[label])].astype(float) - mean
                mean, sd = (
                    (mean + offsets.mean(), offsets.std(ddof=len(offsets) > 1))
                    if len(offsets)
                    else (np.nan, np.nan)
                )
            entries[label] = {"nominal": nominal[name], "mean": mean, "sd": sd}
    return entries


def _forms(
    loaded: LoadedStudy, columns: Columns, nominal: Mapping[str, Columns], pooled: Mapping[str, Any]
) -> dict[str, Any]:
    members = {member.name: (number, member) for number, member in enumerate(loaded.experiment.fleet.members)}
    entries = {}
    for form in loaded.forms:
        entry = entries[form.name] = {"kind": form.model.kind, "weight": loaded.choice.weights[form.name]}
        entry |= {"samples": 0, "indices": {}, "assumed": form.assumed}
        if form.name in members:
            number, member = members[form.name]
            own = np.flatnonzero(columns["form"] == number) if len(members) > 1 else None
            entry |= {"samples": len(columns["form"] if own is None else own), **_propeller_rate(member)}
            entry["indices"] = {
                name: {"unit": unit_of(name), "nominal": float(nominal[form.name][name][0])}
                | (
                    {key: pooled[name][key] for key in (*_BRIEF, "failed")}
                    if own is None
                    else _brief(columns[name][own])
                )
                for name in pooled
            }
        if form.fit:
            entry["fit"] = fit_entry(form, loaded.choice.errors[form.name])
    return entries


def _propeller_rate(member: Member) -> dict[str, float]:
    if member.model.kind != "mmg":
        return {}
    ship = member.at_nominal()
    return {"rps": float(member.model.parameters(ship).nD) * ship["speed"] / ship["propeller_diameter"]}


def _extrapolation(loaded: LoadedStudy, tracks: Mapping[str, Tracks]) -> dict[str, Any]:
    if not (loaded.captive and any(form.fit for form in loaded.forms)):
        return {}
    ship = loaded.nominal
    tested = ranges.tested_ranges(loaded.captive.campaign, ship["length"], ship["speed"])
    found = {
        name: [one._asdict() for one in ranges.excesses(track, tested, ship["speed"])]
        for name, track in tracks.items()
    }
    return {name: excesses for name, excesses in found.items() if excesses}


@cache
def _software() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "python": platform.python_version(),
        **versions,
        "system": f"{platform.system()} {platform.machine()}",
    }
