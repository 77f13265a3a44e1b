"""Describes the study in the summary, so that the report can be checked without the study file."""

from typing import Any

from forces_ua.sources import stated_with_the_data
from scenarios.simulator.ranges import tested_motions
from yawcast.commands.budget.tables import size_of
from yawcast.inputs.study.building import LoadedStudy


def cover_of(loaded: LoadedStudy) -> dict[str, Any]:
    rudder = {"rudder_type": loaded.study.ship.rudder_type} if loaded.study.ship.rudder_type else {}
    return rudder | loaded.study.report.stated | {"notes": list(loaded.study.notes)}


def description(loaded: LoadedStudy) -> dict[str, Any]:
    ship, captive = loaded.study.ship, loaded.captive
    entries: dict[str, Any] = {
        "report": cover_of(loaded),
        "arrangement": {
            key: getattr(ship, key)
            for key in ("propellers", "engine", "max_rudder", "loading", "rudder_type")
        },
        "evidence": _evidence(loaded),
        "conventions": {form.name: form.model.conventions for form in loaded.forms},
    }
    if captive and any(form.fit for form in loaded.forms):
        entries["tests"] = tested_motions(captive.campaign, loaded.nominal["length"])
        entries["sources"] = stated_sources(loaded)
    return entries


def stated_sources(loaded: LoadedStudy) -> list[dict[str, Any]]:
    """Returns the sources of error that the study, or its tables, state for the captive runs."""
    if not (captive := loaded.captive):
        return []
    sources = {source.name: source for source in (*captive.sources, *stated_with_the_data(captive.campaign))}
    return [
        {"name": name, "affects": source.affects, "scope": source.scope, "U95": size_of(source)}
        for name, source in sources.items()
    ]


def _evidence(loaded: LoadedStudy) -> dict[str, Any]:
    """Says where the coefficients come from, beside any captive runs."""
    forms = [form for form in loaded.forms if loaded.choice.weights[form.name]]
    parents = loaded.study.model.parents if loaded.study.model else []
    return {
        "estimated": any(form.estimated and not form.fit for form in forms),
        "given": any(form.given.keys() - {*form.assumed} and not form.fit for form in forms),
        "parent": parents[0].name if parents else None,
    }
