"""`yawcast.rank`: which inputs make each index uncertain, and what to improve first."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from forces_ua.errors import Advice, InputError, Limitation, WarningText, nearest, warning_keys
from mathmodel.models.coefficient_groups import group_of
from mc.experiment import Experiment
from mc.parallel.workers import Workers
from mc.sampled_model import SampledModel
from mc.second_process import elsewhere
from mc.sensitivity.failure_sensitivity import Risk, WithFailures
from mc.sensitivity.screening import Moved, one_at_a_time
from mc.sensitivity.shapley import BATCHES, shapley_effects
from mc.sensitivity.slopes import by_size
from mc.sensitivity.sobol import Sobol, sobol_indices
from scenarios.indices import is_main, unit_of
from yawcast.commands.computing import fixed_count, judged_by, refuse_too_many, whole, workers_for
from yawcast.commands.rank import criteria, proposal
from yawcast.commands.rank.advice import advise
from yawcast.commands.rank.page import write_ranking
from yawcast.commands.run.description import cover_of, stated_sources
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.digits import percent
from yawcast.outputs.notebook import ShownDict
from yawcast.outputs.terminal import progress, say
from yawcast.results import stored
from yawcast.results.result import load

PAGE = "ranking.html"
SAMPLES, FEWEST = 8192, 64
ROUGH = 0.2  # the width of a share's interval
_HEADLINE = ("tactical_diameter", "overshoot1", "diameter")


class Ranking(ShownDict):
    def _blocks(self) -> list[Any]:
        from yawcast.results import rank_tables, stage_tables

        blocks: list[Any] = []
        for name in self["criteria"]:
            blocks += [rank_tables.failing(self, name), rank_tables.failing_in_words(self, name)]
        for name in self["advice"]:
            blocks += [rank_tables.sobol(self, name), *rank_tables.sentences(self, name)]
        return [*blocks, stage_tables.covers(self)]


def rank(
    study: Given,
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    *,
    index: str | Sequence[str] = (),
    top: int = 5,
    shapley: str | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    predict: str | None = None,
    criterion: str | Sequence[str] = (),
    runs: int = proposal.RUNS,
) -> dict[str, Any]:
    """ranking.json as a dict. `samples` is the number for each input.

    `index` names those to advise on and to run on their `top` inputs alone. `shapley` adds the Shapley
    effects of the coefficients, "single" or by "group". `criterion` names those whose chance of failing is
    ranked too: IMO's, the study's own limits, or "any". For an estimated or fitted MMG model, `runs`
    captive runs are proposed.
    """
    count, top = fixed_count(samples, SAMPLES, FEWEST), whole("top", top, 1)
    if shapley not in (None, "single", "group"):
        raise InputError(f'found shapley = {shapley!r}; expected "single" or "group".')
    if whole("runs", runs, 0) > proposal.MOST_RUNS:
        raise InputError(f"found runs = {runs}; expected {proposal.MOST_RUNS} or fewer.")
    loaded = load_prediction(study, predict)
    seed = whole("seed", loaded.study.monte_carlo.seed if seed is None else seed, 0)
    experiment, ensemble = loaded.experiment, loaded.experiment.ensemble
    asked = [index] if isinstance(index, str) else list(index)
    focus = _focus(asked, experiment.indices)
    judged = {
        name: judged_by(loaded, name) for name in ([criterion] if isinstance(criterion, str) else criterion)
    }
    groups = {sampled.name: _groups(loaded, sampled, shapley) for sampled in ensemble.models if shapley}
    _refuse_too_many(experiment, groups, count, jobs)
    files = loaded.hashes()  # now, as they may be edited during the work
    proposing = runs and proposal.can_propose(loaded)
    names = (stored.RANKING, PAGE, *(proposal.files(loaded) if proposing else ()))
    destination = None
    if out is not None:
        destination = folders.claim(out, names, overwrite, loaded.files, filled_in=proposal.is_filled_in)
    with workers_for(jobs, scheduler) as workers, ExitStack() as background:
        ranking: dict[str, Any] = writing.header(loaded.title) | {"report": cover_of(loaded)}
        ranking |= {
            "samples": count,
            "seed": seed,
            "indices": {name: {} for name in experiment.indices},
        }
        ranking |= {
            "sobol": {name: {} for name in experiment.indices},
            "left_out": dict.fromkeys(experiment.indices, 0),
        }
        risks = {name: Risk(experiment, judged[name], count, seed, workers) for name in judged}
        focus = focus if asked else _focus(criteria.deciding_indices(risks), experiment.indices)
        targets = focus if asked or judged else [*filter(is_main, experiment.indices)]
        # The proposal is mostly Python, and the rest mostly compiled code, so they run well side by side.
        proposing_runs = proposal.proposing(loaded, targets, focus, runs if proposing else 0, seed, jobs != 1)
        wait_for_proposal = background.enter_context(proposing_runs)
        of_failing: dict[str, Any] = {name: {} for name in judged}
        if ensemble.inputs:
            rows = [one.rows for one in ensemble.inputs]
            function = WithFailures(experiment, judged)
            found = sobol_indices(function, ensemble.dimensions, rows, count, seed, workers, progress)
            ranking |= _sobol(experiment, found)
            of_failing = {
                name: _shares(experiment, found, column)
                for column, name in enumerate(judged, len(experiment.indices))
            }
        progress("Advice", 0, 1)
        ranking["criteria"] = {name: criteria.entry_of(risks[name], of_failing[name], top) for name in judged}
        advice, unused = advise(loaded, focus, ranking["sobol"], top, count, seed, workers)
        ranking |= {
            "advice": advice,
            "proposed": wait_for_proposal(),
            "one_at_a_time": {
                sampled.name: _one_at_a_time(experiment, sampled, focus) for sampled in ensemble.models
            },
            "shapley": {
                sampled.name: _shapley(experiment, sampled, groups[sampled.name], count, seed, workers)
                for sampled in ensemble.models
                if groups.get(sampled.name)
            },
            "units": {name: unit_of(name) for name in experiment.indices},
            "sources": stated_sources(loaded),
            "files": files,
            "predict": loaded.stage,
        }
    ranking = writing.plain(ranking | warning_keys([*_warnings(ranking, loaded), *unused, *loaded.warnings]))
    if destination:
        with destination.writing() as new:
            _write(ranking, new, destination)
    return Ranking(ranking)


def _refuse_too_many(
    experiment: Experiment, groups: Mapping[str, Mapping[str, list[str]]], samples: int, jobs: int | None
) -> None:
    """Sobol's six sums of each block, in three copies; and a batch of Shapley's chains in each thread."""
    sums = 3 * 6 * 8 * len(experiment.ensemble.inputs) / 1024
    chains = max(
        (
            (len(own) + 1) * (2 * sum(map(len, own.values())) + 3 * len(experiment.indices))
            for own in groups.values()
        ),
        default=0,
    )
    advice = 48 / len(experiment.indices)  # it simulates one manoeuvre at a time
    refuse_too_many(experiment, samples, jobs, sums + advice, 20 + 8 * chains / BATCHES)


def _focus(asked: Sequence[str], indices: Sequence[str]) -> list[str]:
    for name in asked:
        if name not in indices:
            raise InputError(f"the study's manoeuvres have no index '{name}'. {nearest(name, indices)}")
    usual = [name for name in indices if ".starboard." in name and name.rpartition(".")[2] in _HEADLINE]
    return list(dict.fromkeys(asked)) or usual[:3] or [indices[0]]


def _shares(experiment: Experiment, found: Sobol, column: int) -> dict[str, Any]:
    return {
        experiment.ensemble.inputs[row].name: {
            "first": found.first.interval(row, column),
            "total": found.total.interval(row, column),
        }
        for row in found.total.largest_first(column)
    }


def _sobol(experiment: Experiment, found: Sobol) -> dict[str, Any]:
    entries = {index: _shares(experiment, found, column) for column, index in enumerate(experiment.indices)}
    return {
        "samples": found.samples,
        "indices": {
            index: by_size({name: one["first"]["value"] for name, one in shares.items()})
            for index, shares in entries.items()
        },
        "sobol": entries,
        "left_out": dict(zip(experiment.indices, found.left_out.astype(int), strict=False)),
    }


def _one_at_a_time(experiment: Experiment, sampled: SampledModel, focus: Sequence[str]) -> dict[str, Any]:
    found = one_at_a_time(experiment, sampled)
    return {
        index: {
            name: {kind: change[:, column] for kind, change in kinds.items()} for name, kinds in found.items()
        }
        for column, index in enumerate(experiment.indices)
        if is_main(index) or index in focus
    }


def _groups(loaded: LoadedStudy, sampled: SampledModel, how: str | None) -> dict[str, list[str]]:
    names, errors = sampled.linear_errors()
    own = {name: group for group, listed in loaded.study.ranking.groups.items() for name in listed}
    known = [name for one in loaded.experiment.ensemble.models for name in one.nominal]
    for name in own:
        if name not in known:
            raise InputError(
                f"[ranking]: `groups` names '{name}', which the study does not have. {nearest(name, known)}"
            )
    groups: dict[str, list[str]] = {}
    for name, row in zip(names, errors, strict=True):
        if row.any():
            groups.setdefault(
                name if how == "single" else own.get(name) or group_of(sampled.model, name), []
            ).append(name)
    return groups


def _shapley(
    experiment: Experiment,
    sampled: SampledModel,
    groups: Mapping[str, list[str]],
    samples: int,
    seed: int,
    workers: Workers,
) -> dict[str, Any]:
    every, errors = sampled.linear_errors()
    names = [name for listed in groups.values() for name in listed]
    places = [[names.index(name) for name in listed] for listed in groups.values()]
    moved = Moved(experiment, sampled, names)
    share = shapley_effects(
        moved, errors[[every.index(name) for name in names]], places, samples, seed, workers, progress
    )
    return {
        index: {list(groups)[row]: share.interval(row, column) for row in share.largest_first(column)}
        for column, index in enumerate(experiment.indices)
    }


def _warnings(ranking: Mapping[str, Any], loaded: Prediction) -> Iterator[WarningText]:
    if ranking["criteria"] and any(one.measured for one in loaded.judged_at(loaded.stage)[0]):
        yield Limitation(
            "ranking_of_the_prediction",
            "These chances of failing are the prediction's. In the report of a run, the trials' own "
            "measurements decide the criteria that they can.",
        )
    if not loaded.experiment.ensemble.inputs:
        yield Limitation(
            "no_uncertainty",
            "No input has an uncertainty, so there is no variance to share. Only the steps of ±10 % say "
            "anything.",
        )
    widths = [
        one["first"]["high"] - one["first"]["low"]
        for index in ranking["advice"]
        for one in ranking["sobol"][index].values()
    ]
    if max(widths, default=0) > ROUGH:
        yield Advice(
            "rough_shares",
            f"Some shares are known only to ±{50 * max(widths):.0f} points.",
            "Four times the --samples halves that.",
        )
    yield from criteria.too_few(ranking["criteria"], ranking["samples"])
    worst = max(ranking["left_out"], key=ranking["left_out"].get)
    if count := ranking["left_out"][worst]:
        yield Limitation(
            "failed_samples",
            f"Some simulations failed: up to {count:,} of {ranking['samples']:,} samples "
            f"({percent(count / ranking['samples'])}, for {worst}). A sample is left out of an input's "
            "indices if any of its three simulations failed, so the shares are those among ships that "
            "finish.",
            "`left_out` has the count for each index.",
        )


def _write(ranking: dict[str, Any], new: Path, destination: folders.Destination) -> None:
    elsewhere(write_ranking, ranking, new / PAGE)()
    if ranking["proposed"]:
        proposal.write(ranking["proposed"], new)
    writing.write_json(new / stored.RANKING, ranking)
    try:
        result = load(destination.folder)
    except InputError:
        return  # no run's report to add the ranking to
    if not stored.is_of(ranking, result.summary):
        return
    if destination.changed([stored.REPORT]):
        say(
            f"{destination.folder / stored.REPORT} was changed after yawcast wrote it, so the ranking is not "
            f"added to it. See {PAGE}.",
            stderr=True,
        )
    else:
        from yawcast.results.report import write_report  # matplotlib is slow to import

        result.ranking = ranking
        write_report(result._contents, new / stored.REPORT)
