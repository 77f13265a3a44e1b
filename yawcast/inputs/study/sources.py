"""Defines and loads the error sources in a study's [captive]."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from forces_ua import rig
from forces_ua.budget.fourier_order import FOURIER_ORDER
from forces_ua.budget.points import SHIP_INPUTS
from forces_ua.budget.repeats import Request, evaluate_repeats
from forces_ua.budget.same_settings import condition_warnings
from forces_ua.budget.slopes import Slopes
from forces_ua.campaign import CHANNELS, MOMENTS, TESTS, Campaign
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText, nearest
from forces_ua.gauge_pairs import BOTH, GAUGES, PAIRS, POSITIONS
from forces_ua.quantity import Uncertain
from forces_ua.reading.description import listed
from forces_ua.reduction import Ship
from forces_ua.sources import (
    AFFECTABLE,
    IN_DEGREES,
    NOISE,
    Source,
    calibration_weights,
    resolution,
    stated_with_the_data,
)
from yawcast.inputs.study.gauge_sources import gauge_warnings
from yawcast.inputs.toml.numbers import Positive, Spread

FOUND_REPEATS = "repeated runs"  # the source that a budget adds where none is stated
RESERVED = (
    NOISE,
    FOUND_REPEATS,
    FOURIER_ORDER,
    "fit",
    "run",
    "component",
    "phase",
    "value",
    "U95",
    "scatter",
    *SHIP_INPUTS,
)


def _names(typed: Any) -> Any:
    """Reads a name or a list of names as a list of texts, since runs are often numbered."""
    return [str(name) for name in (typed if isinstance(typed, list | tuple) else [typed])]


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]


def require_runs(names: Iterable[str], campaign: Campaign, where: str) -> None:
    known = [run.name for run in campaign.layout.runs]
    for name in names:
        if name not in known:
            raise InputError(f"{where}: there is no run '{name}'. {nearest(name, known[:200])}")


def _one_or_a_pair(typed: Any) -> Any:
    if not isinstance(typed, list | tuple):
        return typed
    for pair in PAIRS.values():
        if sorted(map(str, typed)) == sorted(pair):
            return BOTH.join(pair)
    raise ValueError(
        'expected one name; or, for an error that two gauges share, ["Y_fore", "Y_aft"] or ["X_fore", '
        '"X_aft"]. For one that every force shares, state "forces".'
    )


class SourceSection(Spread):
    name: str
    affects: Annotated[str, BeforeValidator(_one_or_a_pair)]
    scope: Literal["campaign", "run"]
    type: Literal["A", "B"] = "B"
    tests: Names = ()
    runs: Names = ()
    plus: float = 0.0  # a of a + b|F|, beside a percentage b and with its coverage
    bits: int | None = Field(None, ge=1, le=64)
    range: float | None = Field(None, gt=0)
    weights: list[Annotated[float, Field(gt=0)]] = []
    arm: Positive | None = None
    repeats: Annotated[
        bool | tuple[str, ...], BeforeValidator(lambda x: x if type(x) is bool else _names(x))
    ] = False
    outliers: Literal["keep", "reject"] = "keep"
    crosstalk: str = ""  # the channel that leaks into `affects`

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.affects not in AFFECTABLE:
            raise ValueError(f"'{self.name}' affects '{self.affects}'. {nearest(self.affects, AFFECTABLE)}")
        for test in self.tests:
            if test not in TESTS:
                raise ValueError(f"'{self.name}' names the test '{test}'. {nearest(test, TESTS)}")
        if self.crosstalk and self.crosstalk not in CHANNELS:
            raise ValueError(
                f"'{self.name}' has crosstalk from '{self.crosstalk}'. {nearest(self.crosstalk, CHANNELS)}"
            )
        stated, percent = bool(self.sd or self.U95), self.standard[1]
        size_count = sum([stated, bool(self.bits), bool(self.repeats)])
        faults = {
            "has no size; give sd or U95, or bits and range, or repeats": size_count == 0,
            "has two sizes; give one of sd, U95, bits and repeats": size_count > 1,
            "needs both bits and range": bool(self.bits) != bool(self.range),
            "is lognormal, so its size must be a percentage": self.pdf == "lognormal" and not percent,
            "has plus, which is added to a percentage in sd or U95": self.plus
            and (not percent or self.weights),
            "has weights, so needs their sd or U95": self.weights and not stated,
            "has weights, so must affect one force": self.weights
            and self.affects not in (*CHANNELS, *GAUGES),
            "needs an arm (m) if its weights affect N or K, and none otherwise": bool(self.arm)
            != bool(self.weights and self.affects in MOMENTS),
            "affects time, so its size is in seconds and not a percentage": self.affects == "time"
            and percent,
            "is a gain of the harmonics, so its size must be a percentage": (
                self.affects,
                self.scope,
                percent,
            )
            == ("harmonics", "campaign", False),
            'comes from repeats, so needs affects = "forces" and scope = "run"': self.repeats
            and (self.affects, self.scope) != ("forces", "run"),
            "has outliers, but no repeats": "outliers" in self.model_fields_set and not self.repeats,
            "has crosstalk, so must affect one other channel": self.crosstalk
            and self.affects not in set(CHANNELS) - {self.crosstalk},
            "has crosstalk, so needs its own sd or U95, and no other size": self.crosstalk
            and (not stated or self.plus or self.weights or self.calibration or self.pdf == "lognormal"),
            "is crosstalk between a force and a moment, so its size is no percentage: give N·m per N, or "
            "N per N·m": self.crosstalk
            and percent
            and (self.affects in MOMENTS) != (self.crosstalk in MOMENTS),
            'is crosstalk between forces, so its size must be a percentage of the other, as in "0.5%"': (
                self.crosstalk and not percent and (self.affects in MOMENTS) == (self.crosstalk in MOMENTS)
            ),
            "affects a gauge's position, so its size is in metres and not a percentage": percent
            and self.affects in POSITIONS,
            f"affects {self.affects}, which is nominally zero: give its size in "
            f"{rig.UNITS.get(self.affects)}, not as a percentage": percent
            and self.affects in rig.UNITS.keys() - {"arm_radius", "arm_rate"},
        }
        for fault, applies in faults.items():
            if applies:
                raise ValueError(f"'{self.name}' {fault}.")
        return self

    def source(self, campaign: Campaign) -> Source:
        """Returns the source. If it comes from repeats, `load_sources` finds its size later."""
        require_runs(self.runs, campaign, f"The source '{self.name}'")
        (size, percent), pdf = self.standard, self.pdf
        if self.bits and self.range:
            absolute, relative, pdf = resolution(self.range, self.bits), 0.0, "uniform"
        elif self.weights:
            weights = [self.about(weight) for weight in self.weights]
            absolute, relative = calibration_weights(weights, self.arm or Uncertain(1.0)), 0.0
        elif percent and not self.crosstalk:
            absolute, relative = self.plus / (self.coverage if self.U95 else 1.0), size
        else:
            absolute, relative = size, 0.0
        if self.affects in IN_DEGREES:
            absolute = math.radians(absolute)
        limits = self.tests, self.runs, self.crosstalk
        return Source(
            self.name, self.affects, self.scope, absolute, relative, pdf, self.dof, self.type, *limits
        )

    def request(self, campaign: Campaign) -> Request:
        names = self.repeats if isinstance(self.repeats, tuple) else ()
        require_runs(names, campaign, f"The repeats of '{self.name}'")
        return Request(self.source(campaign), names, self.outliers == "reject")


def stated_sources(
    sections: Sequence[SourceSection], campaign: Campaign, of_positions: Sequence[Source] = ()
) -> tuple[list[Source], Request | None, list[WarningText]]:
    """Returns the sources of known size, any request to size one from repeats, and warnings."""
    names = [*(section.name for section in sections), *(source.name for source in of_positions)]
    for name in names:
        if names.count(name) > 1 or name in RESERVED:
            raise InputError(f"captive.sources: the name '{name}' is taken. Give each source its own.")
    requests = [section.request(campaign) for section in sections if section.repeats]
    if len(requests) > 1:
        raise InputError("captive.sources: two sources come from repeats. Name all the repeats in one.")
    sources = [section.source(campaign) for section in sections if not section.repeats]
    warnings: list[WarningText] = [
        LikelyError(
            "source_without_effect",
            f"The source '{source.name}' is limited to runs that the tables do not have, so it has no "
            "effect.",
        )
        for source in sources
        if not source.reaches(campaign.layout).any()
    ]
    sources += of_positions
    warnings += [
        *_no_effect_warnings(sources, campaign),
        *gauge_warnings(sources, campaign),
        *condition_warnings(campaign),
    ]
    return [*sources, *stated_with_the_data(campaign)], next(iter(requests), None), warnings


def _no_effect_warnings(sources: Sequence[Source], campaign: Campaign) -> Iterator[WarningText]:
    """Warns of sources that act through a motion or a force that their runs do not have."""
    layout = campaign.layout
    for source in sources:
        reached = source.reaches(layout)
        if source.affects.startswith("arm") and not campaign.settings["yaw_rate"][reached].any():
            yield LikelyError(
                "source_without_effect",
                f"The source '{source.name}' has no effect: no run of its is on a rotating arm.",
            )
        turns = (run for run, acts in zip(layout.runs, reached, strict=True) if acts and run.yaw_rate)
        if source.affects in rig.CURRENTS and (whole := [run.name for run in turns if run.arc is None]):
            yield Limitation(
                "current_cancels_in_turns",
                f"The steady turns (run {listed(whole)}) are taken as measured over whole revolutions, over "
                f"which '{source.name}' cancels. Over a shorter arc, their uncertainty is larger.",
                "In [captive], state arc: the degrees that a turn sweeps while it is measured.",
            )
        leaks = {"balance_angle": ("XY", "YX"), "balance_x": ("YN",), "balance_y": ("XN",)}
        pairs = [(source.crosstalk, source.affects)] if source.crosstalk else leaks.get(source.affects, ())
        for origin, into in map(tuple, pairs):
            if len(lacking := np.flatnonzero(reached & layout.measured(into) & ~layout.measured(origin))):
                yield Limitation(
                    "source_partly_counted",
                    f"Run {listed([layout.runs[run].name for run in lacking])}: {origin} is not given, so "
                    f"what '{source.name}' carries from it into {into} is left out.",
                )


def load_sources(
    sections: Sequence[SourceSection], campaign: Campaign, ship: Ship, of_positions: Sequence[Source] = ()
) -> tuple[tuple[Source, ...], list[WarningText]]:
    """Returns every source of a campaign, and any warnings."""
    sources, request, warnings = stated_sources(sections, campaign, of_positions)
    if not request:
        return tuple(sources), warnings
    # The scatter is in newtons, so any draft and density will do where the study needs none.
    repeats = evaluate_repeats(
        request, Slopes({"draft": 1.0, "water_density": 1000.0, **ship}, campaign), sources
    )
    return (*sources, repeats.source), warnings + repeats.warnings
