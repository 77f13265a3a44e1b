"""Computes `yawcast budget`: the uncertainty of every run's forces, and where it comes from."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from forces_ua.budget.points import from_peak_motion
from forces_ua.budget.repeats import Request, evaluate_repeats, repeated_sets
from forces_ua.budget.runs import RunBudget, disagreeing_pairs, run_budgets, with_coverage
from forces_ua.budget.slopes import UNKNOWN, GivenSlope, Slopes
from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, Limitation, WarningText, warning_keys
from forces_ua.reading.description import listed
from forces_ua.sources import Source
from yawcast.commands.budget import csv_files
from yawcast.commands.budget.model_slopes import model_for_slopes
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import locate
from yawcast.inputs.study.captive import CaptiveSection
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.sources import FOUND_REPEATS, require_runs, stated_sources
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing
from yawcast.outputs.notebook import Shown

FILES = (
    "budget.csv",
    "cycle.csv",
    "repeats.csv",
    "motion.csv",
    "by_motion.csv",
    "totals.csv",
    "reduced.csv",
    "report.html",
)
SHORT_COVERAGE = 1.15  # Student's t over a stated k = 2, past which an interval covers under about 92 %


@dataclass(frozen=True)
class Budgets(Shown):
    """`table`, `cycle`, `repeats`, `motion`, `by_motion` and `totals` are the CSV files as DataFrames."""

    title: str
    warnings: list[str]
    warning_severities: list[str]
    warning_codes: list[str]
    warning_remedies: list[str]
    _runs: list[RunBudget]
    _means: list[RunBudget]
    _sources: Sequence[Source]

    @cached_property
    def table(self) -> pd.DataFrame:
        return csv_files.at_peak(self._runs)

    @cached_property
    def cycle(self) -> pd.DataFrame:
        return csv_files.through_the_cycle(self._runs)

    @cached_property
    def repeats(self) -> pd.DataFrame:
        return csv_files.repeat_means(self._means)

    @cached_property
    def motion(self) -> pd.DataFrame:
        return csv_files.motions(self._runs)

    @cached_property
    def by_motion(self) -> pd.DataFrame:
        return csv_files.by_motion(self._runs, self._sources)

    @cached_property
    def totals(self) -> pd.DataFrame:
        return csv_files.totals(self._runs)

    @property
    def summary(self) -> dict[str, Any]:
        """Gives the title and the warnings."""
        return {key: getattr(self, key) for key in ("title", *warning_keys([]))}

    def _blocks(self) -> list[Any]:
        from yawcast.commands.budget import tables

        every = [*self._means, *self._runs]
        scale = "Forces over ½ρLTU², ± U95."
        if len(every) > 20:
            scale += " Only the first 20 runs are shown."
        return [scale, tables.overview(every[:20]), tables.largest_sources(self._runs)]

    def __repr__(self) -> str:
        return f"<Budgets of {len(self._runs)} runs: {self.title}>"


def budget(study: Given, *, out: str | Path | None = None, overwrite: bool = False) -> Budgets:
    """Works out ITTC Appendix A's budget for each run of a study. With `out`, it writes the budget there."""
    path = locate(study)
    document, files, calibration_warnings = read_with_calibrations(path, Study)
    document = document.as_tested()
    section, ship = document.captive, document.ship.nominal
    if section is None:
        raise InputError(f"{path} has no [captive], so there are no measured forces to budget.")
    for needed in ("draft", "water_density"):
        if needed not in ship:
            raise InputError(f"{path}: [ship] has no {needed}. A budget's forces are over ½ρLTU².")
    if out is not None:
        folders.claim(out, FILES, overwrite, files)  # before the records are read
    captive = section.load(ship)
    campaign = from_peak_motion(captive.campaign)
    _require_mass(path, ship, campaign)

    try:
        model, model_name, model_warnings = model_for_slopes(document, captive)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    slopes = Slopes(ship, campaign, _given_slopes(document, section, campaign), model)
    sources, request, _ = stated_sources(section.sources, campaign, section.position_sources(campaign))
    if not request and repeated_sets(campaign):
        request = Request(Source(FOUND_REPEATS, "forces", "run"))
    repeats = evaluate_repeats(request, slopes, sources) if request else None
    sources += [repeats.source] if repeats else []
    runs, means = run_budgets(slopes, document.ship.quantities, sources, repeats)
    if not any(run.channels for run in runs):
        raise InputError(f"{path}: no run has X, Y or N, which are the forces that a budget covers.")

    warnings = [*captive.warnings, *calibration_warnings, *model_warnings]
    warnings += [*(repeats.warnings if repeats else ()), *_omission_warnings(runs, sources)]
    warnings += disagreeing_pairs(captive.campaign, runs)
    if stated_coverage := document.budget.coverage_factor:
        warnings += _coverage_warnings([*runs, *means], stated_coverage)
        runs, means = ([with_coverage(run, stated_coverage) for run in budgets] for budgets in (runs, means))
    result = Budgets(
        document.title or path.stem, _runs=runs, _means=means, _sources=sources, **warning_keys(warnings)
    )
    if out is not None:
        with folders.claim(out, FILES, overwrite, [*files, *captive.files]).writing() as folder:
            _write(
                folder,
                result,
                section.rudder_positive,
                {"report": document.report.stated, "model": model_name, "coverage_factor": stated_coverage},
            )
    return result


def _require_mass(path: Path, ship: dict[str, float], campaign: Campaign) -> None:
    runs = campaign.layout.runs
    if "mass" not in ship and any(run.frequency or run.yaw_rate for run in runs):
        raise InputError(f"{path}: [ship] has no mass, whose inertia must be taken from the runs' forces.")
    if not ship.keys() & {"yaw_inertia", "yaw_gyradius"} and any(run.yaw_amplitude for run in runs):
        raise InputError(f"{path}: [ship] has no yaw_inertia, which must be taken from the yaw runs' N.")


def _given_slopes(document: Study, section: CaptiveSection, campaign: Campaign) -> list[GivenSlope]:
    given = []
    for stated in document.budget.slopes:
        require_runs(stated.runs, campaign, "budget.slopes")
        if stated.setting == "rudder" and not section.rudder_positive:
            raise InputError("budget.slopes: a slope with rudder needs rudder_positive in [captive].")
        given += stated.slopes(section.rudder_positive)
    return given


def _coverage_warnings(runs: Sequence[RunBudget], stated: float) -> Iterator[WarningText]:
    if (
        students := max(float(run_budget.forces.coverage.max()) for run_budget in runs)
    ) > SHORT_COVERAGE * stated:
        yield Limitation(
            "coverage_factor_too_small",
            f"U95 is {stated:g} standard uncertainties, as the study states. With so few repeats or "
            f"readings, 95 % takes up to {students:.2f}, so some of these intervals cover less.",
            "Leave coverage_factor out of [budget] to use Student's t.",
        )


def _omission_warnings(runs: Sequence[RunBudget], sources: Sequence[Source]) -> Iterator[WarningText]:
    if not sources:
        yield Limitation(
            "no_error_sources",
            "The study states no sources, so U95 holds no error of the gauges or the motion.",
            "State sources in [captive].",
        )
    meanless = [
        run_budget.run.name
        for run_budget in runs
        if set(run_budget.channels) - {x.channel for x in run_budget.run.observations if not x.order}
    ]
    if meanless:
        yield Limitation(
            "harmonics_without_mean",
            f"Run {listed(meanless)}: a force has harmonics but no mean. Its value and U95 are those of the "
            "oscillating part alone.",
        )
    unknown: dict[str, dict[str, None]] = defaultdict(dict)
    for run_budget in runs:
        for (name, _), origin in run_budget.slopes.items():
            if origin == UNKNOWN:
                unknown[name][run_budget.run.name] = None
    for source in sources:
        if source.name in unknown:
            yield Limitation(
                "unknown_slopes",
                f"U95 is too small in run {listed([*unknown[source.name]])}: the runs do not show how the "
                f"forces change with {source.affects}, so '{source.name}' is not fully counted.",
                "Give the slopes in [budget], or add neighbouring runs or a [model].",
            )


def _write(
    folder: Path,
    result: Budgets,
    rudder_positive: str | None,
    about: dict[str, Any],
) -> None:
    from yawcast.commands.budget.page import write_budget_page

    reduced = csv_files.reduced_records([run_budget.run for run_budget in result._runs], rudder_positive)
    written = (
        result.table,
        result.cycle,
        result.repeats,
        result.motion,
        result.by_motion,
        result.totals,
        reduced,
    )
    for name, frame in zip(FILES, written, strict=False):
        if len(frame):
            writing.write_csv(folder / name, list(frame.columns), frame.to_numpy(object).tolist())
    summary = vars(result) | about
    write_budget_page(folder / FILES[-1], result.title, result._runs, result._means, result._sources, summary)
