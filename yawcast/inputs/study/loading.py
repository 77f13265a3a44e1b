"""A study file, read, checked and fitted: all that a command needs before it samples."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from forces_ua.errors import Advice, InputError, LikelyError, Limitation, WarningText, nearest
from forces_ua.quantity import Uncertain
from forces_ua.tables import checks
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import Parent
from mathmodel.fit.diagnostics import Choice, choose
from mathmodel.fit.forms import Form
from mathmodel.fit.scatter import root_of
from mathmodel.plausibility.behaviour import behaviour_warnings
from mc.adjustments import Adjustment, ToDepth, WithEngine
from mc.assembly import assemble, without_correlations
from mc.ensemble import Ensemble
from mc.experiment import Experiment
from mc.parallel.workers import one_blas_thread
from scenarios import imo
from scenarios.manoeuvres import Manoeuvre, parse_manoeuvre, unit_of
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.locating import command_for, locate
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.depth import depths_of
from yawcast.inputs.study.environment import imo_note, weather_of
from yawcast.inputs.study.estimate import is_only_estimated, refuse_unused, usual_particulars
from yawcast.inputs.study.forms import forms_of
from yawcast.inputs.study.parts import with_parts
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.sizes import tested_sizes
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.held import Given

MOST_GENERATIONS = 5
STALLED = 45.0  # degrees, past which an ordinary rudder has stalled even in a turn


@dataclass(frozen=True)
class LoadedStudy:
    path: Path
    study: Study
    files: tuple[Path, ...]
    ship: dict[str, Uncertain]
    captive: Captive | None
    forms: tuple[Form, ...]
    choice: Choice
    experiment: Experiment
    limits: tuple[imo.Criterion, ...]  # the user's own
    warnings: tuple[WarningText, ...]

    @property
    def title(self) -> str:
        return self.study.title or self.path.stem

    @property
    def nominal(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.ship.items()}

    def criteria(self, **changed: float) -> list[imo.Criterion]:
        ship = self.nominal | changed
        seconds = imo.full_scale_seconds(ship["length"], ship["speed"], ship.get("scale", 1.0))
        stopping = self.study.stopping.limit if self.study.stopping else imo.STOPPING
        return imo.criteria(self.experiment.indices, seconds, stopping, self.study.ship.max_rudder)

    def hashes(self) -> list[dict[str, str]]:
        def digest(path: Path) -> str:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()

        return [{"file": path.name, "sha256": digest(path)} for path in self.files]


def study_command(path: Path) -> str:
    """Whether a study is for "run" or only for "budget". Any other kind of file is refused."""
    if (command := command_for(read_toml(path))) in ("trial", "calibrate"):
        raise InputError(f"{path} is not a study, but a file for `yawcast {command}`.")
    return command


def load_study(name: Given, swept: str = "", children: tuple[Path, ...] = ()) -> LoadedStudy:
    """`swept` names a number that will be given other values. `children` have led here by their `parent`."""
    path = locate(name)
    study_command(path)
    study, files, warnings = read_with_calibrations(path, Study)
    if study.model and isinstance(parent := study.model.parent, str):
        study.model.parents.extend(one for one in PUBLISHED if one.name == parent)
    elif study.model and (parent := study.model.parent):
        line = (*children, path.resolve())
        if parent.resolve() in line or len(line) > MOST_GENERATIONS:
            raise InputError(f"{path}: [model] parent leads back to this study, or through too many others.")
        try:
            loaded = load_study(parent, children=line)
            study.model.parents.append(_as_a_parent(loaded))
        except InputError as error:
            raise InputError(f"{path}: [model] parent: {error}") from None
        files += loaded.files
        warnings += [one.about("The parent") for one in loaded.warnings if isinstance(one, LikelyError)]
        if is_only_estimated(loaded.study):
            warnings.append(
                LikelyError(
                    "The parent is itself only an estimate, and is trusted as a tested hull would be. Name a "
                    "study with runs or given coefficients, or leave `parent` out."
                )
            )
        if loaded.study.update:
            warnings.append(Limitation("The parent's [update] is not used: only its force model is."))
    return built(path, study, files, warnings, swept)


def _as_a_parent(loaded: LoadedStudy) -> Parent:
    sampled, study = loaded.experiment.ensemble.lender, loaded.study
    if not sampled:  # the pool has dropped it, if it had one
        forms = [form for form in loaded.forms if form.model.kind == "mmg"][:1]
        if not forms:
            raise InputError(
                f"{loaded.path} has no MMG model, and only its coefficients can be carried over."
            )
        (sampled,) = assemble(loaded.ship, forms, {forms[0].name: 1.0}).models
    if not study.ship.beam:
        raise InputError(f"{loaded.path} has no beam in [ship], which the formulas need.")
    if "tested_depth" in loaded.ship:
        raise InputError(f"{loaded.path} was tested in shallow water, and the formulas are for deep.")
    values = {name: one for name, one in sampled.at_nominal().items() if name != "resistance"}
    sizes, length = tested_sizes(study, loaded.forms), values["length"]
    values["friction_length"] = (sizes.friction or length * values.get("scale", 1.0)) if sizes else length
    names, errors = sampled.linear_errors()
    own = [place for place, name in enumerate(names) if name in sampled.model.coefficients]
    root = root_of(errors[own] @ errors[own].T)
    return Parent(loaded.title, values, {names[place]: row for place, row in zip(own, root, strict=True)})


def built(
    path: Path,
    study: Study,
    files: Sequence[Path],
    of_calibrations: Sequence[WarningText],
    swept: str = "",
    captive: Captive | None = None,
) -> LoadedStudy:
    """From the document that was read, or a changed copy of it. `captive` stands in for its own runs."""
    ship = study.ship.quantities
    if lacking := [key for key in ("speed", "rudder_rate") if key not in ship]:
        raise InputError(
            f"{path}: [ship] has no {' or '.join(lacking)}, which a manoeuvre needs (m/s and °/s)."
            + " For a model, state scale, and a usual rate is assumed." * bool(study.usual)
        )
    if study.stopping:
        ship |= {"astern_thrust": study.stopping.astern_thrust, "reversal_time": study.stopping.reversal_time}
    with one_blas_thread():
        captive = captive or (study.captive.load(study.ship.nominal) if study.captive else None)
        if captive:
            checks.refuse_other_size(captive.campaign.layout.runs, study.ship.nominal)
        suspects = [*checks.ship_warnings(study.ship.nominal), *(captive.warnings if captive else ())]
        try:
            weather = weather_of(study.environment, study.windage, study.ship, study.manoeuvres)
            forms = with_parts(forms_of(study, ship, captive), study)
            refuse_unused(study, forms)
            choice = choose(forms)
            depths = depths_of(study, captive, forms, swept == "water_depth")
            ship |= depths.numbers | weather.numbers
            steps: list[Adjustment] = [ToDepth()] * depths.corrected
            steps += [WithEngine(study.ship.engine)] * (study.ship.engine != "constant_rps")
            experiment = _experiment(study, ship, [*map(weather.on, forms)], choice, steps)
            limits = tuple(_limits(study, experiment.indices))
        except InputError as error:
            raise InputError("\nAlso: ".join([f"{path}: {error}", *suspects[:3]])) from None
    warnings = [
        *map(Limitation, study.notes),
        *of_calibrations,
        *(one for table in (study.model.printed if study.model else ()) for one in table.warnings),
        *suspects,
        *usual_particulars(study),
        *_of_forms([_with_behaviour(form, study) if choice.weights[form.name] else form for form in forms]),
        *choice.warnings,
        *imo_note({name: one.value for name, one in ship.items()}),
        *depths.warnings,
        *weather.warnings,
        *_of_settings(study, forms),
    ]
    read = tuple(dict.fromkeys([*files, *(captive.files if captive else ())]))
    return LoadedStudy(
        path,
        study,
        read,
        ship,
        captive,
        tuple(forms),
        choice,
        experiment,
        limits,
        tuple(dict.fromkeys(warnings)),
    )


def _experiment(
    study: Study,
    ship: dict[str, Uncertain],
    forms: Sequence[Form],
    choice: Choice,
    steps: Sequence[Adjustment],
) -> Experiment:
    kept = [form for form in forms if choice.weights[form.name] or (steps and form.model.kind == "mmg")]
    ensemble = assemble(ship, kept, choice.weights)
    if study.model and not study.model.keep_correlations:
        ensemble = without_correlations(ensemble, ship, kept)
    ensemble = reduce(Ensemble.then, steps, ensemble.with_lender())
    return Experiment(ensemble, _manoeuvres(study, kept), study.approach == "trimmed")


def _manoeuvres(study: Study, forms: Sequence[Form]) -> tuple[Manoeuvre, ...]:
    names = dict.fromkeys([*study.manoeuvres, *(["stopping"] if study.stopping else [])])
    if "stopping" in names and not study.stopping:
        raise InputError("stopping needs a [stopping] section, with astern_thrust (N) and reversal_time (s).")
    for form in forms if study.stopping else ():
        if form.model.kind == "linear":
            raise InputError(
                "[stopping]: the linear model has no surge equation. Use a polynomial or MMG model."
            )
        if form.model.kind != "mmg" and not study.ship.resistance:
            raise InputError(
                f"[stopping]: with a {form.model.kind} model, [ship] needs resistance: in N, at the "
                "approach speed."
            )
    return tuple(map(parse_manoeuvre, names))


def _limits(study: Study, indices: Sequence[str]) -> Iterator[imo.Criterion]:
    for name, limit in study.limits.items():
        if not (found := imo.matching(name, indices)):
            raise InputError(f"[limits]: the manoeuvres have no index '{name}'. {nearest(name, indices)}")
        if limit.max is not None:
            yield imo.Criterion(name, limit.max, unit_of(name), found)
        if limit.min is not None:
            yield imo.Criterion(f"{name} (min)", limit.min, unit_of(name), found, upper=False)


def _with_behaviour(form: Form, study: Study) -> Form:
    return form.warned(*behaviour_warnings(form.model, form.nominal(study.ship.nominal), bool(form.fit)))


def _of_forms(forms: Sequence[Form]) -> Iterator[WarningText]:
    for form in forms:
        for warning in form.warnings:
            common = len(forms) == 1 or sum(warning in other.warnings for other in forms) > 1
            yield warning if common else warning.about(f"Force model '{form.name}'")


def _of_settings(study: Study, forms: Sequence[Form]) -> Iterator[WarningText]:
    fitted = [form for form in forms if form.fit]
    if study.captive and not fitted:
        yield Advice(
            "Every coefficient is given, so the captive runs are not used. Name those to be fitted in `fit`."
        )
    if len(forms) == 1 and fitted and forms[0].model.kind == "polynomial":
        yield Limitation(
            "One force model is fitted, so the intervals leave out the choice of terms, which can move an "
            "overshoot ten times as far as the fit's own sd. "
            'Add forms = ["cubic", "modulus", "mixed"] to [model] to see it.'
        )
    elif fitted and all(form.model.kind == "polynomial" for form in forms):
        yield Limitation(
            "Every force model is a polynomial, and the intervals leave out the error that they share. "
            'Add "mmg" to any list of forms.'
        )
    if study.model and not study.model.keep_correlations:
        yield Limitation(
            "keep_correlations = false: each coefficient is drawn on its own, as in ITTC Appendix F. These "
            "intervals are for comparison only."
        )
    if understated := {"ittc-49": 7, "ittc-weights": 9}.get(study.monte_carlo.method):
        yield Limitation(
            f"The {study.monte_carlo.method} grid ends at 2 sd, and so understates every sd by about "
            f"{understated} %, and small risks by far more."
        )
    hardest = study.ship.max_rudder
    beyond = [name for name in study.manoeuvres if parse_manoeuvre(name).rudder > hardest]
    if beyond and "max_rudder" in study.ship.model_fields_set:
        yield LikelyError(
            f"[ship] has max_rudder = {hardest:g}, but the rudder goes further in {', '.join(beyond)}. "
            f"IMO's turning criteria use turn{hardest:g}."
        )
    past = [name for name in study.manoeuvres if parse_manoeuvre(name).rudder > STALLED]
    if past and any(form.model.kind == "mmg" and not form.fit for form in forms):
        yield Limitation(
            f"The MMG model's rudder never stalls, and an ordinary one does before {STALLED:g}°. The "
            f"intervals of {', '.join(past)} do not cover that."
        )
    if not study.ship.scale and study.ship.length.value < 15:
        yield LikelyError(
            "[ship] has a model's length but no scale, so IMO's overshoot limits are those of a ship that "
            "small. State scale."
        )
