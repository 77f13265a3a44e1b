"""Compares the condition of the trials with the study's, and finds which criteria the trials decide."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from forces_ua.particulars import PARTICULARS
from mathmodel.design.particulars import STERN_SIZES
from mathmodel.models.shallow import DEEP
from mc.allowance import TRIAL_SCATTER
from mc.risk import NORMAL_95
from mc.stages import AS_TESTED, SHIP
from scenarios import imo
from scenarios.froude import froude_number
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.conditions import tested_condition
from yawcast.inputs.study.ship import loading_named
from yawcast.outputs.writing import Summary

SAME_SIZE, SAME_SPEED, SAME_DEPTH = 0.05, 0.1, 0.05  # relative differences that count as the same
SAME_DISPLACEMENT = 0.08  # about what 5 % of the draft makes


def _at_the_studys_size(loaded: LoadedStudy, trials: Summary) -> dict[str, float]:
    scale = loaded.nominal["length"] / trials["length"]
    return {name: value * scale ** PARTICULARS[name].froude_power for name, value in trials["ship"].items()}


def other_loading(loaded: LoadedStudy, trials: Summary) -> str:
    """Says how the trials' loading differs from the study's. It is empty where nothing shows that it does."""
    ours, theirs, ship = tested_condition(loaded.study), _at_the_studys_size(loaded, trials), loaded.nominal
    as_run = replace(ours, draft=theirs.get("draft", ours.draft), trim=theirs.get("trim", ours.trim))
    if not ours.has_the_loading_of(as_run):
        stated = trials["ship"]
        sizes = [f"a {name} of {stated[name]:g} m" for name in ("draft", "trim") if name in stated]
        if not math.isclose(trials["length"], ship["length"], rel_tol=0.01):
            sizes[-1] += f" ({as_run.draft:.3g} and {as_run.trim:.3g} m at the study's length)"
        return (
            f"the trials were run at {' and '.join(sizes)}, and the study is of a draft of {ours.draft:g} m "
            f"and a trim of {ours.trim:g} m"
        )
    loading = loaded.study.ship.loading
    if trials["loading"] not in (None, loading):
        return f'the trials have loading = "{trials["loading"]}", and the study loading = "{loading}"'
    if "draft" in theirs and ours.draft:
        return ""
    volume = theirs.get("displacement") or theirs.get("mass", math.nan) / theirs.get("water_density", 1012)
    if (
        abs((share := volume * ship.get("water_density", 1012) / ship.get("mass", math.nan)) - 1)
        > SAME_DISPLACEMENT
    ):
        return f"the trials' displacement is {share:.0%} of the study's"
    label = trials["report"].get("loading", "")
    if not trials["loading"] and loading_named(label) not in (None, loading):
        return f'the trials\' report says "{label}", and the study has loading = "{loading}"'
    return ""


def refuse_other_loading(loaded: LoadedStudy, trials: Summary) -> None:
    if difference := other_loading(loaded, trials):
        raise InputError(
            f"{loaded.path}: [update]: {difference}. A trial belongs to its loading, and cannot update "
            "another. Give it under [references] with same_hull = true, where it counts as far as the two "
            "loadings are alike. Or write a study of the trials' own loading, and give `yawcast validate` "
            "that, the trials and --full-load with this study."
        )


def states_its_loading(trials: Summary) -> bool:
    return bool(trials["loading"]) or "draft" in trials["ship"]


def of_another_ship(loaded_ship: dict[str, float], trials: Summary) -> Iterator[WarningText]:
    """Warns of trials whose size or stern differs from the study's. A model may have any length."""
    length, full = trials["length"], loaded_ship["length"] * loaded_ship.get("scale", 1.0)
    if min(length, full) > 2 * LONGEST_MODEL and abs(length / full - 1) > SAME_SIZE:
        yield LikelyError(
            "trials_of_another_ship",
            f"The trials are of a ship {length:g} m long, and the study of one {full:.4g} m long.",
            "Check that they are of one ship, and that both lengths are between perpendiculars.",
        )
        return
    for name in (key for key in ("beam", *STERN_SIZES) if key in trials["ship"] and key in loaded_ship):
        scaled = trials["ship"][name] * (loaded_ship["length"] / length) ** PARTICULARS[name].froude_power
        if abs(scaled / loaded_ship[name] - 1) > SAME_SIZE:
            yield LikelyError(
                "trials_of_another_ship",
                f"The trials' {PARTICULARS[name].words} is {scaled / loaded_ship[name]:.0%} of the study's.",
                f"Check that they are of one ship, and {name} in both files.",
            )


def _other_condition(loaded: LoadedStudy, trials: Summary) -> str:
    """Says why the trials are not of this very ship in the predicted condition; or nothing, if they are."""
    assert (update := loaded.study.update)
    ship = loaded.nominal
    if any(of_another_ship(ship, trials)):
        return "they are of another ship"
    if ship.get("wind_speed") or ship.get("current_speed"):
        return "they are taken as run in calm water"
    deep = DEEP * ship.get("draft", ship["length"] / 8)
    asked, run = (
        min(depth or deep, deep)
        for depth in (ship.get("water_depth"), update.water_depth or ship.get("tested_depth"))
    )
    if abs(run / asked - 1) > SAME_DEPTH:
        return "they were run at another depth"
    speeds = [run["approach_speed"] for run in trials["runs"]]
    if speed := trials["speed"] or (median(speeds) if speeds else None):
        faster = froude_number(speed, trials["length"]) / froude_number(ship["speed"], ship["length"])
        if abs(faster - 1) > SAME_SPEED:
            return f"they were run at {faster:.0%} of the approach speed"
    return ""


class Measurements(NamedTuple):
    """Holds what the trials measured of this very ship, in the condition that is predicted."""

    indices: Summary
    stage: str  # at which the trials were run
    may_pass: bool

    def applied(self, criteria: Sequence[imo.Criterion], stage: str) -> list[imo.Criterion]:
        """Returns the criteria with their measurements. A failed model test fails the ship too."""
        if stage == AS_TESTED or (self.stage == SHIP and stage != SHIP):
            return list(criteria)
        return [self._with_measurements(criterion) for criterion in criteria]

    def _with_measurements(self, criterion: imo.Criterion) -> imo.Criterion:
        names = [name for pattern in criterion.patterns for name in imo.matching(pattern, list(self.indices))]
        if criterion.unit == "s":  # the trials' clock may be that of another size
            names = []
        sides, needed = ({name.rsplit(".", 2)[1] for name in entry} for entry in (names, criterion.indices))
        is_whole = sides >= needed if needed else sides in ({"port", "starboard"}, {"ahead"})
        measured = tuple(self._measured(name, criterion) for name in names)
        return criterion._replace(measured=measured, may_pass=self.may_pass and is_whole)

    def _measured(self, name: str, criterion: imo.Criterion) -> imo.CriterionValues:
        """Returns a measured value with its standard deviation.

        An incomplete uncertainty is only a lower bound. It can fail a ship but must not pass one, so a
        passing value gets at least the usual scatter of trials.
        """
        entry = self.indices[name]
        value, sd = entry["mean"], max(entry["sd"] or 0.0, (entry["U95"] or 0.0) / NORMAL_95)
        if entry["lacks"] and (value <= criterion.limit if criterion.upper else value >= criterion.limit):
            sd = max(sd, TRIAL_SCATTER.of_index(name) * value)
        return imo.CriterionValues(name, value, sd)


def measurements_of(loaded: LoadedStudy, trials: Summary) -> tuple[Measurements | None, list[WarningText]]:
    """Returns what may decide a criterion, and what the reader must know of it."""
    assert (update := loaded.study.update)
    warnings: list[WarningText] = []
    if update.measured == SHIP and not states_its_loading(trials):
        warnings.append(
            Limitation(
                "assumed_trial_loading",
                "The sea trial states no loading, so the study's loading was assumed. It can then fail a "
                "criterion, but not pass one.",
                "State draft and trim, or loading, in the trials' [ship].",
            )
        )
    if reason := _other_condition(loaded, trials):
        finding = (
            f"The trials decide no criterion by themselves, as {reason}. They only update the prediction."
        )
        return None, [*warnings, Limitation("trials_decide_nothing", finding)]
    at_sea = update.measured == SHIP and trials["length"] > LONGEST_MODEL
    indices = {name: entry for name, entry in trials["indices"].items() if entry["mean"] is not None}
    return Measurements(indices, update.measured, at_sea and states_its_loading(trials)), warnings
