"""Builds each of a study's references as a ship of its own, and corrects the prediction by them."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText, warnings_in
from mathmodel.design.parents import distance
from mc.allowance import Allowance
from mc.parallel.workers import one_blas_thread
from mc.reference_evidence import THE_SHIP
from mc.references import MOST_ALIKE, Lesson, Reference, ReferenceMeasurement, learn, most_alike
from mc.stages import FREE_RUNNING, SHIP, Stages
from mc.update import Observed
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.measured.run_conditions import AsRun
from yawcast.commands.run.measured_indices import observed_in, stages_of
from yawcast.commands.run.trial_conditions import of_another_ship, other_loading
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.loading import load_study
from yawcast.inputs.study.reference_study import split_index, study_of
from yawcast.inputs.study.references.section import ReferenceShipSection, ReferencesSection
from yawcast.inputs.study.references.table import read_references
from yawcast.inputs.study.schema import Study
from yawcast.outputs import labels
from yawcast.outputs.terminal import progress

ROUNDED = 0.01  # the share by which a typed index may differ from the trial that it was copied from
NEAR, SAME_RUDDER = 0.5, 0.1  # a distance between hulls, and a share of the rudder's area
BEYOND_CHANCE = 4  # two ships do not have this many indices alike


class Built(NamedTuple):
    references: list[Reference]
    files: list[Path]
    warnings: list[WarningText]


class Referred(NamedTuple):
    """Holds a prediction's references, and whether each was used."""

    references: Sequence[Reference]
    in_the_update: Sequence[Reference]
    lesson: Lesson
    sister_failed: bool  # a reference that is this ship in all but name exceeded one of its limits

    def state_of(self, reference: Reference) -> str:
        states = {
            "used": self.lesson.used,
            "disagrees": self.lesson.disagreeing,
            "not simulated": self.lesson.unfinished,
            "in the update": self.in_the_update,
        }
        return next((state for state, members in states.items() if reference in members), "not used")


def with_references(
    loaded: LoadedStudy, stages: Stages, updating: Sequence[Observed]
) -> tuple[Stages, Referred, Built]:
    """Returns the stages after the study's references. One that repeats the `updating` trial is left out."""
    assert (section := loaded.study.references)
    try:
        built = build_references(section, loaded.study, stages.allowance)
    except InputError as error:
        raise InputError(f"{loaded.path}: [references]: {error}") from None
    trial = {observation.name: observation.value for observation in updating}
    repeated = [
        reference
        for reference in built.references
        if repeats(reference.indices, reference.hull_name == THE_SHIP, trial)
    ]
    others = [reference for reference in built.references if reference not in repeated]
    progress("Learning from the references", 0, 1)
    with one_blas_thread():
        lesson = learn(most_alike(others, loaded.hull))
        stages = replace(stages, references=lesson.references and lesson.references.about(loaded.hull))
    built.warnings.extend(lesson_warnings(lesson))
    for reference in repeated:
        finding = f"The reference '{reference.name}' is the trial of the update, and counts only there."
        built.warnings.append(Advice("reference_in_update", finding))
    if len(others) > MOST_ALIKE:
        finding = f"Of {len(others)} references, the {MOST_ALIKE} most like this ship are used."
        built.warnings.append(Advice("most_alike_references", finding))
    failures = [
        failure
        for reference in others
        if _is_a_sister(reference, loaded)
        for failure in _failures(reference, loaded)
    ]
    built.warnings.extend(failures)
    return stages, Referred(built.references, repeated, lesson, bool(failures)), built


def _is_a_sister(reference: Reference, loaded: LoadedStudy) -> bool:
    """Says whether the reference has this ship's hull, at about its loading, and about its rudder."""
    ours, theirs = loaded.hull, reference.hull
    same_rudder = math.isclose(ours.rudder[0], theirs.rudder[0], rel_tol=SAME_RUDDER)
    return (
        reference.hull_name == THE_SHIP
        and same_rudder
        and distance(ours.proportions, theirs.proportions) < NEAR
    )


def _failures(sister: Reference, loaded: LoadedStudy) -> Iterator[WarningText]:
    """Warns if a sister failed a criterion, since other ships may outweigh it or have it left out."""
    for criterion in loaded.criteria():
        values = [
            measurement.value
            for measurement in sister.measurements
            if measurement.sides[0].name in criterion.indices
        ]
        if criterion.upper and values and max(values) > criterion.limit:
            yield Limitation(
                "sister_failed",
                f"The reference '{sister.name}' has this hull and loading, and failed IMO's limit on "
                f"{labels.in_a_sentence(criterion.name)}: {max(values):.3g} against {criterion.limit:.3g}. "
                "The chance of failing may be far higher than is predicted.",
                "Check that figure. A trial of this very ship belongs in [update], where it decides.",
            )


def lesson_warnings(lesson: Lesson) -> Iterator[WarningText]:
    for reference, worst in lesson.disagreeing.items():
        yield LikelyError(
            "reference_disagrees",
            f"The reference '{reference.name}' disagrees with its prediction and with the other references, "
            f"above all in its {labels.in_a_sentence(worst.name)} of {worst.value:.3g}. It is left out.",
            "Check its particulars, indices and units. If they are right, then a ship can lie further from "
            "its prediction than these intervals show.",
        )
    for reference in lesson.unfinished:
        yield LikelyError(
            "reference_not_simulated",
            f"The reference '{reference.name}' is left out, as few of its samples finish its manoeuvres.",
            "Check its particulars.",
        )
    if lesson.disagreeing and not lesson.references:
        finding = "Half of the references or more disagree, so nothing is learnt from any of them."
        yield LikelyError("references_not_used", finding)


def repeats(indices: Mapping[str, float], same_hull: bool, trial: Mapping[str, float]) -> bool:
    """Says whether a reference's indices are those of this trial, perhaps rounded or without their side."""
    alike = []
    for name, typed in indices.items():
        manoeuvre, side, quantity = split_index(name)
        names = (
            [name] if side else [f"{manoeuvre}.{each_side}.{quantity}" for each_side in ("port", "starboard")]
        )
        if values := [trial[side_index] for side_index in names if side_index in trial]:
            values.append(sum(values) / len(values))
            alike.append(any(math.isclose(value, typed, rel_tol=ROUNDED) for value in values))
    is_all_of_it = len(alike) == len(indices) > 1
    return all(alike) and (is_all_of_it or len(alike) >= (1 if same_hull else BEYOND_CHANCE))


def build_references(section: ReferencesSection, study: Study | None, allowance: Allowance) -> Built:
    """Builds the reference ships. A row with same_hull takes its blank cells from `study`."""
    built = Built([], [], [])
    if section.table:
        earlier = study.heritage.referred if study else None
        sister = study.as_it_was(earlier) if study and earlier else study
        ship = sister.ship if sister else None
        settings: dict[str, Any] = {"max_rudder": ship.max_rudder} if ship else {}
        length = ship.length.value * ship.nominal.get("scale", 1.0) if ship else None
        table = read_references(section.table, length, others=len(section.ships), **settings)
        built.files.append(section.table.file)
        built.warnings.extend(table.warnings)
        for row in table.rows:
            progress("Reading the references", len(built.references), len(table.rows))
            try:
                document, row_warnings = study_of(row, sister)
                hull_name = THE_SHIP if row.same_hull else row.name.casefold() or row.where
                loading = row.ship.get("loading", "full")
                name = row.name or row.where
                if loading != "full":
                    name += f", {loading}"
                typed = json.dumps([document, row.indices])
                reference, slips = _reference_from_row(name, hull_name, typed, row.measured, allowance)
            except InputError as error:
                raise InputError(f"{row.where}: {str(error).removeprefix('study: ')}") from None
            built.references.append(reference)
            built.warnings.extend(warning.about(f"Reference '{name}'") for warning in (*row_warnings, *slips))
    for number, entry in enumerate(section.ships, 1):
        try:
            _add_study_and_trials(built, entry, allowance)
        except InputError as error:
            raise InputError(f"ships, entry {number}: {error}") from None
    return built


@lru_cache(256)  # so that the next design of the same office does not wait for them again
def _reference_from_row(
    name: str, hull_name: str, typed: str, stage: str, allowance: Allowance
) -> tuple[Reference, list[WarningText]]:
    document, indices = json.loads(typed)
    loaded, measurements, warnings = load_study(document), [], list[WarningText]()
    for index, value in indices.items():
        manoeuvre, side, quantity = split_index(index)
        run = (AsRun(manoeuvre, loaded.nominal["length"]),)
        possible = [side] if side else parse_manoeuvre(manoeuvre).sides
        sides = [f"{manoeuvre}.{each_side}.{quantity}" for each_side in possible]
        if sides[0] in loaded.experiment.indices:
            measurements.append(
                ReferenceMeasurement(
                    index, tuple(Observed(side_index, value, 0.0, run) for side_index in sides)
                )
            )
        else:
            warnings.append(Advice("reference_index_not_used", f"{index} is not simulated, and not used."))
    if not measurements:
        raise InputError("none of its indices can be simulated from its particulars.")
    warnings += [warning for warning in loaded.warnings if isinstance(warning, LikelyError)]
    return _reference(name, hull_name, loaded, stage, measurements, allowance), warnings


def _add_study_and_trials(built: Built, entry: ReferenceShipSection, allowance: Allowance) -> None:
    from yawcast.commands.trial.measuring import files_of, measure

    loaded, measured = load_study(entry.study), measure(entry.trials, None)[0]
    if loaded.study.update or loaded.study.references:
        raise InputError(f"{entry.study.name} has [update] or [references]. A reference may have neither.")
    if difference := other_loading(loaded, measured):
        raise InputError(f"{difference}. Give a study of the trials' own loading.")
    name = f"{entry.name}: {loaded.title}" if entry.name else loaded.title
    if any(reference.name == name for reference in built.references):
        name += f", against {measured['title']}"
    all_warnings = (*loaded.warnings, *warnings_in(measured))
    warnings = list[WarningText](warning for warning in all_warnings if isinstance(warning, LikelyError))
    warnings += of_another_ship(loaded.nominal, measured)
    stage = entry.measured or (SHIP if measured["length"] > LONGEST_MODEL else FREE_RUNNING)
    if stage == SHIP and not entry.measured:
        finding = f"Its trials have a length of {measured['length']:g} m, and are taken as a sea trial."
        remedy = 'State measured = "ship", or "free_running" for a model test that is given at full size.'
        warnings.append(Limitation("reference_taken_as_a_ship", finding, remedy))
    hull_name = THE_SHIP if entry.same_hull else (entry.name or _hull_of(loaded)).casefold()
    measurements = [
        ReferenceMeasurement(observation.name, (observation,))
        for observation in observed_in(measured, loaded)
    ]
    built.references.append(_reference(name, hull_name, loaded, stage, measurements, allowance))
    built.files.extend([*loaded.files, *files_of(entry.trials)])
    built.warnings.extend(warning.about(f"Reference '{name}'") for warning in warnings)


def _hull_of(loaded: LoadedStudy) -> str:
    """Names a hull by its proportions, so that two entries of one study are sisters."""
    ship = loaded.hull.proportions
    return " ".join(f"{ship[name] / ship['length']:.4g}" for name in ("beam", "draft"))


def _reference(
    name: str,
    hull_name: str,
    loaded: LoadedStudy,
    stage: str,
    measurements: Sequence[ReferenceMeasurement],
    allowance: Allowance,
) -> Reference:
    stages = replace(stages_of(loaded), allowance=allowance)  # so that an error has one size in all ships
    if stage not in stages.names:
        raise InputError('a sea trial needs the ship\'s size. State scale, or measured = "free_running".')
    manoeuvres = dict.fromkeys(measurement.sides[0].runs[0].manoeuvre for measurement in measurements)
    as_tested = replace(loaded.experiment, manoeuvres=tuple(map(parse_manoeuvre, manoeuvres)))
    return Reference(name, hull_name, loaded.hull, as_tested, stages, stage, tuple(measurements))
