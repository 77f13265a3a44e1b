"""Defines the study file's [captive.records], which says how raw time series become observations."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from forces_ua.campaign import Run
from forces_ua.errors import WarningText, nearest
from forces_ua.records.procedure import COLUMNS, Axes, Filter, Procedure
from forces_ua.reduction import Ship
from yawcast.inputs.toml.document import Section
from yawcast.inputs.toml.files import ColumnSection, ReadingSection
from yawcast.inputs.toml.numbers import Number

if TYPE_CHECKING:
    from forces_ua.tables.runs import Conventions


class GaugesSection(Section):
    """States the positions of the two side-force gauges, in metres forward of midship."""

    fore: Number
    aft: Number

    @property
    def levers(self) -> tuple[float, float]:
        return self.fore.value, self.aft.value

    @model_validator(mode="after")
    def _either_side(self) -> Self:
        fore, aft = self.levers
        if not aft <= 0 <= fore or aft == fore:
            raise ValueError(
                f"found fore = {fore:g} and aft = {aft:g}; expected positions forward of midship, "
                "so that aft is negative."
            )
        return self


class MountSection(Section):
    """Describes what hangs on the gauges besides the model. Its yaw inertia is about midship."""

    mass: float = Field(default=0.0, ge=0)
    x_g: float = 0.0
    y_g: float = 0.0
    yaw_inertia: float = Field(default=0.0, ge=0)


class FilterSection(Section):
    """Describes the analogue filter on the forces: its design, or its gain and delay, or both."""

    cutoff: float | None = Field(default=None, gt=0)
    kind: Literal["butterworth", "bessel"] | None = None
    poles: int | None = Field(default=None, ge=1, le=12)
    gain: float = Field(default=1.0, gt=0)
    delay: float = 0.0

    @model_validator(mode="after")
    def _whole_design(self) -> Self:
        if (self.kind or self.poles) and not (self.kind and self.poles and self.cutoff):
            raise ValueError("a filter's design needs all of kind, poles and cutoff.")
        return self


class AxesSection(Section):
    """States where a record's x and y axes point. The z axis follows by the right-hand rule."""

    x: Literal["forward", "aft"]
    y: Literal["starboard", "port"]
    fixed_to: Literal["ship", "flow"]

    def axes(self) -> Axes:
        return Axes(
            1 if self.x == "forward" else -1, 1 if self.y == "starboard" else -1, self.fixed_to == "flow"
        )


class RecordsSection(ReadingSection):
    order: int = Field(3, ge=1, le=12)
    motion: Literal["measured", "ideal", "prescribed"] = "measured"
    axes: AxesSection | None = None
    half_hull: bool = False
    heading_includes_drift: bool = True
    zero: str | tuple[float, float] = "at_rest"
    window: tuple[float, float] | None = None
    settle: float = Field(1.0, ge=0)
    gauges: GaugesSection | None = None
    mount: MountSection = Field(default_factory=MountSection)
    filter: FilterSection = Field(default_factory=FilterSection)
    noise: Literal["spectrum", "ittc"] = "spectrum"

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, ColumnSection]) -> dict[str, ColumnSection]:
        known = [column.name for column in COLUMNS]
        for name in columns:
            if name not in known:
                raise ValueError(f"a record has no quantity '{name}'. {nearest(name, known)}")
        return columns

    @field_validator("zero", mode="before")
    @classmethod
    def _kind_of_zero(cls, zero: Any) -> Any:
        named = isinstance(zero, str) and (zero in ("at_rest", "none") or Path(zero).suffix)
        if not (named or (isinstance(zero, list | tuple) and len(zero) == 2)):
            raise ValueError(f'found {zero!r}; expected "at_rest", "none", [start, end] or a file\'s name.')
        return zero

    @field_validator("zero", "window")
    @classmethod
    def _start_before_end(cls, span: Any) -> Any:
        if isinstance(span, tuple) and span[0] >= span[1]:
            raise ValueError(f"found {list(span)}; expected [start, end] in seconds, the start first.")
        return span

    def reduce(
        self, rows: Sequence[tuple[Run, Path]], conventions: "Conventions", ship: Ship, columns: Iterable[str]
    ) -> tuple[list[Run], list[WarningText]]:
        """Returns each row's run with the observations and motion of its record, in order; and any warnings.

        `columns` are those of the table that the rows came from.
        """
        from forces_ua.records.reducing import reduce_records

        procedure = Procedure(
            order=self.order,
            reading=self.applied_to(Path()),
            motion=self.motion,
            axes=self.axes.axes() if self.axes else None,
            half_hull=self.half_hull,
            heading_includes_drift=self.heading_includes_drift,
            zero=self.zero,
            window=self.window,
            settling_distance=self.settle * ship["length"],
            gauges=self.gauges.levers if self.gauges else None,
            mount=self.mount.model_dump(),
            filter=Filter(**self.filter.model_dump()),
            noise=self.noise,
            in_table=frozenset(columns),
            water_density=ship.get("water_density"),
        )
        return reduce_records(rows, procedure, conventions, ship)
