"""Defines the study file's [captive], and loads the campaign that it describes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, PrivateAttr, ValidationInfo, model_validator

from forces_ua.budget.same_settings import unread_settings
from forces_ua.budget.tank import tank_warnings
from forces_ua.campaign import Campaign, Run
from forces_ua.errors import InputError, LikelyError, WarningText
from forces_ua.quantity import Uncertain
from forces_ua.reading import Table, limits
from forces_ua.records.cfd import moment_file
from forces_ua.reduction import Ship
from forces_ua.sources import Source
from forces_ua.tables import checks
from forces_ua.tables.duplicate_rows import distinct_runs
from forces_ua.tables.force_qualifiers import settings_in_notes
from forces_ua.tables.runs import Conventions, RunTable, read_candidates, read_runs
from forces_ua.whole_forces import ORIGINS, Origin
from mathmodel.models import mmg
from yawcast.inputs.study.gauge_sources import position_sources
from yawcast.inputs.study.records import RecordsSection
from yawcast.inputs.study.sources import SourceSection, load_sources
from yawcast.inputs.toml.document import Section, shown
from yawcast.inputs.toml.files import FileSection
from yawcast.inputs.toml.numbers import Positive
from yawcast.inputs.toml.paths import find_file

Normalised = Literal["L2", "LT", "no"]
Inertia = Literal["included", "removed"]
Side = Literal["port", "starboard"]
Law = Literal["tangent", "sinusoid", "own_speed"]


class TableAsRead(NamedTuple):
    """Holds one table as it was read, before rows that list the same run were merged."""

    table: Table
    conventions: Conventions
    runs: Sequence[Run]


@dataclass(frozen=True)
class Captive:
    """Holds the captive runs of a study, with their error sources and the files that they came from."""

    campaign: Campaign
    sources: tuple[Source, ...]
    warnings: tuple[WarningText, ...]
    records: tuple[Path, ...] = ()  # files that the tables name
    files: tuple[Path, ...] = ()  # every file read: the tables, then those records
    tables: tuple[TableAsRead, ...] = ()


class WavesSection(Section):
    """States a tank's own words for the two parts of a harmonic, as in Y_in2 and Y_out2."""

    sin: str = Field(min_length=1)
    cos: str = Field(min_length=1)


class AddedMassesSection(Section):
    """States the added masses that a tank removed: over ½ρL²T, or ½ρL³T (Yrdot) or ½ρL⁴T (J_z)."""

    m_x: float | None = Field(None, ge=0, lt=5)
    m_y: float | None = Field(None, ge=0, lt=5)
    J_z: float | None = Field(None, ge=0, lt=1)
    Yrdot: float | None = Field(None, gt=-1, lt=1)


def _origin(typed: Any) -> Origin:
    if isinstance(typed, str) and typed in (*ORIGINS, "G"):
        return typed
    pair = typed if isinstance(typed, list) else [typed, 0.0]
    if len(pair) == 2 and all(type(number) in (int, float) and math.isfinite(number) for number in pair):
        return float(pair[0]), float(pair[1])
    raise ValueError(
        f'found {shown(typed)}; expected "midship", "G", "AP", "FP", or metres forward of midship.'
    )


class ConventionsSection(Section):
    """Holds the conventions that are stated in [captive], or beside one table's name."""

    normalised: Normalised | None = None
    inertia: Inertia | None = None
    added_mass: Inertia | None = None
    munk_moment: Inertia | None = None
    added_masses: AddedMassesSection | None = None
    moment_origin: Annotated[Origin, PlainValidator(_origin)] | None = None
    motion_origin: Annotated[Origin, PlainValidator(_origin)] | None = None
    rudder_positive: Side | None = None
    law: Law | None = None
    harmonics: WavesSection | None = None
    arc: float | None = Field(None, gt=0, lt=1e6)  # degrees that a steady turn sweeps while it is measured


class TableSection(FileSection, ConventionsSection):
    """Names a table of runs. A convention that it does not state is taken from [captive]."""

    records: RecordsSection | None = None


class CaptiveSection(ConventionsSection):
    tables: list[TableSection] = Field(min_length=1, max_length=limits.TABLES)
    records: RecordsSection = Field(default_factory=lambda: RecordsSection.model_validate({}))
    sources: list[SourceSection] = []
    open_water: FileSection | None = None
    resistance: FileSection | None = None
    rudder_gauge: Literal["whole", "part"] | None = None
    water_depth: Positive | None = None
    tank_width: float | None = Field(None, gt=0, lt=1e6)
    waiting_time: float | None = Field(None, ge=0, lt=1e9)  # seconds between runs
    _folder: Path | None = PrivateAttr(None)  # that of the study file that names the tables
    _added_masses: dict[str, float] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        for table in self.tables:
            if not (table.normalised or self.normalised):
                raise ValueError(
                    f'{table.file.name} needs normalised = "L2" (forces over ½ρL²U²), "LT" (over ½ρLTU²) or '
                    '"no" (N and N·m). State it here, or beside the file\'s name.'
                )
            stated = self.conventions_of(table)
            if stated.added_mass == "removed" and not stated.munk_moment:
                raise ValueError(
                    f'{table.file.name} has added_mass = "removed". State munk_moment = "included" if N has '
                    "Munk's moment, as MMG's N′H does; or \"removed\" if that was taken out too."
                )
            if stated.munk_moment == "removed" and stated.added_mass != "removed":
                raise ValueError(
                    f'{table.file.name}: munk_moment = "removed" goes with added_mass = "removed".'
                )
        self._folder = info.context.folder_stating("captive", "tables") if info.context else None
        return self

    def assume_added_masses(self, coefficients: Mapping[str, Uncertain]) -> None:
        """Keeps an MMG model's added masses, for a table that does not say which were removed."""
        self._added_masses = {
            name: coefficients[name].value for name in mmg.ADDED_MASSES if name in coefficients
        }

    def conventions_of(self, table: FileSection | None = None) -> Conventions:
        own = table if isinstance(table, TableSection) else self
        stated = {key: getattr(own, key) or getattr(self, key) for key in ConventionsSection.model_fields}
        waves, masses = (
            stated.pop("harmonics") or WavesSection(sin="sin", cos="cos"),
            stated.pop("added_masses"),
        )
        gauges = (self.records_of(table) if isinstance(table, TableSection) else self.records).gauges
        stated |= {"normalised": stated["normalised"] or "no", "law": stated["law"] or "tangent"}
        return Conventions(
            **stated,
            waves=(waves.sin, waves.cos),
            added_masses=self._added_masses | (masses.model_dump(exclude_none=True) if masses else {}),
            gauges=gauges.levers if gauges else None,
        )

    def records_of(self, table: TableSection) -> RecordsSection:
        own = (
            {key: getattr(table.records, key) for key in table.records.model_fields_set}
            if table.records
            else {}
        )
        return self.records.model_copy(update=own)

    @property
    def conventions(self) -> Conventions:
        return self.conventions_of()

    def load(self, ship: Ship) -> Captive:
        """Reads every table and reduces every record, with the ship's nominal values."""
        tables, warnings, records = [], [], []
        rows: list[Run] = []
        for section in self.tables:
            conventions = self.conventions_of(section)
            read = read_runs(section.table_file(), conventions, ship, len(rows) + 1)
            limits.refuse_past(limits.RUNS, len(rows) + len(read.runs), "runs", "[captive]")
            runs, paths, more_warnings = self._with_records(read, section, conventions, ship)
            tables.append(TableAsRead(read.table, conventions, runs))
            warnings += [*read.warnings, *more_warnings, *settings_in_notes(read.table, runs)]
            warnings += checks.table_warnings(read.table.name, runs, conventions, ship)
            records += paths
            rows += runs
        distinct = distinct_runs(rows)
        warnings += [*distinct.warnings, *checks.approach_warnings(rows, ship)]
        campaign = Campaign.of(distinct.runs)
        sources, more_warnings = load_sources(self.sources, campaign, ship, self.position_sources(campaign))
        depth = self.water_depth.value if self.water_depth else None
        more_warnings += tank_warnings(campaign, sources, ship, self.tank_width, depth, self.waiting_time)
        more_warnings += self._unused_added_masses()
        more_warnings += unread_settings(campaign, [(loaded.table, loaded.runs) for loaded in tables])
        return Captive(
            campaign,
            sources,
            tuple(dict.fromkeys([*warnings, *more_warnings])),
            tuple(dict.fromkeys(records)),
            tuple(dict.fromkeys([*(section.file for section in self.tables), *records])),
            tuple(tables),
        )

    def _unused_added_masses(self) -> list[WarningText]:
        """Warns of `added_masses` that apply to no table with added_mass = "removed"."""
        removed = [table for table in self.tables if self.conventions_of(table).added_mass == "removed"]
        beside_a_table = any(table.added_masses and table not in removed for table in self.tables)
        if not (beside_a_table or (self.added_masses and not removed)):
            return []
        return [
            LikelyError(
                "added_masses_not_used",
                "The added masses that are stated with the captive runs have no effect.",
                '`added_masses` only says what was taken out of a table with added_mass = "removed". To '
                'give the ship\'s added masses, state kind = "mmg" in [model], and m_x, m_y (over ½ρL²T) and '
                "J_z (over ½ρL⁴T) in [model.coefficients].",
            )
        ]

    def position_sources(self, campaign: Campaign) -> list[Source]:
        stated = [gauges for table in self.tables if (gauges := self.records_of(table).gauges)]
        return position_sources(stated, campaign)

    def candidates(
        self, table: FileSection, ship: Ship, campaign: Campaign
    ) -> tuple[list[Run], list[WarningText]]:
        """Returns planned runs, with a zero for each observation of their kind of test, and warnings."""
        return read_candidates(table.table_file(), self.conventions_of(table), ship, campaign.layout.runs)

    def _with_records(
        self, read: RunTable, section: TableSection, conventions: Conventions, ship: Ship
    ) -> tuple[list[Run], list[Path], list[WarningText]]:
        """Reduces the records that a table names. Returns the runs, the files read and warnings."""
        if not read.records:
            return read.runs, [], []
        rows, table, records = [], section.file, self.records_of(section)
        for i, name in read.records.items():
            try:
                rows.append((read.runs[i], find_file(name, self._folder or table.parent, table.parent)))
            except ValueError as error:
                raise InputError(f"{read.runs[i].where}: {error}") from None
        reduced, warnings = records.reduce(rows, conventions, ship, read.table.columns)
        by_index = dict(zip(read.records, reduced, strict=True))
        paths = [file for _, path in rows for file in (path, moment_file(path)) if file]
        if isinstance(zero := records.zero, str) and Path(zero).suffix:
            paths += [path.parent / zero for path in paths if (path.parent / zero).is_file()]
        return [by_index.get(i, run) for i, run in enumerate(read.runs)], paths, warnings
