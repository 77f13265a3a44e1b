"""Builds and checks the error sources that belong to a fore or an aft gauge."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.gauge_pairs import GAUGES, POSITIONS, has_gauge
from forces_ua.reading.description import listed
from forces_ua.sources import Source
from yawcast.inputs.study.records import GaugesSection


def position_sources(stated: Sequence[GaugesSection], campaign: Campaign) -> list[Source]:
    """Returns a source for each gauge's position that is stated with an uncertainty."""
    setups = {gauges.levers: gauges for gauges in stated}
    sources = []
    for levers, gauges in setups.items():
        runs = tuple(run.name for run in campaign.layout.runs if run.gauges.levers == levers)
        for end, position in (("fore", gauges.fore), ("aft", gauges.aft)):
            if not position.sd:
                continue
            name, affects = f"position of the {end} gauge", f"Y_{end}_position"
            source = Source(name, affects, "campaign", position.sd, pdf=position.pdf, dof=position.dof)
            if len(setups) > 1:
                source = replace(source, name=f"{name}, at {levers[0]:g} and {levers[1]:g} m", runs=runs)
            sources.append(source)
    return sources


def gauge_warnings(sources: Sequence[Source], campaign: Campaign) -> Iterator[WarningText]:
    """Refuses a source on a gauge that no run has, and warns where only a part of an error is counted."""
    layout = campaign.layout
    of_side_gauges = has_gauge(layout, "Y_fore")
    for source in sources:
        reached = source.reaches(layout)
        if source.affects in (*GAUGES, *POSITIONS):
            force, paired = source.affects[0], has_gauge(layout, source.affects)
            if not paired.any():
                raise InputError(
                    f"The source '{source.name}' affects {source.affects}, but no run is made of fore and "
                    f"aft gauges of {force}. {_how_to_pair(force)}"
                )
            unknown = ~paired | ((force == "Y") & ~layout.measured("N"))
            if len(lacking := np.flatnonzero(reached & layout.measured(force) & unknown)):
                yield Limitation(
                    "source_partly_counted",
                    f"Run {listed([layout.runs[run].name for run in lacking])}: the reading of each gauge is "
                    f"not known, so '{source.name}' is not fully counted there.",
                    "If those runs were measured otherwise, limit the source with `runs` or `tests`.",
                )
        elif source.affects in ("Y", "N") and not source.crosstalk:
            other = "N" if source.affects == "Y" else "Y"
            matched = any(
                (candidate.affects, candidate.scope) == (other, source.scope) for candidate in sources
            )
            if not matched and (reached & of_side_gauges & layout.measured(other)).any():
                yield Limitation(
                    "gauge_error_in_one_force",
                    f"Y and N are made of the same two gauges, but '{source.name}' is counted in "
                    f"{source.affects} alone. {other} is left out, so its uncertainty is too small.",
                    'State a source each with affects = "Y_fore" and "Y_aft"; or, for an error that both '
                    'gauges have in common, one with affects = ["Y_fore", "Y_aft"].',
                )


def _how_to_pair(force: str) -> str:
    if force == "X":
        return 'Give the columns X_fore and X_aft, or state affects = "X".'
    return "In [captive.records], state where they stand: gauges = { fore = 0.667, aft = -0.667 }, say."
