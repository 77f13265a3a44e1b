"""The study file's [captive], and the campaign that it describes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from forces_ua.campaign import Campaign, Run
from forces_ua.errors import InputError, WarningText
from forces_ua.reading import Table, limits
from forces_ua.reduction import Ship
from forces_ua.sources import Source
from forces_ua.tables import checks
from forces_ua.tables.recurring import distinct_runs
from forces_ua.tables.runs import Conventions, RunTable, read_candidates, read_runs
from yawcast.inputs.study.records import RecordsSection
from yawcast.inputs.study.sources import SourceSection, load_sources
from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.numbers import Positive
from yawcast.inputs.toml.paths import find_file

Normalised = Literal["L2", "LT", "no"]
Inertia = Literal["included", "removed"]
Side = Literal["port", "starboard"]
Law = Literal["tangent", "sinusoid", "own_speed"]


class Understood(NamedTuple):
    """A table as it was read, before rows that recur were made one."""

    table: Table
    conventions: Conventions
    runs: Sequence[Run]


@dataclass(frozen=True)
class Captive:
    campaign: Campaign
    sources: tuple[Source, ...]
    warnings: tuple[WarningText, ...]
    records: tuple[Path, ...] = ()  # files that the tables name
    files: tuple[Path, ...] = ()  # every file read: the tables, then those records
    tables: tuple[Understood, ...] = ()


class WavesSection(Section):
    """A tank's own words for the two parts of a harmonic, as in Y_in2 and Y_out2."""

    sin: str = Field(min_length=1)
    cos: str = Field(min_length=1)


class TableSection(FileSection):
    """A table of runs. What it does not state is as in [captive]."""

    normalised: Normalised | None = None
    inertia: Inertia | None = None
    rudder_positive: Side | None = None
    law: Law | None = None
    harmonics: WavesSection | None = None


class CaptiveSection(Section):
    tables: list[TableSection] = Field(min_length=1, max_length=limits.TABLES)
    normalised: Normalised | None = None
    inertia: Inertia | None = None
    rudder_positive: Side | None = None
    law: Law = "tangent"
    harmonics: WavesSection | None = None
    records: RecordsSection = Field(default_factory=lambda: RecordsSection.model_validate({}))
    sources: list[SourceSection] = []
    open_water: FileSection | None = None
    resistance: FileSection | None = None
    rudder_gauge: Literal["whole", "part"] | None = None
    water_depth: Positive | None = None
    _folder: Path | None = PrivateAttr(None)  # the study's

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        for table in self.tables:
            if not (table.normalised or self.normalised):
                raise ValueError(
                    f'{table.file.name} needs normalised = "L2" (forces over ½ρL²U²), "LT" (over ½ρLTU²) or '
                    '"no" (N and N·m). State it here, or beside the file\'s name.'
                )
        self._folder = info.context.path.parent if info.context else None
        return self

    def conventions_of(self, table: FileSection | None = None) -> Conventions:
        own = table if isinstance(table, TableSection) else self
        waves = own.harmonics or self.harmonics or WavesSection(sin="sin", cos="cos")
        return Conventions(
            own.normalised or self.normalised or "no",
            own.inertia or self.inertia,
            own.rudder_positive or self.rudder_positive,
            own.law or self.law,
            (waves.sin, waves.cos),
        )

    @property
    def conventions(self) -> Conventions:
        return self.conventions_of()

    def load(self, ship: Ship) -> Captive:
        """Read every table and reduce every record, with the ship's nominal values."""
        tables, warnings, records = [], [], []
        rows: list[Run] = []
        for section in self.tables:
            conventions = self.conventions_of(section)
            read = read_runs(section.table_file(), conventions, ship, len(rows) + 1)
            limits.refuse_past(limits.RUNS, len(rows) + len(read.runs), "runs", "[captive]")
            runs, paths, more = self._with_records(read, section.file, conventions, ship)
            tables.append(Understood(read.table, conventions, runs))
            warnings += [*read.warnings, *more]
            warnings += checks.table_warnings(read.table.name, runs, conventions, ship)
            records += paths
            rows += runs
        distinct = distinct_runs(rows)
        warnings += [*distinct.warnings, *checks.approach_warnings(rows, ship)]
        campaign = Campaign.of(distinct.runs)
        sources, more = load_sources(self.sources, campaign, ship)
        return Captive(
            campaign,
            sources,
            tuple(dict.fromkeys([*warnings, *more])),
            tuple(dict.fromkeys(records)),
            tuple(dict.fromkeys([*(section.file for section in self.tables), *records])),
            tuple(tables),
        )

    def candidates(
        self, table: FileSection, ship: Ship, campaign: Campaign
    ) -> tuple[list[Run], list[WarningText]]:
        """Runs not yet made, with zeros for what the campaign's runs of their kind observe; and warnings."""
        return read_candidates(table.table_file(), self.conventions_of(table), ship, campaign.layout.runs)

    def _with_records(
        self, read: RunTable, table: Path, conventions: Conventions, ship: Ship
    ) -> tuple[list[Run], list[Path], list[WarningText]]:
        if not read.records:
            return read.runs, [], []
        rows = []
        for i, name in read.records.items():
            try:
                rows.append((read.runs[i], find_file(name, self._folder or table.parent, table.parent)))
            except ValueError as error:
                raise InputError(f"{read.runs[i].where}: {error}") from None
        reduced, warnings = self.records.reduce(rows, conventions, ship)
        by_index = dict(zip(read.records, reduced, strict=True))
        paths = [path for _, path in rows]
        if isinstance(zero := self.records.zero, str) and Path(zero).suffix:
            paths += [path.parent / zero for path in paths if (path.parent / zero).is_file()]
        return [by_index.get(i, run) for i, run in enumerate(read.runs)], paths, warnings
