"""Defines `yawcast.rank`, which finds the inputs that make each index uncertain."""

from collections.abc import Iterator, Mapping, Sequence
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
from scenarios.imo import Criterion
from scenarios.indices import is_main, unit_of
from yawcast.commands.computing import fixed_count, judged_by, refuse_too_many, whole_number, workers_for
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
    """Ranks the uncertain inputs, and returns ranking.json as a dict. `samples` is the number for each input.

    `index` names the indices to advise on and to run on their `top` inputs alone. `shapley` adds the Shapley
    effects of the coefficients, "single" or by "group". `criterion` names the criteria whose chance of
    failing is ranked too: IMO's, the study's own limits, or "any". For an estimated or fitted MMG model,
    `runs` captive runs are proposed.
    """
    count, top = fixed_count(samples, SAMPLES, FEWEST), whole_number("top", top, 1)
    _check_options(shapley, runs)
    loaded = load_prediction(study, predict)
    seed = whole_number("seed", loaded.study.monte_carlo.seed if seed is None else seed, 0)
    experiment, models = loaded.experiment, loaded.experiment.ensemble.models
    asked = _as_list(index)
    focus = _focus(asked, experiment.indices)
    judged = {name: judged_by(loaded, name) for name in _as_list(criterion)}
    groups = {sampled.name: _groups(loaded, sampled, shapley) for sampled in models if shapley}
    _refuse_too_many(experiment, groups, count, jobs)
    files = loaded.hashes()  # before the work, during which they may be edited
    if runs and not proposal.can_propose(loaded):
        runs = 0
    destination = None if out is None else _claim_folder(out, loaded, runs, overwrite)

    with workers_for(jobs, scheduler) as workers:
        risks = {name: Risk(experiment, judged[name], count, seed, workers) for name in judged}
        if not asked:
            focus = _focus(criteria.deciding_indices(risks), experiment.indices)
        targets = focus if asked or judged else [*filter(is_main, experiment.indices)]
        # The proposal is mostly Python, which threads cannot share.
        fetch_proposal = elsewhere(proposal.propose, loaded, targets, focus, runs, seed) if runs else None
        ranking: dict[str, Any] = writing.header(loaded.title)
        ranking |= {"report": cover_of(loaded), "samples": count, "seed": seed}
        index_shares, failure_shares = _share_the_variance(experiment, judged, count, seed, workers)
        ranking |= index_shares
        progress("Advice", 0, 1)
        ranking["criteria"] = {
            name: criteria.entry_of(risks[name], failure_shares[name], top) for name in judged
        }
        ranking["advice"], advice_warnings = advise(
            loaded, focus, ranking["sobol"], top, count, seed, workers
        )
        progress("Proposing runs", 0, 1)
        ranking["proposed"] = fetch_proposal() if fetch_proposal else None
        ranking["one_at_a_time"] = {
            sampled.name: _one_at_a_time(experiment, sampled, focus) for sampled in models
        }
        ranking["shapley"] = {
            sampled.name: _shapley(experiment, sampled, groups[sampled.name], count, seed, workers)
            for sampled in models
            if groups.get(sampled.name)
        }

    ranking |= {
        "units": {name: unit_of(name) for name in experiment.indices},
        "sources": stated_sources(loaded),
        "files": files,
        "predict": loaded.stage,
    }
    warnings = [*_warnings(ranking, loaded), *advice_warnings, *loaded.warnings]
    ranking = writing.plain(ranking | warning_keys(warnings))
    if destination:
        with destination.writing() as new:
            _write(ranking, new, destination)
    return Ranking(ranking)


def _check_options(shapley: str | None, runs: int) -> None:
    if shapley not in (None, "single", "group"):
        raise InputError(f'found shapley = {shapley!r}; expected "single" or "group".')
    if whole_number("runs", runs, 0) > proposal.MOST_RUNS:
        raise InputError(f"found runs = {runs}; expected {proposal.MOST_RUNS} or fewer.")


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _claim_folder(out: str | Path, loaded: Prediction, runs: int, overwrite: bool) -> folders.Destination:
    names = (stored.RANKING, PAGE, *(proposal.files(loaded) if runs else ()))
    return folders.claim(out, names, overwrite, loaded.files, filled_in=proposal.is_filled_in)


def _refuse_too_many(
    experiment: Experiment, groups: Mapping[str, Mapping[str, list[str]]], samples: int, jobs: int | None
) -> None:
    """Refuses a ranking that would not fit in memory.

    Sobol's method keeps six sums for each block, in three copies. Shapley's keeps a batch of chains in each
    thread.
    """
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
    """Returns the indices to advise on: those asked for, or else up to three usual ones."""
    for name in asked:
        if name not in indices:
            raise InputError(f"the study's manoeuvres have no index '{name}'. {nearest(name, indices)}")
    usual = [name for name in indices if ".starboard." in name and name.rpartition(".")[2] in _HEADLINE]
    return list(dict.fromkeys(asked)) or usual[:3] or [indices[0]]


def _shares(experiment: Experiment, sobol: Sobol, column: int) -> dict[str, Any]:
    return {
        experiment.ensemble.inputs[row].name: {
            "first": sobol.first.interval(row, column),
            "total": sobol.total.interval(row, column),
        }
        for row in sobol.total.largest_first(column)
    }


def _share_the_variance(
    experiment: Experiment, judged: Mapping[str, list[Criterion]], samples: int, seed: int, workers: Workers
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the Sobol indices: the ranking's entries for them, and those of failing each criterion."""
    ensemble, indices = experiment.ensemble, experiment.indices
    if not ensemble.inputs:
        empty = {
            "indices": {name: {} for name in indices},
            "sobol": {name: {} for name in indices},
            "left_out": dict.fromkeys(indices, 0),
        }
        return empty, {name: {} for name in judged}
    rows = [uncertain.rows for uncertain in ensemble.inputs]
    function = WithFailures(experiment, judged)  # its columns are the indices, and then the criteria
    sobol = sobol_indices(function, ensemble.dimensions, rows, samples, seed, workers, progress)
    by_index = {index: _shares(experiment, sobol, column) for column, index in enumerate(indices)}
    entries = {
        "samples": sobol.samples,
        "indices": {
            index: by_size({name: share["first"]["value"] for name, share in shares.items()})
            for index, shares in by_index.items()
        },
        "sobol": by_index,
        "left_out": dict(zip(indices, sobol.left_out.astype(int), strict=False)),
    }
    return entries, {
        name: _shares(experiment, sobol, column) for column, name in enumerate(judged, len(indices))
    }


def _one_at_a_time(experiment: Experiment, sampled: SampledModel, focus: Sequence[str]) -> dict[str, Any]:
    changes = one_at_a_time(experiment, sampled)
    return {
        index: {
            name: {kind: change[:, column] for kind, change in kinds.items()}
            for name, kinds in changes.items()
        }
        for column, index in enumerate(experiment.indices)
        if is_main(index) or index in focus
    }


def _groups(loaded: LoadedStudy, sampled: SampledModel, how: str | None) -> dict[str, list[str]]:
    """Returns the uncertain coefficients by the groups whose Shapley effects are wanted."""
    names, errors = sampled.linear_errors()
    own = {name: group for group, listed in loaded.study.ranking.groups.items() for name in listed}
    known = [name for sampled in loaded.experiment.ensemble.models for name in sampled.nominal]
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
    if ranking["criteria"] and any(criterion.measured for criterion in loaded.judged_at(loaded.stage)[0]):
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
        share["first"]["high"] - share["first"]["low"]
        for index in ranking["advice"]
        for share in ranking["sobol"][index].values()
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
    _add_to_the_report(ranking, new, destination)


def _add_to_the_report(ranking: dict[str, Any], new: Path, destination: folders.Destination) -> None:
    """Writes the report again with the ranking, if the folder has a run of the same study."""
    try:
        result = load(destination.folder)
    except InputError:
        return  # no run's report to add the ranking to
    if not stored.is_of_same_study(ranking, result.summary):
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
