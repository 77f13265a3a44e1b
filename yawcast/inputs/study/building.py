"""Builds a study's fitted force models, and the experiment that samples them, from its document."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

from forces_ua.errors import InputError, Limitation, WarningText, nearest
from forces_ua.quantity import Uncertain
from forces_ua.ship_checks import ship_warnings
from forces_ua.tables import checks
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.likeness import Hull
from mathmodel.fit.diagnostics import Choice, choose
from mathmodel.fit.forms import Form
from mc.adjustments import Adjustment, ToDepth, ToModelSize, WithEngine
from mc.assembly import assemble, without_correlations
from mc.ensemble import Ensemble
from mc.equipment import WithAsternThrust, WithRudderType
from mc.experiment import Experiment
from mc.parallel.workers import one_blas_thread
from scenarios import imo
from scenarios.imo_conditions import imo_note
from scenarios.indices import unit_of
from scenarios.manoeuvres import Manoeuvre, parse_manoeuvre
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.checks import form_warnings, setting_warnings, with_behaviour
from yawcast.inputs.study.conditions import friction_of, full_length
from yawcast.inputs.study.depth import depths_of
from yawcast.inputs.study.environment import weather_of
from yawcast.inputs.study.estimate import assumed_particular_warnings, warnings_without_estimate
from yawcast.inputs.study.forms import forms_of
from yawcast.inputs.study.parts import with_parts
from yawcast.inputs.study.rudder import follows_rudder_type, rudder_warnings
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.stopping import assumed_for_a_stop, estimates_astern_thrust, stopping_warnings
from yawcast.inputs.study.variants import change_after_the_fit, refuse_other_hull, variant_warnings

_TAKEN_AS_PART_LOADED = Limitation(
    "taken_as_part_loaded",
    "The draft is much less than that of the study that this one is based on, so it is taken as a part load.",
    'State loading in [ship]: "ballast", "part", or "full" for a design of less draft.',
)


@dataclass(frozen=True)
class LoadedStudy:
    """Holds a study after its files have been read and its force models fitted."""

    path: Path
    study: Study  # the checked document
    files: tuple[Path, ...]  # every file that was read
    ship: dict[str, Uncertain]  # the particulars, with those of the water, the wind and the stop
    captive: Captive | None
    forms: tuple[Form, ...]  # the force models, each with its coefficients
    choice: Choice  # the weight of each force model
    experiment: Experiment
    limits: tuple[imo.Criterion, ...]  # the user's own, from [limits]
    warnings: tuple[WarningText, ...]
    swept: str  # the name of a number that a sweep will vary, or ""

    @property
    def title(self) -> str:
        return self.study.title or self.path.stem

    @property
    def nominal(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.ship.items()}

    def criteria(self) -> list[imo.Criterion]:
        """Returns IMO's criteria for the indices that the study's manoeuvres give."""
        ship = self.nominal
        seconds = imo.full_scale_seconds(ship["length"], ship["speed"], ship.get("scale", 1.0))
        stopping = self.study.stopping.limit if self.study.stopping else imo.STOPPING
        return imo.criteria(self.experiment.indices, seconds, stopping, self.study.ship.max_rudder)

    @property
    def hull(self) -> Hull:
        named = self.study.model.parents if self.study.model else ()
        return Hull.of(self.nominal, named or PUBLISHED, bool(named))

    @property
    def imo_note(self) -> str | None:
        return _imo_note(self.study, self.ship)

    def hashes(self) -> list[dict[str, str]]:
        """Returns the name and SHA-256 of each file that was read."""

        def digest(path: Path) -> str:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()

        return [{"file": path.name, "sha256": digest(path)} for path in self.files]


def _imo_note(study: Study, ship: Mapping[str, Uncertain]) -> str | None:
    nominal = {name: quantity.value for name, quantity in ship.items()}
    loading = "part" if study.seems_part_loaded else study.ship.loading
    return imo_note(nominal, loading, study.stopping.limit if study.stopping else imo.STOPPING)


def build_study(
    path: Path,
    study: Study,
    files: Sequence[Path],
    calibration_warnings: Sequence[WarningText],
    swept: str = "",
    captive: Captive | None = None,
    checks_behaviour: bool = True,
) -> LoadedStudy:
    """Reads the captive runs, fits and weights the force models, and assembles the experiment.

    `study` is the document that was read, or a changed copy of it. `captive`, if given, replaces the study's
    own runs. A variant is fitted as the ship that was tested, and changed afterwards.

    `checks_behaviour` compares the ship's steady turns with those of real ships. That takes longer than
    building an estimate, and is of no use to a caller who does not read the warnings.
    """
    tested = study.as_tested()
    ship = tested.ship.quantities
    if lacking := [key for key in ("speed", "rudder_rate") if key not in ship]:
        message = f"{path}: [ship] has no {' or '.join(lacking)}, which a manoeuvre needs (m/s and °/s)."
        if study.usual:
            message += " For a model, state scale, and a usual rate is assumed."
        if study.captive:
            message += " For the derivatives alone, use `yawcast fit`."
        raise InputError(message)
    if study.stopping:
        ship |= study.stopping.quantities
    with one_blas_thread():
        captive = captive or (study.captive.load(tested.ship.nominal) if study.captive else None)
        if captive:
            checks.refuse_other_size(captive.campaign.layout.runs, tested.ship.nominal)
        # These warnings often explain an error below, so they are added to its message.
        input_warnings = [
            *ship_warnings({name: quantity.value for name, quantity in ship.items()}),
            *(captive.warnings if captive else ()),
        ]
        try:
            refuse_other_hull(tested, study, "the inherited captive runs")
            weather = weather_of(study.environment, study.windage, study.ship, study.manoeuvres)
            forms = with_parts(forms_of(tested, ship, captive), tested)
            no_estimate_warnings = list(warnings_without_estimate(study, forms))
            choice = choose(forms)
            depths = depths_of(study, captive, forms, swept == "water_depth")
            stopping_numbers = assumed_for_a_stop(study, _forms_in_use(forms, choice))
            ship |= depths.numbers | weather.numbers | stopping_numbers
            depth = ship["tested_depth"].value if "tested_depth" in ship else None
            forms = [
                form.with_model(condition=replace(form.model.condition, depth=depth), windage=weather.windage)
                for form in forms
            ]
            adjustments = _adjustments(study, forms, depths.corrected)
            experiment = _build_experiment(study, ship, forms, choice, adjustments, stopping_numbers)
            if tested is not study:
                ship, ensemble = change_after_the_fit(study, tested, ship, forms, experiment.ensemble)
                experiment = experiment.with_ensemble(ensemble)
            limits = tuple(_limits(study, experiment.indices))
        except InputError as error:
            raise InputError("\nAlso: ".join([f"{path}: {error}", *input_warnings[:3]])) from None
    checked_forms = [
        with_behaviour(form, tested) if checks_behaviour and choice.weights[form.name] else form
        for form in forms
    ]
    warnings = [
        *(Limitation("note", text) for text in study.notes),
        *calibration_warnings,
        *study.coefficient_table_warnings,
        *input_warnings,
        *assumed_particular_warnings(study),
        *variant_warnings(study, tested, ship),
        *([_TAKEN_AS_PART_LOADED] if study.seems_part_loaded else []),
        *no_estimate_warnings,
        *form_warnings(checked_forms, choice.weights),
        *choice.warnings,
        *([Limitation("imo_conditions", note)] if (note := _imo_note(study, ship)) else []),
        *depths.warnings,
        *weather.warnings,
        *rudder_warnings(study, forms),
        *stopping_warnings(study, stopping_numbers),
        *setting_warnings(study, forms),
    ]
    files_read = tuple(dict.fromkeys([*files, *(captive.files if captive else ())]))
    return LoadedStudy(
        path,
        study,
        files_read,
        ship,
        captive,
        tuple(forms),
        choice,
        experiment,
        limits,
        tuple(dict.fromkeys(warnings)),
        swept,
    )


def _adjustments(study: Study, forms: Sequence[Form], to_other_depth: bool) -> list[Adjustment]:
    """Lists the adjustments from the force models' own conditions to the prediction's first stage."""
    adjustments: list[Adjustment] = []
    if estimates_astern_thrust(study):
        adjustments.append(WithAsternThrust(study.ship.nominal, full_length(study)))
    if to_other_depth:
        adjustments.append(ToDepth())
    if study.ship.engine != "constant_rps":
        adjustments.append(WithEngine(study.ship.engine))
    conditions = [form.model.condition for form in forms]
    if not friction_of(study) and any(
        condition.friction_length != condition.wake_length for condition in conditions
    ):
        adjustments.append(ToModelSize(study.ship.nominal))
    return adjustments


def _forms_in_use(forms: Sequence[Form], choice: Choice) -> list[Form]:
    """Returns the force models that are sampled, and any MMG model, which the others may borrow from."""
    return [form for form in forms if choice.weights[form.name] or form.model.is_modular]


def _build_experiment(
    study: Study,
    ship: dict[str, Uncertain],
    forms: Sequence[Form],
    choice: Choice,
    adjustments: Sequence[Adjustment],
    assumed: Collection[str],
) -> Experiment:
    """Assembles the ensemble of ships, applies the adjustments to it, and adds the manoeuvres."""
    kept = _forms_in_use(forms, choice)
    ensemble = assemble(ship, kept, choice.weights, {*study.usual, *assumed})
    if study.model and not study.model.keep_correlations:
        ensemble = without_correlations(ensemble, ship, kept)
    ensemble = reduce(Ensemble.then, adjustments, ensemble.with_lender())
    if study.ship.rudder_type and any(map(follows_rudder_type, kept)):
        ensemble = ensemble.then(WithRudderType(study.ship.rudder_type), of_any_model=True)
    return Experiment(ensemble, _manoeuvres(study), study.approach == "trimmed")


def _manoeuvres(study: Study) -> tuple[Manoeuvre, ...]:
    names = dict.fromkeys([*study.manoeuvres, *(["stopping"] if study.stopping else [])])
    if "stopping" in names and not study.stopping:
        raise InputError("stopping needs a [stopping] section. For an MMG model it may be empty.")
    return tuple(map(parse_manoeuvre, names))


def _limits(study: Study, indices: Sequence[str]) -> Iterator[imo.Criterion]:
    """Yields a criterion for each bound in [limits]."""
    for name, limit in study.limits.items():
        if not (matches := imo.matching(name, indices)):
            raise InputError(f"[limits]: the manoeuvres have no index '{name}'. {nearest(name, indices)}")
        if limit.max is not None:
            yield imo.Criterion(name, limit.max, unit_of(name), matches, patterns=(name,))
        if limit.min is not None:
            yield imo.Criterion(
                f"{name} (min)", limit.min, unit_of(name), matches, upper=False, patterns=(name,)
            )
