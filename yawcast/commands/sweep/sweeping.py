"""`yawcast.sweep`: the chance of failing against one design value, or two."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from forces_ua.errors import Advice, InputError, Limitation, WarningText, warning_keys
from mc import risk as risks
from mc.experiment import STATUS, Columns
from mc.paired_sampling import DrawnTogether
from mc.parallel.chunks import CHUNK, MonteCarlo
from mc.parallel.workers import ONE_THREAD, Threads, Workers, in_order
from mc.risk import NOTABLE
from mc.sampling import block_for
from mc.second_process import elsewhere
from mc.sensitivity.crossings import Chance, crossings, interpolated_crossings
from mc.sorting import sorted_finite
from mc.statistics import settled_statistics
from scenarios.indices import is_main, unit_of
from yawcast.commands.computing import (
    INDEX_BYTES,
    fixed_count,
    judged_by,
    refuse_too_many,
    whole,
    workers_for,
)
from yawcast.commands.run.description import cover_of
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.commands.sweep.page import tables, verdict, what_holds, write_sweep
from yawcast.commands.sweep.variants import Variants, swept
from yawcast.inputs.toml.memory_files import Given
from yawcast.inputs.toml.units import UNITS
from yawcast.outputs import folders, writing
from yawcast.outputs.digits import roughly
from yawcast.outputs.notebook import ShownDict
from yawcast.outputs.terminal import progress

FILES = JSON, CSV, PAGE = "sweep.json", "sweep.csv", "sweep.html"
OTHER_RISKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
FEW_CHUNKS = 16
MOST_VALUES, MOST_POINTS = 200, 625
Place = tuple[float, ...]  # a value for each varied key
_KEYS = ("value", "second_value")


class Swept(ShownDict):
    def _blocks(self) -> list[Any]:
        return ["The chance of failing", *tables(self), verdict(self), what_holds(self)]


def sweep(
    study: Given,
    vary: str | Sequence[str],
    values: Sequence[float] | Sequence[Sequence[float]],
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
    hold: str = "block_coefficient",
    rudder: str | None = None,
) -> dict[str, Any]:
    """sweep.json as a dict: the chances of failing at these values of a ship's property or coefficient.

    For a map, `vary` is two names and `values` two lists. `meets` holds the values at which the chance of
    failing `criterion` passes `risk`. As an estimated ship's dimensions change, it keeps what `hold` names:
    "block_coefficient" or "displacement". As its area changes, the `rudder` keeps its "height" or its
    "aspect_ratio"; by default, a height that is stated.
    """
    axes = _axes(vary, values)
    if not 0 < risk < 1:
        raise InputError(f"found risk = {risk:g}; expected a chance between 0 and 1, such as 0.05.")
    loaded = load_prediction(study, predict, swept(axes))
    judged_by(loaded, criterion)
    variants, settings = Variants(loaded, axes, hold, rudder), loaded.study.monte_carlo
    variants.check()
    count = fixed_count(samples, 20_000 if settings.samples == "auto" else settings.samples, 16)
    seed, block = whole("seed", settings.seed if seed is None else seed, 0), block_for(count)
    refuse_too_many(loaded.experiment, count, jobs, INDEX_BYTES)
    files = loaded.hashes()  # now, as they may be edited during the work
    first, *others = axes.values()
    lines = [[(value, *rest) for value in first] for rest in itertools.product(*others)]
    places = [place for line in lines for place in line]

    corners = list(itertools.product(*((axis[0], axis[-1]) for axis in axes.values())))

    def design(place: Place) -> dict[str, float]:
        return dict(zip(axes, place, strict=True))

    @cache
    def variant(place: Place) -> Prediction:
        return variants.at(design(place), checks_behaviour=place in corners)

    with workers_for(jobs, scheduler) as workers:
        ensembles = [variant(place).experiment.ensemble for place in _shown("Preparing", places)]
        numbers = DrawnTogether([loaded.experiment.ensemble, *ensembles], settings.method, seed, block)
        across = [list(line) for line in zip(*lines, strict=True)]
        for name, along in zip(axes, (lines, across), strict=False):
            variants.refuse_unmoved(
                name, [[*map(variant, line)] for line in along[:: max(len(along) - 1, 1)]]
            )
        destination = None if out is None else folders.claim(out, FILES, overwrite, loaded.files)

        for_points, for_chunks = _divide_the_work(workers, count, len(places))

        @cache
        def point(place: Place) -> dict[str, Any]:
            experiment = variant(place).experiment
            sampler = numbers.sampler(experiment.ensemble)
            columns = MonteCarlo(experiment, sampler, for_chunks, with_values=0).run(count)
            return dict(zip(_KEYS, place, strict=False)) | _outcome(variant(place), columns, block)

        def meets_on(line: Sequence[Place]) -> list[dict[str, Any]]:
            second = line[0][1:]

            def chance_at(value: float) -> Chance:
                entry = point((value, *second))["criteria"][criterion]
                return Chance(value, entry["p_fail"], entry["p_fail_error"])

            return [
                crossing._asdict() | dict(zip(_KEYS[1:], second, strict=False))
                for crossing in crossings(chance_at, first, risk)
            ]

        points = in_order(for_points, lambda _, place: point(place), None, places, "Sweeping", progress)
        stage = "Finding where the risk is met"
        by_line = in_order(for_points, lambda _, line: meets_on(line), None, lines, stage, progress)
        meets = [crossing for of_line in by_line for crossing in of_line]
        warnings = list(variants.warnings([(design(place), variant(place)) for place in corners]))
    result = writing.header(loaded.title) | {"report": cover_of(loaded), "samples": count, "seed": seed}
    for key, name in zip(("vary", "second"), axes, strict=False):
        result |= {key: name, f"{key}_unit": UNITS.get(name, "")}
    result |= {"own": variants.own, "held": variants.held, "criterion": criterion, "risk": risk}
    result |= {
        "meets": meets,
        "meets_by_risk": {} if others else _meets_by_risk(first, points, criterion),
        "rudder_keeps": variants.rudder_keeps,
        "points": points,
        "units": {name: unit_of(name) for name in points[0]["indices"]},
    }
    notes = (variant(place).imo_note for place in places)
    result |= {
        "files": files,
        "predict": loaded.stage,
        "imo_note": loaded.imo_note or next(filter(None, notes), None),
    }
    result = writing.plain(result | warning_keys([*warnings, *_of_sampling(result), *loaded.warnings]))
    if destination:
        with destination.writing() as folder:
            _write(result, list(axes), folder)
    return Swept(result)


def _divide_the_work(workers: Workers, samples: int, points: int) -> tuple[Workers, Workers]:
    """Returns the workers that share the points, and those that share the chunks of one point.

    A point of few chunks cannot use many cores, so such points run side by side. The results are the same.
    """
    if isinstance(workers, Threads) and samples <= min(points, FEW_CHUNKS) * CHUNK:
        return workers, ONE_THREAD
    return ONE_THREAD, workers


def _meets_by_risk(
    values: Sequence[float], points: Sequence[Mapping[str, Any]], criterion: str
) -> dict[str, Any]:
    """Shows how far the answer depends on the risk that is accepted."""
    chances = [point["criteria"][criterion]["p_fail"] for point in points]
    return {f"{risk:g}": interpolated_crossings(values, chances, risk) for risk in OTHER_RISKS}


def _axes(vary: Any, values: Any) -> dict[str, list[float]]:
    try:
        pairs = [(vary, values)] if isinstance(vary, str) else list(zip(vary, values, strict=True))
        axes = {name: sorted(set(map(float, listed))) for name, listed in pairs}
    except (TypeError, ValueError):
        raise InputError("expected a name and a list of numbers; or two names and two such lists.") from None
    if not 1 <= len(axes) == len(pairs) <= 2:
        raise InputError(
            f"found {', '.join(name for name, _ in pairs)} to vary; expected one name, or two different ones."
        )
    for name, listed in axes.items():
        if not 2 <= len(listed) <= MOST_VALUES or not all(map(math.isfinite, listed)):
            raise InputError(
                f"found {len(listed)} different values of {name}; expected 2 to {MOST_VALUES} finite ones."
            )
    if (points := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(
            f"found a map of {points:,} points; the most is {MOST_POINTS}, as 25 by 25. Take fewer steps."
        )
    return axes


def _shown(stage: str, items: Sequence[Any]) -> Iterator[Any]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item


def _outcome(variant: Prediction, columns: Columns, block: int) -> dict[str, Any]:
    experiment, exact = variant.experiment, not variant.experiment.ensemble.inputs
    criteria = [*variant.criteria(), *variant.limits]
    chances = {
        one.name: risks.chance(risks.judge(one, columns), block, exact) for one in criteria if one.indices
    }
    unfinished = np.any([columns[name] for name in columns if name.endswith(STATUS)], axis=0)
    main = filter(is_main, experiment.indices)
    return {
        "criteria": chances | {"any": risks.chance_of_any(criteria, columns, block, exact)},
        "indices": {name: settled_statistics(sorted_finite(columns[name])).brief() for name in main},
        "failed": int(np.count_nonzero(unfinished & ~risks.impossible(columns))),
    }


def _of_sampling(result: Mapping[str, Any]) -> Iterator[WarningText]:
    if result["risk"] * result["samples"] < 20:
        yield Advice(
            "few_failing_samples",
            f"Only {result['risk'] * result['samples']:.0f} samples fail at that risk, which is too few to "
            "place it.",
            "Ask for more.",
        )
    if (left_out := max(point["criteria"]["any"]["impossible"] for point in result["points"])) >= NOTABLE:
        yield Limitation(
            "impossible_samples",
            f"At some values up to {roughly(left_out)} of the samples could be no real ship. They are left "
            "out of the chances.",
            "Run the study at such a value to learn which input causes them.",
        )
    if failed := max(point["failed"] for point in result["points"]):
        yield Limitation(
            "unfinished_samples",
            f"At some values up to {failed:,} of the samples did not finish a manoeuvre. They fail the "
            "criteria whose index they did not reach.",
        )


def _write(result: dict[str, Any], varied: Sequence[str], folder: Path) -> None:
    chances = list(itertools.product(result["points"][0]["criteria"], ("p_fail", "p_fail_error")))
    rows = [
        [
            *(point[key] for key in _KEYS if key in point),
            *(point["criteria"][name][key] for name, key in chances),
        ]
        for point in result["points"]
    ]
    writing.write_csv(folder / CSV, [*varied, *map(" ".join, chances)], rows)
    elsewhere(write_sweep, result, folder / PAGE)()
    writing.write_json(folder / JSON, result)
