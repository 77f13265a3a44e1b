"""Compares studies. They are sampled with shared errors, so that their differences are known precisely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import pandas as pd

from forces_ua.errors import Advice, InputError, Limitation, WarningText, nearest, warning_keys
from forces_ua.quantity import Array
from mc import checks, risk
from mc.differences import DOUBT_OF_A_CHANGE, chances_of_being_best, describe_difference, with_doubt
from mc.experiment import Columns
from mc.paired_sampling import DrawnTogether
from mc.parallel.chunks import MonteCarlo
from mc.sampling import GRIDS, block_for
from mc.sorting import sorted_finite
from mc.stages import STAGES
from mc.statistics import brief, quantile
from scenarios.indices import is_main, unit_of
from yawcast.commands.compare.comparison import Compared
from yawcast.commands.computing import INDEX_BYTES, fixed_count, refuse_too_many, whole_number, workers_for
from yawcast.commands.run.description import cover_of
from yawcast.commands.run.predicting import Prediction, load_prediction, predict_stages
from yawcast.inputs.study.loading import first_tested_alike, load_study
from yawcast.outputs import folders, writing
from yawcast.outputs.digits import roughly
from yawcast.outputs.terminal import progress

FILES = JSON, CSV, PAGE = "comparison.json", "comparison.csv", "comparison.html"
MOST_STUDIES = 20


@dataclass(frozen=True, repr=False)
class ComparedDesigns(Compared):
    """`indices` has a row for each `variant` and `index`, with its difference from the first variant's."""

    def _blocks(self) -> list[Any]:
        from yawcast.commands.compare import design_tables

        return [*design_tables.verdict(self.summary), *design_tables.tables(self.summary)]


def compare_designs(
    studies: Sequence[Path],
    index: str | None,
    out: str | Path | None,
    overwrite: bool,
    samples: int | str | None,
    seed: int | None,
    jobs: int | None,
    predict: str | None,
) -> Compared:
    if len(studies) > MOST_STUDIES:
        raise InputError(f"found {len(studies)} studies to compare; the most is {MOST_STUDIES}.")
    ships, warnings = _at_one_stage(studies, predict)
    first, settings = ships[0], ships[0].study.monte_carlo
    shared = _shared_indices(ships, index)
    count = fixed_count(samples, 20_000 if settings.samples == "auto" else settings.samples, 16)
    seed, block = whole_number("seed", settings.seed if seed is None else seed, 0), block_for(count)
    refuse_too_many(first.experiment, count, jobs, INDEX_BYTES * len(ships))
    files = [ship.hashes() for ship in ships]  # now, as they may be edited during the work
    inputs = [path for ship in ships for path in ship.files]
    destination = None if out is None else folders.claim(out, FILES, overwrite, inputs)

    method = "sobol" if settings.method in GRIDS else settings.method  # a mix of grids is no grid
    ensembles = [ship.experiment.ensemble for ship in ships]
    together = DrawnTogether(ensembles, method, seed, block, [ship.hull for ship in ships])
    doubt_rows = together.further_rows(len(ships))
    samplers = [together.sampler(ensemble, number) for number, ensemble in enumerate(ensembles)]
    columns: list[Columns] = []
    with workers_for(jobs, None) as workers:
        for number, (ship, sampler) in enumerate(zip(ships, samplers, strict=True)):
            progress("Comparing", number, len(ships))
            columns.append(MonteCarlo(ship.experiment, sampler, workers, with_values=0).run(count))
            # The rudder plays no part in a stop, so another rudder must not give the stop other errors.
            stops = [name for name in ship.experiment.indices if name.startswith("stopping.")]
            if stops and (paired := together.sampler_of_the_hull(ensembles[number], number)):
                stop = MonteCarlo(ship.experiment.of_indices(stops), paired, workers, with_values=0)
                columns[number] |= stop.run(count)
        doubts = together.rows(doubt_rows, count)
        variants = [_variant(ship, own, block) for ship, own in zip(ships, columns, strict=True)]
    for number, (ship, variant) in enumerate(zip(ships, variants, strict=True)):
        variant |= {"letter": ascii_uppercase[number], "files": files[number], "p_best": {}, "p_better": {}}
        if number:
            pair = (first, columns[0]), (ship, columns[number])
            variant["differences"] = {name: _difference(name, *pair, doubts[number]) for name in shared}
    _add_chances_of_being_best(variants, ships, columns, list(doubts))

    summary = writing.header(
        " against ".join(ship.title for ship in ships[:2]) + (" and others" if ships[2:] else "")
    )
    summary |= {"report": cover_of(first), "samples": count, "seed": seed, "predict": first.stage}
    summary |= {"doubt_of_a_change": DOUBT_OF_A_CHANGE, "variants": variants}
    summary = writing.plain(summary | warning_keys([*warnings, *_warnings(variants, ships)]))
    result = ComparedDesigns(summary, _frame(summary))
    if destination:
        from yawcast.commands.compare.design_page import write_designs_page

        tracks = [
            checks.sample_tracks(ship.experiment, sampler.deviates(0, checks.TRACK_SAMPLES))
            for ship, sampler in zip(ships, samplers, strict=True)
        ]
        with destination.writing() as folder:
            table = result.indices.reset_index()
            writing.write_csv(folder / CSV, list(table.columns), table.itertuples(index=False))
            write_designs_page(folder / PAGE, summary, tracks)
            writing.write_json(folder / JSON, summary)
    return result


def _at_one_stage(studies: Sequence[Path], predict: str | None) -> tuple[list[Prediction], list[WarningText]]:
    """Loads the studies. Where their own stages differ, all go to the last of those that each can reach.

    A study that repeats an earlier one's runs keeps that fit, as a new fit would absorb the change.
    """
    ships = [load_prediction(studies[0], predict)]
    for study in studies[1:]:
        ships.append(predict_stages(load_study(study, tested_as=first_tested_alike(study, ships)), predict))
    if len({ship.stage for ship in ships}) == 1:
        return ships, []
    stage = STAGES[
        min(max(STAGES.index(ship.stage) for ship in ships), *(len(ship.stages.names) - 1 for ship in ships))
    ]
    advice = Advice(
        "stages_made_alike", f'The studies predict different stages, so all are taken to "{stage}".'
    )
    return [ship.at_stage(stage) for ship in ships], [advice]


def _shared_indices(ships: Sequence[Prediction], index: str | None) -> list[str]:
    shared = [
        name for name in ships[0].experiment.indices if all(name in ship.experiment.indices for ship in ships)
    ]
    if not shared:
        raise InputError("the studies share no manoeuvre. State the same `manoeuvres` in each.")
    if index is not None and index not in shared:
        raise InputError(f"the studies do not all have the index '{index}'. {nearest(index, shared)}")
    return [index] if index else shared


def _variant(ship: Prediction, columns: Columns, block: int) -> dict[str, Any]:
    nominal, exact = ship.experiment.pooled_nominal(), not ship.experiment.ensemble.inputs
    indices = {
        name: {"unit": unit_of(name), "nominal": nominal[name], **brief(columns[name])} for name in nominal
    }
    for name, entry in indices.items():
        entry["median"] = quantile(ordered, 0.5) if len(ordered := sorted_finite(columns[name])) else math.nan
    criteria, limits = ship.judged_at(ship.stage)
    return {
        "title": ship.title,
        "ship": ship.nominal,
        "indices": indices,
        "imo": risk.assess_all(criteria, columns, block, exact, indices),
        "limits": {
            criterion.name: risk.assess(criterion, columns, block, exact, indices) for criterion in limits
        },
        "imo_note": ship.imo_note,
    }


def _difference(
    name: str, first: tuple[Prediction, Columns], other: tuple[Prediction, Columns], doubt: Array
) -> dict[str, Any]:
    """Describes the difference of one index between two designs. A time is at the first study's scale."""
    scales = [ship.nominal.get("scale", 1.0) for ship, _ in (first, other)]
    factor = math.sqrt(scales[1] / scales[0]) if unit_of(name) == "s" else 1.0
    return {
        "unit": unit_of(name),
        **describe_difference(with_doubt(first[1][name], factor * other[1][name], doubt)),
    }


def _add_chances_of_being_best(
    variants: Sequence[dict[str, Any]],
    ships: Sequence[Prediction],
    columns: Sequence[Columns],
    doubts: list[Array],
) -> None:
    """Adds each criterion's `p_best`, among all the designs, and `p_better`, against the first alone."""
    each = [
        {criterion.name: criterion for criterion in (*ship.criteria(), *ship.limits) if criterion.indices}
        for ship in ships
    ]
    for name in (name for name in each[0] if all(name in own for own in each)):
        criteria = [own[name] for own in each]
        for variant, chance in zip(variants, chances_of_being_best(criteria, columns, doubts), strict=True):
            variant["p_best"][name] = chance
        for number in range(1, len(variants)):
            pair = itemgetter(0, number)
            chances = chances_of_being_best(pair(criteria), pair(columns), pair(doubts))
            variants[number]["p_better"][name] = chances[1]


def _force_models(ship: Prediction) -> list[str]:
    """Returns the force models that are drawn: a polynomial by its name, and any other by its kind."""
    drawn = [sampled for sampled in ship.experiment.ensemble.models if sampled.weight]
    return sorted(
        {sampled.name if sampled.model.kind == "polynomial" else sampled.model.kind for sampled in drawn}
    )


def _warnings(variants: Sequence[dict[str, Any]], ships: Sequence[Prediction]) -> Iterator[WarningText]:
    yield Limitation(
        "assumed_doubt_of_a_change",
        "No measurement has checked what the force model makes of a change in the design. Each difference "
        f"therefore has a further, assumed sd of {DOUBT_OF_A_CHANGE:.0%} of itself.",
    )
    models = [_force_models(ship) for ship in ships]
    if any(own != models[0] for own in models):
        each = [f"{letter}: {', '.join(own)}" for letter, own in zip(ascii_uppercase, models, strict=False)]
        yield Limitation(
            "unlike_force_models",
            f"The designs have different force models ({'; '.join(each)}). A difference between the designs "
            "therefore includes the difference between those models.",
            "State the same `forms` in [model] for all. For variants, state it in the base study alone.",
        )
    criteria = [variant["imo"] for variant in variants]
    assessed = {tuple(name for name, entry in imo.items() if entry["assessed"]) for imo in criteria}
    if len(assessed) > 1:
        yield Limitation(
            "unlike_criteria",
            "The designs are not assessed on the same criteria, so their overall chances of failing are "
            "not alike.",
            "State the same manoeuvres and [stopping] in each study.",
        )
    for variant in variants:
        differences = variant.get("differences", {})
        lost = max((entry["unfinished"] for name, entry in differences.items() if is_main(name)), default=0)
        if lost >= risk.NOTABLE:
            yield Limitation(
                "unfinished_pairs",
                f"In up to {roughly(lost)} of the pairs, A or {variant['letter']} did not finish a "
                "manoeuvre. The differences are those of the other pairs.",
            )
    for warning in dict.fromkeys(warning for ship in ships for warning in ship.warnings):
        letters = [ascii_uppercase[number] for number, ship in enumerate(ships) if warning in ship.warnings]
        yield warning if len(letters) == len(ships) else warning.about(", ".join(letters))


def _frame(summary: dict[str, Any]) -> pd.DataFrame:
    rows = {}
    for variant in summary["variants"]:
        for name, entry in variant["indices"].items():
            difference = variant.get("differences", {}).get(name, {})
            rows[variant["letter"], name] = {
                "title": variant["title"],
                **{key: entry[key] for key in ("unit", "mean", "low", "high")},
                **{f"difference_{key}": difference.get(key) for key in ("mean", "low", "high")},
                **{key: difference.get(key) for key in ("p_lower", "unfinished")},
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["variant", "index"])
