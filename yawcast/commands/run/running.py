"""Defines `yawcast.run`, which takes a study to the distributions of its indices."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from forces_ua.errors import Advice, InputError, warnings_in
from mc import checks, risk
from mc.experiment import Columns, Experiment
from mc.parallel.chunks import MonteCarlo
from mc.parallel.workers import Workers
from mc.sampling import Sampler, block_for
from mc.second_process import elsewhere, is_running
from mc.stages import AS_TESTED
from mc.statistics import shortfall
from scenarios.simulator.compiling import on_compiling
from yawcast.commands.computing import INDEX_BYTES, refuse_too_many, whole_number, workers_for
from yawcast.commands.run.fit_summary import fitted_study, observations
from yawcast.commands.run.fitted_inputs import PREFIX, UPDATE_LEFT_OUT, FittedInputs, fitted_inputs
from yawcast.commands.run.predicting import UPDATE_CARRIED_OVER, Prediction, load_prediction
from yawcast.commands.run.stage_summary import stage_settings
from yawcast.commands.run.summary import summarise
from yawcast.inputs.locating import shipped
from yawcast.inputs.study.settings import sample_count
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import checksums, folders, writing
from yawcast.outputs.terminal import progress, say
from yawcast.results import stored
from yawcast.results.result import Result, load
from yawcast.results.unfinished import Unfinished, refuse_changed, stamp_of
from yawcast.version import __version__

AUTO_BLOCK = 1024


def run(
    study: Given,
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
    predict: str | None = None,
) -> Result:
    """Computes the distribution of each index, and the chance of failing each criterion.

    `samples` (a number, or "auto") and `seed` override the study's. `jobs` is the number of cores, by
    default all; it does not change the result. `scheduler` is the address of a dask scheduler.
    `predict` overrides the study's stage: "as_tested", "free_running" or "ship". `resume` finishes the
    run that stopped in `out`, if the study is still the same.
    """
    if resume and out is None:
        raise InputError("resume needs `out`, the folder of the run that stopped.")
    if out is None:
        return run_loaded(load_prediction(study, predict), samples, seed, jobs, scheduler)
    return run_into(writing.at_home(out), study, samples, seed, jobs, resume, overwrite, scheduler, predict)


def run_into(
    folder: Path,
    study: Given,
    samples: int | str | None,
    seed: int | None,
    jobs: int | None,
    resume: bool,
    overwrite: bool,
    scheduler: str | None,
    predict: str | None,
    show: Callable[[writing.Summary], None] = lambda summary: None,
) -> Result:
    """Runs the study and writes its result. `show` is given the summary before the report is drawn."""
    stopped = Unfinished(folder).recorded() if resume else None
    finished = stored.identity(folder) if resume and not stopped else None
    loaded = load_prediction(study, predict or (stopped or finished or {}).get("predict"))
    if finished:
        result = _load_finished_run(loaded, finished, _identity(loaded, samples, seed, finished), folder)
        show(result.summary)
        return result
    identity = _identity(loaded, samples, seed, stopped or {})
    _refuse_too_many(loaded, identity["samples"], jobs)
    store = Unfinished(folder, stamp_of(identity))
    copied = fitted_inputs(loaded)
    with workers_for(jobs, scheduler) as workers, store.locked():
        destination = _begin(store, loaded, identity, _file_names(folder, loaded, copied), resume, overwrite)
        result = _simulate(loaded, identity, workers, jobs, store)
        result.ranking = stored.read_if_same_study(folder / stored.RANKING, result.summary)
        images = elsewhere(_images, result._contents._replace(columns={}))
        # The result must be written even if the terminal has closed, as a pipe to `head` does.
        with suppress(OSError, SystemExit):
            show(result.summary)
        progress("Writing", 0, 1)
        with destination.writing() as new:
            stored.write(result._contents, new, _fitted_study(loaded, result, copied))
            for name, content in copied.files.items():
                (new / name).write_bytes(content)
            from yawcast.results.report import write_report  # matplotlib is slow to import

            write_report(result._contents, new / stored.REPORT, images)
        store.end()
    return result


def _images(result: stored.Contents) -> dict[str, str]:
    from yawcast.results.report import images

    return images(result, of_samples=False)


def _compile_side_by_side(experiment: Experiment) -> None:
    """If the first form's simulator has to be compiled, the second process compiles the last form's."""
    first, last = (
        experiment.with_ensemble(experiment.ensemble.only(experiment.ensemble.models[i])) for i in (0, -1)
    )
    started = []
    with on_compiling(lambda: started.append(elsewhere(last.nominal))):
        first.nominal()
    for finish in started:
        finish()


def run_loaded(
    loaded: Prediction,
    samples: int | str | None,
    seed: int | None,
    jobs: int | None,
    scheduler: str | None = None,
) -> Result:
    identity = _identity(loaded, samples, seed, {})
    _refuse_too_many(loaded, identity["samples"], jobs)
    with workers_for(jobs, scheduler) as workers:
        return _simulate(loaded, identity, workers, jobs, None)


def _identity(
    loaded: Prediction, samples: int | str | None, seed: int | None, earlier: dict[str, Any]
) -> dict[str, Any]:
    """Returns everything that decides a run's result.

    A setting that is not given is taken from the earlier run, or else from the study.
    """
    settings = loaded.study.monte_carlo
    count = sample_count(earlier.get("samples", settings.samples) if samples is None else samples)
    seed = whole_number("seed", earlier.get("seed", settings.seed) if seed is None else seed, 0)
    return {
        "version": __version__,
        "inputs": loaded.hashes(),
        "samples": count,
        "seed": seed,
        "predict": loaded.stage,
    }


def _simulate(
    loaded: Prediction,
    identity: dict[str, Any],
    workers: Workers,
    jobs: int | None,
    store: Unfinished | None,
) -> Result:
    count, experiment = identity["samples"], loaded.experiment
    block = AUTO_BLOCK if count == "auto" else block_for(count)
    sampler = Sampler(
        loaded.study.monte_carlo.method, identity["seed"], experiment.ensemble.dimensions, block
    )
    if is_running() and len(experiment.ensemble.models) > 1:
        _compile_side_by_side(experiment)
    engine = MonteCarlo(experiment, sampler, workers, store, progress)
    columns, settled = _until_settled(loaded, engine) if count == "auto" else (engine.run(count), True)
    progress("Summarising", 0, 1)
    count = len(columns["form"])
    z = sampler.deviates(0, min(count, checks.STRAIGHT_SAMPLES))
    tracks = checks.sample_tracks(experiment, z)
    summary = summarise(loaded, sampler, columns, z, tracks, identity, settled, jobs)
    whole_columns = {name: column for name, column in columns.items() if len(column) == count}
    return Result(summary, stored.order_columns(whole_columns, summary), tracks, observations(loaded.forms))


def _file_names(folder: Path, loaded: Prediction, copied: FittedInputs) -> list[str]:
    """Lists the result's files, with any inputs copied by an earlier run that this study does not read."""
    read = {path.resolve() for path in loaded.files}
    earlier = [
        path.name
        for path in folder.glob(f"{PREFIX}-*")
        if path.name in checksums.recorded(folder) and path.resolve() not in read
    ]
    return list(dict.fromkeys([*stored.FILES, *copied.files, *earlier]))


def _begin(
    store: Unfinished,
    loaded: Prediction,
    identity: dict[str, Any],
    names: list[str],
    resume: bool,
    overwrite: bool,
) -> folders.Destination:
    """Claims the locked folder, and keeps the chunks in it only if they belong to this run."""
    stopped = store.recorded()
    if stopped and resume:
        _refuse_changed(loaded, stopped, identity, store.out)
        overwrite = overwrite or stopped.get("overwrite", True)  # 0.1.0 did not record it
    elif stopped and not overwrite:
        raise InputError(
            f"{store.out} holds a run that stopped. Finish it with `resume=True`, or start afresh with "
            "`overwrite=True`."
        )
    destination = folders.claim(store.out, names, overwrite, loaded.files, workbooks=False)
    if stopped and resume:
        if stopped.get("stamp") == store.stamp:
            return destination
        other_release = "stamp" not in stopped or stopped.get("version") != __version__
        by = (
            f"an earlier release, yawcast {stopped.get('version')}"
            if other_release
            else "other versions of numpy, scipy or numba"
        )
        say(
            f"The run in {store.out} was begun with {by}, whose samples may differ. It is simulated again "
            f"from the start, with its seed ({identity['seed']}) and count ({identity['samples']}).",
            stderr=True,
        )
    store.begin(identity, overwrite)
    return destination


def _load_finished_run(
    loaded: Prediction, finished: dict[str, Any], identity: dict[str, Any], folder: Path
) -> Result:
    _refuse_changed(loaded, finished, identity, folder)
    if finished.get("version") != __version__:
        say(
            f"The run in {folder} is finished, and is shown as yawcast {finished.get('version')} made it. To "
            "simulate it with this version, give --overwrite in place of --resume.",
            stderr=True,
        )
    return load(folder)


def _refuse_changed(loaded: Prediction, before: dict[str, Any], now: dict[str, Any], folder: Path) -> None:
    """Refuses to resume a changed study, unless it is a shipped example that another release changed.

    The user could not restore such an example.
    """
    same_example = loaded.path in shipped().values() and loaded.path.name in (
        entry["file"] for entry in before["inputs"]
    )
    if same_example and before.get("version") != __version__:
        now = now | {"inputs": []}
    refuse_changed({"predict": AS_TESTED} | before, now, folder)


def _fitted_study(loaded: Prediction, result: Result, copied: FittedInputs) -> dict[str, Any] | None:
    """Returns fitted-study.toml: the fit as tested, with the keys that take it to the predicted stage."""
    lasting = [warning for warning in warnings_in(result.summary) if not isinstance(warning, Advice)]
    lasting = [
        UPDATE_LEFT_OUT if warning.code == UPDATE_CARRIED_OVER.code else warning for warning in lasting
    ]
    document = fitted_study(replace(loaded, experiment=loaded.as_tested), lasting)
    return document and stage_settings(loaded, document) | copied.sections


def _until_settled(loaded: Prediction, engine: MonteCarlo) -> tuple[Columns, bool]:
    """Adds samples until the tolerance is met. Returns the samples, and whether it was met."""
    settings, block = loaded.study.monte_carlo, engine.sampler.block
    tolerance, criteria = settings.tolerance[0], [*loaded.criteria(), *loaded.limits]

    def worst(columns: Columns) -> float:
        indices = {name: columns[name] for name in loaded.experiment.indices}
        return max(shortfall(indices, block, tolerance), risk.shortfall(criteria, columns, block, tolerance))

    return engine.run_until(worst, settings.most_samples)


def _refuse_too_many(loaded: Prediction, samples: int | str, jobs: int | None) -> None:
    if isinstance(samples, int):
        refuse_too_many(loaded.experiment, samples, jobs, INDEX_BYTES)
    else:  # "auto" holds the samples twice as it adds to them
        refuse_too_many(loaded.experiment, loaded.study.monte_carlo.most_samples, jobs, 2 * INDEX_BYTES)
