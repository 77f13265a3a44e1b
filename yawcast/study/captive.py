"""The study file's [captive], and the campaign that it describes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from forces_ua.campaign import Campaign
from forces_ua.reduction import Ship
from forces_ua.sources import Source, stated_with_the_data
from forces_ua.tables import Conventions, read_runs
from yawcast.study.document import Section
from yawcast.study.files import FileSection
from yawcast.study.sources import SourceSection


@dataclass(frozen=True)
class Captive:
    campaign: Campaign
    sources: tuple[Source, ...]
    warnings: tuple[str, ...]
    records: tuple[Path, ...] = ()  # files that the tables name


class CaptiveSection(Section):
    tables: list[FileSection] = Field(min_length=1)
    normalised: Literal["L2", "LT", "no"]
    inertia: Literal["included", "removed"] | None = None
    rudder_positive: Literal["port", "starboard"] | None = None
    sources: list[SourceSection] = []
    open_water: FileSection | None = None
    resistance: FileSection | None = None
    rudder_gauge: Literal["whole", "part"] | None = None

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.normalised, self.inertia, self.rudder_positive)

    def load(self, ship: Ship) -> Captive:
        """Read every table, with the ship's nominal values."""
        runs, warnings = [], []
        for table in self.tables:
            found, notes = read_runs(table.table_file(), self.conventions, ship)
            runs += found
            warnings += notes
        campaign = Campaign.of(runs)
        sources = (*(section.source() for section in self.sources), *stated_with_the_data(campaign))
        return Captive(campaign, sources, tuple(warnings))
