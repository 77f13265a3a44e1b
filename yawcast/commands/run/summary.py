"""Builds summary.json, which contains all the findings of a run as plain data."""

import platform
from collections.abc import Mapping
from functools import cache, partial
from importlib import metadata
from typing import Any

import numpy as np

from forces_ua.errors import warning_keys
from forces_ua.quantity import Array
from mathmodel.models.mmg import MMG
from mc import checks, risk
from mc.experiment import STATUS, Columns
from mc.holding_course import holding_course
from mc.parallel.workers import ONE_THREAD, Threads, in_order, side_by_side
from mc.sampled_model import Rows, SampledModel
from mc.sampling import Sampler
from mc.sensitivity.slopes import linearised_shares
from mc.statistics import brief, describe, mean_and_sd
from mc.track_bands import along_the_spiral
from scenarios import froude, imo
from scenarios.indices import unit_of
from scenarios.simulator import ranges
from scenarios.simulator.tracks import Tracks
from scenarios.state import CAUSES
from yawcast.commands.computing import threads_for
from yawcast.commands.run.checks import against_the_wind, assumptions, run_warnings, uneven_scatter
from yawcast.commands.run.description import description
from yawcast.commands.run.fit_summary import correlations, fit_entry
from yawcast.commands.run.predicting import Prediction
from yawcast.commands.run.ship_model import ship_model
from yawcast.commands.run.stage_summary import stage_assumptions, stage_keys
from yawcast.outputs import writing

WORTH_THREADS = 100_000  # samples. With fewer, threads would mostly wait for each other
_LIBRARIES = ("numpy", "scipy", "numba")
_BRIEF = ("mean", "sd", "low", "high")


def summarise(
    loaded: Prediction,
    sampler: Sampler,
    columns: Columns,
    z: Array,
    tracks: Mapping[str, Tracks],
    identity: Mapping[str, Any],
    settled: bool,
    jobs: int | None,
) -> dict[str, Any]:
    """Returns the summary of a run. `z` contains the deviates of the first few thousand samples."""
    experiment, ship = loaded.experiment, loaded.nominal
    nominal, exact = experiment.nominal(), not experiment.ensemble.inputs
    threads = threads_for(jobs) if len(columns["form"]) >= WORTH_THREADS else ONE_THREAD
    indices = _indices(loaded, columns, sampler.block, checks.numerical_errors(experiment, z), threads)
    criteria, limits = loaded.judged_at(loaded.stage)
    summary: dict[str, Any] = writing.header(loaded.title)
    summary |= {
        "samples": len(columns["form"]),
        "seed": sampler.seed,
        "method": sampler.method,
        "indices": indices,
        "coefficients": _coefficients(loaded, columns, threads),
        "imo": risk.assess_all(criteria, columns, sampler.block, exact, indices, threads),
        "limits": {
            criterion.name: risk.assess(criterion, columns, sampler.block, exact, indices)
            for criterion in limits
        },
        "imo_note": loaded.imo_note,
        "causes": _causes_of_lost_samples(loaded, columns, z),
        "warnings": [],
        "failures": {name.removesuffix(STATUS): _count_causes(columns[name]) for name in _statuses(loaded)},
        "largest_sources": linearised_shares(experiment),
        "straight_course": checks.straight_course(experiment, z),
        "extrapolation": _extrapolation(loaded, tracks),
        "forms": _forms(loaded, columns, nominal, indices, threads),
        "ship": {
            name: {"nominal": quantity.value, "sd": quantity.sd} for name, quantity in loaded.ship.items()
        },
        "full_scale_L_over_V": imo.full_scale_seconds(ship["length"], ship["speed"], ship.get("scale", 1.0)),
        "assumptions": [*assumptions(loaded), *stage_assumptions(loaded)],
        "run": {**identity, "block": sampler.block, "software": _software()},
        "correlations": correlations(loaded),
    }
    summary |= description(loaded) | {"ship_model": ship_model(loaded)}
    if "spiral" in loaded.study.manoeuvres:
        summary["spiral"] = along_the_spiral(experiment.ensemble, z[:, : checks.TRACK_SAMPLES])
    if "wind_speed" in ship:
        summary["holding_course"] = holding_course(experiment.ensemble, z, ship["max_rudder"], sampler.block)
    summary |= stage_keys(loaded, summary)
    uneven = uneven_scatter(checks.widening_by_bootstrap(experiment, loaded.forms, indices))
    summary |= warning_keys(
        [
            *run_warnings(summary, settled, not exact),
            *against_the_wind(summary, experiment),
            *uneven,
            *loaded.warnings,
        ]
    )
    return writing.plain(summary)


def _causes_of_lost_samples(loaded: Prediction, columns: Columns, z: Array) -> dict[str, Any]:
    """Names the input behind the impossible draws, and the one behind capsizing."""
    lost = {
        "impossible": risk.impossible(columns),
        "capsized": risk.capsized(loaded.experiment.indices, columns),
    }
    causes = {
        kind: checks.input_behind(loaded.experiment, z, mask[: z.shape[1]]) for kind, mask in lost.items()
    }
    assumed = any(set(form.assumed) & set(form.model.roll_coefficients) for form in loaded.forms)
    return causes | {"heel_terms_assumed": assumed}


def _statuses(loaded: Prediction) -> list[str]:
    return list(dict.fromkeys(index.rpartition(".")[0] + STATUS for index in loaded.experiment.indices))


def _count_causes(status: Any) -> dict[str, int]:
    counts = (
        {cause: int(np.count_nonzero(status == code)) for code, cause in CAUSES.items()}
        if status.any()
        else {}
    )
    return {cause: count for cause, count in counts.items() if count}


def _indices(
    loaded: Prediction,
    columns: Columns,
    block: int,
    numerical: Mapping[str, float],
    threads: Threads,
) -> dict[str, Any]:
    names, nominal = loaded.experiment.indices, loaded.experiment.pooled_nominal()
    described = in_order(threads, lambda _, name: describe(columns[name], block), None, names)
    indices = {}
    for name, statistics in zip(names, described, strict=True):
        entry = indices[name] = {
            "unit": unit_of(name),
            "nominal": nominal[name],
            **statistics,
            "numerical_error": numerical[name],
        }
        if name in loaded.used_in_update:
            entry["used_in_update"] = True
        if statistics["failed"]:
            entry["causes"] = _count_causes(
                columns[name.rpartition(".")[0] + STATUS][~np.isfinite(columns[name])]
            )
        if factor := froude.to_full_scale(entry["unit"], loaded.nominal):
            scaled = {key: entry[key] * factor for key in ("nominal", *_BRIEF)}
            entry["full_scale"] = {"unit": "s" if entry["unit"] == "s" else "m", **scaled}
    return indices


def _coefficients(loaded: Prediction, columns: Columns, threads: Threads) -> dict[str, Any]:
    """Returns each coefficient's nominal value, and the mean and sd of its samples."""
    nominal: dict[str, float] = {}
    for sampled in loaded.experiment.ensemble.models:
        values = sampled.at_nominal()
        nominal |= {
            loaded.experiment.label(sampled, name): values[name] for name in sampled.model.coefficients
        }

    def entry(label: str) -> dict[str, float]:
        mean, sd = mean_and_sd(columns[label], nominal[label]) if label in columns else (nominal[label], 0.0)
        return {"nominal": nominal[label], "mean": mean, "sd": sd}

    return side_by_side(threads, {label: partial(entry, label) for label in nominal})


def _forms(
    loaded: Prediction,
    columns: Columns,
    nominal: Mapping[str, Columns],
    pooled: Mapping[str, Any],
    threads: Threads,
) -> dict[str, Any]:
    """Returns each force model's weight, its fit, and the statistics of the samples that drew it."""
    models = {
        sampled.name: (number, sampled) for number, sampled in enumerate(loaded.experiment.ensemble.models)
    }
    entries = {}
    for form in loaded.forms:
        weight = models[form.name][1].weight if form.name in models else 0.0
        entry: dict[str, Any] = {"kind": form.model.kind, "weight": weight}
        entries[form.name] = entry
        entry |= {"samples": 0, "indices": {}, "assumed": form.assumed}
        if form.name in models:
            number, sampled = models[form.name]
            own = np.flatnonzero(columns["form"] == number) if len(models) > 1 else None
            entry |= {"samples": len(columns["form"] if own is None else own), **_propeller_rate(sampled)}
            if own is None:
                statistics = {
                    name: {key: pooled[name][key] for key in (*_BRIEF, "failed")} for name in pooled
                }
            else:
                statistics = side_by_side(
                    threads, {name: partial(_brief_of, columns[name], own) for name in pooled}
                )
            entry["indices"] = {
                name: {"unit": unit_of(name), "nominal": float(nominal[form.name][name][0])}
                | statistics[name]
                for name in pooled
            }
        if form.fit:
            entry["fit"] = fit_entry(form, loaded.choice.errors[form.name])
    return entries


def _brief_of(column: Array, samples: Rows) -> dict[str, float]:
    return brief(column[samples])


def _propeller_rate(sampled: SampledModel) -> dict[str, float]:
    if not isinstance(sampled.model, MMG):
        return {}
    return {"rps": sampled.model.propeller_rate(sampled.at_nominal())}


def _extrapolation(loaded: Prediction, tracks: Mapping[str, Tracks]) -> dict[str, Any]:
    if not (loaded.captive and any(form.fit for form in loaded.forms)):
        return {}
    ship = loaded.nominal
    tested = ranges.tested_ranges(loaded.captive.campaign, ship["length"], ship["speed"])
    by_track = {
        name: [excess._asdict() for excess in ranges.excesses(track, tested, ship["speed"])]
        for name, track in tracks.items()
    }
    return {name: excesses for name, excesses in by_track.items() if excesses}


@cache
def _software() -> dict[str, str]:
    versions = {name: metadata.version(name) for name in _LIBRARIES}
    return {
        "python": platform.python_version(),
        **versions,
        "system": f"{platform.system()} {platform.machine()}",
    }
