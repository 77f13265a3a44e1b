"""`yawcast.sweep`: the chance of failing against one design value."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import Advice, InputError, Limitation, WarningText, nearest, warning_keys
from mc import risk as risks
from mc.adjustments import ToDepth
from mc.checks import straight_course
from mc.ensemble import SIGNED
from mc.experiment import STATUS
from mc.parallel.chunks import MonteCarlo
from mc.sampling import Sampler, block_for
from mc.sensitivity.sweep import crossings, unmoved_forms
from mc.sorting import finished
from mc.statistics import statistics_of
from scenarios.manoeuvres import unit_of
from yawcast.commands.computing import INDEX_BYTES, fixed_count, refuse_too_many, whole, workers_for
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.study.depth import too_shallow
from yawcast.inputs.study.environment import SURROUNDINGS, EnvironmentSection
from yawcast.inputs.study.loading import LoadedStudy
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs import folders, writing
from yawcast.outputs.terminal import progress
from yawcast.results.run_tables import is_main

FILES = JSON, CSV, PAGE = "sweep.json", "sweep.csv", "sweep.html"
MOST_VALUES = 200
_HULL = ("length", "beam", "draft", "block_coefficient", "mass")


def sweep(
    study: str | Path,
    vary: str,
    values: Sequence[float],
    *,
    risk: float = 0.05,
    criterion: str = "any",
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    predict: str | None = None,
) -> dict[str, Any]:
    """sweep.json as a dict: the chances of failing at these values of a ship's property or coefficient.

    `meets` holds the values at which the chance of failing `criterion` passes `risk`.
    """
    loaded = load_prediction(study, predict, vary)
    values, settings, experiment = (
        sorted(set(map(float, values))),
        loaded.study.monte_carlo,
        loaded.experiment,
    )
    _check(loaded, vary, values, risk, criterion)
    exact = not experiment.ensemble.inputs
    count = fixed_count(samples, 20_000 if settings.samples == "auto" else settings.samples, 16)
    seed = whole("seed", settings.seed if seed is None else seed, 0)
    refuse_too_many(experiment, count, jobs, INDEX_BYTES)
    files = loaded.hashes()  # now, as they may be edited during the work
    sampler = Sampler(settings.method, seed, experiment.ensemble.dimensions, block_for(count))

    with workers_for(jobs, scheduler) as workers:
        if unmoved := unmoved_forms(experiment, vary, values):
            raise _no_dependence(loaded, vary, unmoved)
        destination = None if out is None else folders.claim(out, FILES, overwrite, loaded.files)

        @cache
        def point(value: float) -> dict[str, Any]:
            changed = experiment.with_ensemble(experiment.ensemble.with_value(vary, value))
            columns = MonteCarlo(changed, sampler, workers, with_values=0).run(count)
            imo = loaded.criteria(**{vary: value})
            failing = {one.name: risks.fails(one, columns) for one in (*imo, *loaded.limits) if one.indices}
            failing["any"] = risks.fails_any([*imo, *loaded.limits], columns)
            spreads = {
                name: statistics_of(finished(columns[name])) for name in experiment.indices if is_main(name)
            }
            progress("Sweeping", min(point.cache_info().currsize + 1, len(values)), len(values))
            return {
                "value": value,
                "criteria": {
                    name: risks.chance(failed, sampler.block, exact) for name, failed in failing.items()
                },
                "indices": {name: one.brief() for name, one in spreads.items()},
                "failed": int(
                    np.any([columns[name] for name in columns if name.endswith(STATUS)], axis=0).sum()
                ),
            }

        def risk_at(value: float) -> tuple[float, float]:
            found = point(value)["criteria"][criterion]
            return found["p_fail"], found["p_fail_error"]

        meets = crossings(risk_at, values, [risk_at(value)[0] for value in values], risk)
    result = writing.header(loaded.title) | {
        "samples": count,
        "seed": seed,
        "vary": vary,
        "vary_unit": UNITS.get(vary, ""),
        "criterion": criterion,
        "risk": risk,
    }
    result |= {"meets": [one._asdict() for one in meets], "points": [point(value) for value in values]}
    result |= {
        "units": {name: unit_of(name) for name in point(values[0])["indices"]},
        "files": files,
        "predict": loaded.stage,
    }
    result = writing.plain(result | warning_keys([*_warnings(loaded, result), *loaded.warnings]))
    if destination:
        with destination.writing() as folder:
            _write(result, folder)
    return result


def _check(loaded: LoadedStudy, vary: str, values: Sequence[float], risk: float, criterion: str) -> None:
    if not 2 <= len(values) <= MOST_VALUES or not all(map(math.isfinite, values)):
        raise InputError(
            f"found {len(values)} different values of {vary}; expected 2 to {MOST_VALUES} finite ones."
        )
    if not 0 < risk < 1:
        raise InputError(f"found risk = {risk:g}; expected a chance between 0 and 1, such as 0.05.")
    assessed = [one.name for one in (*loaded.criteria(), *loaded.limits) if one.indices]
    if not assessed:
        raise InputError(
            "the study's manoeuvres assess no IMO criterion, and it has no [limits]. Add either."
        )
    if criterion not in ("any", *assessed):
        raise InputError(f"the study does not assess '{criterion}'. {nearest(criterion, ['any', *assessed])}")
    if lacking := [
        sampled.name for sampled in loaded.experiment.ensemble.models if vary not in sampled.nominal
    ]:
        raise _no_dependence(loaded, vary, lacking)
    for sampled in loaded.experiment.ensemble.models:
        if vary in ("mass", "x_g") and getattr(sampled.model, "centripetal_included", False):
            raise InputError(
                f'With centripetal = "included" the coefficients hold the ship\'s {vary}, and would not '
                "follow it. "
                "Give them without the rigid body's terms."
            )
    if vary in loaded.ship and vary not in SIGNED and values[0] <= 0:
        raise InputError(f"found {vary} = {values[0]:g}; expected more than zero.")
    if vary in ("wind_speed", "current_speed") and values[0] < 0:
        raise InputError(f"found {vary} = {values[0]:g}; expected zero or more.")
    if vary in ("water_depth", "draft") and any(
        isinstance(step, ToDepth) for step, _ in loaded.experiment.ensemble.adjustments
    ):
        for ship in (loaded.nominal | {vary: value} for value in values):
            if reason := too_shallow(ship["water_depth"], ship["draft"]):
                raise InputError(f"At {vary} = {ship[vary]:g}, {reason}")


def _no_dependence(loaded: LoadedStudy, vary: str, forms: Sequence[str]) -> InputError:
    known = [name for sampled in loaded.experiment.ensemble.models for name in sampled.nominal]
    remedy = "For the rudder's or propeller's size use an MMG model, and for the hull's, estimate = true."
    if vary not in known and vary in EnvironmentSection.model_fields:
        remedy = "State a value in [environment], for the sweep to replace."
    elif vary not in known and vary not in type(loaded.study.ship).model_fields:
        remedy = nearest(vary, known)
    elif vary not in known:
        remedy = f"[ship] does not state it. {remedy}"
    return InputError(
        f"The model '{forms[0]}' does not depend on {vary}, so a sweep would show no change. {remedy}"
    )


def _warnings(loaded: LoadedStudy, result: dict[str, Any]) -> Iterator[WarningText]:
    vary = result["vary"]
    of_the_ship = vary in loaded.ship and vary not in SURROUNDINGS
    if of_the_ship and not all(sampled.estimated for sampled in loaded.experiment.ensemble.models):
        yield Limitation(
            f"The coefficients keep their values as {vary} changes. That holds only near the ship that they "
            "were found for."
        )
    for point in (result["points"][0], result["points"][-1]):
        changed = loaded.experiment.with_ensemble(loaded.experiment.ensemble.with_value(vary, point["value"]))
        speed = straight_course(changed, np.zeros((changed.ensemble.dimensions, 1)))["steady_speed"][
            "nominal"
        ]
        if abs(speed - 1) > 0.1:
            yield Limitation(
                f"At {vary} = {point['value']:g} the approach is not steady: the ship would settle at "
                f"{speed:.0%} of its speed, as the propeller keeps its rate. An MMG model without rps finds "
                "its own."
            )
    if vary in _HULL:
        yield Limitation(
            f"The other main particulars are held as {vary} changes, so the hull's fullness or balance "
            "changes with it."
        )
    if result["risk"] * result["samples"] < 20:
        yield Advice(
            f"Only {result['risk'] * result['samples']:.0f} samples fail at that risk, which is too few to "
            "place it. Ask for more."
        )
    if failed := max(point["failed"] for point in result["points"]):
        yield Limitation(
            f"At some values up to {failed:,} samples did not finish a manoeuvre. They fail the "
            "criteria whose index they did not reach."
        )


def _write(result: dict[str, Any], folder: Path) -> None:
    from yawcast.commands.sweep.page import write_sweep

    names = list(result["points"][0]["criteria"])
    columns = [result["vary"], *(f"{name} {key}" for name in names for key in ("p_fail", "p_fail_error"))]
    rows = [
        [
            point["value"],
            *(point["criteria"][name][key] for name in names for key in ("p_fail", "p_fail_error")),
        ]
        for point in result["points"]
    ]
    writing.write_csv(folder / CSV, columns, rows)
    write_sweep(result, folder / PAGE)
    writing.write_json(folder / JSON, result)
