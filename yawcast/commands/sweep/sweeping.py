"""Defines `yawcast.sweep`, which gives the chance of failing against one design value or two."""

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
    whole_number,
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
FEWEST_TO_SHOW = 3  # failing samples. Even with no failure, the 95 % bound on the chance is 3/N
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
    """Returns sweep.json as a dict: the chances of failing at these values of a property or coefficient.

    For a map, `vary` is two names and `values` two lists. `meets` contains the values at which the chance of
    failing `criterion` crosses `risk`. As an estimated ship's dimensions change, it keeps what `hold` names:
    "block_coefficient" or "displacement". As its area changes, the `rudder` keeps its "height" or its
    "aspect_ratio". By default it keeps a stated height.
    """
    axes = _axes(vary, values)
    if not 0 < risk < 1:
        raise InputError(f"found risk = {risk:g}; expected a chance between 0 and 1, such as 0.05.")
    loaded = load_prediction(study, predict, swept(axes))
    judged_by(loaded, criterion)
    variants, settings = Variants(loaded, axes, hold, rudder), loaded.study.monte_carlo
    variants.check()
    count = fixed_count(samples, 20_000 if settings.samples == "auto" else settings.samples, 16)
    seed = whole_number("seed", settings.seed if seed is None else seed, 0)
    refuse_too_many(loaded.experiment, count, jobs, INDEX_BYTES)
    files = loaded.hashes()  # before the work, during which they may be edited

    grid = _Grid(variants)
    with workers_for(jobs, scheduler) as workers:
        ensembles = [
            grid.ship(place).experiment.ensemble for place in _with_progress("Preparing", grid.places)
        ]
        draws = DrawnTogether(
            [loaded.experiment.ensemble, *ensembles], settings.method, seed, block_for(count)
        )
        grid.refuse_keys_without_effect()
        destination = None if out is None else folders.claim(out, FILES, overwrite, loaded.files)
        points, meets = _simulate(grid, draws, count, criterion, risk, workers)
        warnings = grid.warnings()

    result = writing.header(loaded.title) | {"report": cover_of(loaded), "samples": count, "seed": seed}
    result |= _what_was_varied(variants)
    result |= {
        "criterion": criterion,
        "risk": risk,
        "meets": meets,
        "meets_by_risk": _meets_by_risk(grid.first_axis, points, criterion, count) if len(axes) == 1 else {},
        "rudder_keeps": variants.rudder_keeps,
        "points": points,
        "units": {name: unit_of(name) for name in points[0]["indices"]},
        "files": files,
        "predict": loaded.stage,
        "imo_note": loaded.imo_note or grid.first_imo_note(),
    }
    warnings += _sampling_warnings(result, bool(loaded.experiment.ensemble.inputs))
    result = writing.plain(result | warning_keys([*warnings, *loaded.warnings]))
    if destination:
        with destination.writing() as folder:
            _write(result, list(axes), folder)
    return Swept(result)


class _Grid:
    """Holds the places of a sweep, and builds the ship at each place once.

    A line is a list of places along the first axis. A map has one line for each value of its second axis.
    """

    def __init__(self, variants: Variants) -> None:
        self.variants, self.axes = variants, variants.axes
        self.first_axis, *others = self.axes.values()
        self.lines = [[(value, *rest) for value in self.first_axis] for rest in itertools.product(*others)]
        self.places = [place for line in self.lines for place in line]
        self.corners = list(itertools.product(*((axis[0], axis[-1]) for axis in self.axes.values())))
        self._ships: dict[Place, Prediction] = {}

    def design(self, place: Place) -> dict[str, float]:
        return dict(zip(self.axes, place, strict=True))

    def ship(self, place: Place) -> Prediction:
        if place not in self._ships:
            self._ships[place] = self.variants.at(self.design(place), checks_behaviour=place in self.corners)
        return self._ships[place]

    def refuse_keys_without_effect(self) -> None:
        """Refuses a key that changes nothing along both edges of the grid."""
        across = [list(line) for line in zip(*self.lines, strict=True)]
        for name, lines in zip(self.axes, (self.lines, across), strict=False):
            edges = [lines[0], lines[-1]] if len(lines) > 1 else lines
            self.variants.refuse_unmoved(name, [[*map(self.ship, line)] for line in edges])

    def warnings(self) -> list[WarningText]:
        return list(
            self.variants.warnings([(self.design(place), self.ship(place)) for place in self.corners])
        )

    def first_imo_note(self) -> str | None:
        return next(filter(None, (self.ship(place).imo_note for place in self.places)), None)


def _simulate(
    grid: _Grid, draws: DrawnTogether, samples: int, criterion: str, risk: float, workers: Workers
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Returns the outcome at each place, and the values at which the chance of failing crosses `risk`."""
    for_points, for_chunks = _divide_the_work(workers, samples, len(grid.places))

    @cache
    def point(place: Place) -> dict[str, Any]:
        ship = grid.ship(place)
        sampler = draws.sampler(ship.experiment.ensemble)
        columns = MonteCarlo(ship.experiment, sampler, for_chunks, with_values=0).run(samples)
        return dict(zip(_KEYS, place, strict=False)) | _outcome(ship, columns, block_for(samples))

    def crossings_on(line: Sequence[Place]) -> list[dict[str, Any]]:
        second = line[0][1:]

        def chance_at(value: float) -> Chance:
            entry = point((value, *second))["criteria"][criterion]
            return Chance(value, entry["p_fail"], entry["p_fail_error"])

        return [
            crossing._asdict() | dict(zip(_KEYS[1:], second, strict=False))
            for crossing in crossings(chance_at, grid.first_axis, risk)
        ]

    points = in_order(for_points, lambda _, place: point(place), None, grid.places, "Sweeping", progress)
    stage = "Finding where the risk is met"
    by_line = in_order(for_points, lambda _, line: crossings_on(line), None, grid.lines, stage, progress)
    return points, [crossing for on_line in by_line for crossing in on_line]


def _what_was_varied(variants: Variants) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, name in zip(("vary", "second"), variants.axes, strict=False):
        entries |= {key: name, f"{key}_unit": UNITS.get(name, "")}
    return entries | {"own": variants.own, "held": variants.held}


def _divide_the_work(workers: Workers, samples: int, points: int) -> tuple[Workers, Workers]:
    """Returns the workers that share the points, and those that share the chunks of one point.

    A point of few chunks cannot use many cores, so such points run side by side. The results are the same.
    """
    if isinstance(workers, Threads) and samples <= min(points, FEW_CHUNKS) * CHUNK:
        return workers, ONE_THREAD
    return ONE_THREAD, workers


def _meets_by_risk(
    values: Sequence[float], points: Sequence[Mapping[str, Any]], criterion: str, samples: int
) -> dict[str, Any]:
    """Shows how far the answer depends on the accepted risk, for each risk that so many samples can show."""
    chances = [point["criteria"][criterion]["p_fail"] for point in points]
    risks = [risk for risk in OTHER_RISKS if risk * samples >= FEWEST_TO_SHOW]
    return {f"{risk:g}": interpolated_crossings(values, chances, risk) for risk in risks}


def _axes(vary: Any, values: Any) -> dict[str, list[float]]:
    """Checks what is to be varied, and returns the sorted values of each key."""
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


def _with_progress(stage: str, items: Sequence[Any]) -> Iterator[Any]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item


def _outcome(variant: Prediction, columns: Columns, block: int) -> dict[str, Any]:
    experiment, exact = variant.experiment, not variant.experiment.ensemble.inputs
    criteria = [*variant.criteria(), *variant.limits]
    chances = {
        criterion.name: risks.chance(risks.judge(criterion, columns), block, exact)
        for criterion in criteria
        if criterion.indices
    }
    unfinished = np.any([columns[name] for name in columns if name.endswith(STATUS)], axis=0)
    main = filter(is_main, experiment.indices)
    return {
        "criteria": chances | {"any": risks.chance_of_any(criteria, columns, block, exact)},
        "indices": {name: settled_statistics(sorted_finite(columns[name])).brief() for name in main},
        "failed": int(np.count_nonzero(unfinished & ~risks.impossible(columns))),
    }


def _sampling_warnings(result: Mapping[str, Any], uncertain: bool) -> Iterator[WarningText]:
    if uncertain and result["risk"] * result["samples"] < 20:
        yield Advice(
            "few_failing_samples",
            f"The accepted risk amounts to only {result['risk'] * result['samples']:.0f} of the "
            f"{result['samples']:,} samples, which is too few to show where it is met.",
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
