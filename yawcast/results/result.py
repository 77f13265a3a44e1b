"""Defines the result that `yawcast.run` returns, and that `yawcast.load` opens again."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from forces_ua.errors import InputError, nearest
from scenarios.simulator.tracks import Tracks
from yawcast.outputs.writing import at_home
from yawcast.results import stored

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result:
    """`summary` is summary.json as a dict, and `samples` is a DataFrame with a row for each sample.

    `tracks` holds the histories of the first samples, by manoeuvre.side. `ranking` is ranking.json, if
    the study was ranked into the same folder.
    """

    def __init__(
        self,
        summary: dict[str, Any],
        columns: stored.Table,
        tracks: dict[str, Tracks],
        observations: stored.Table,
    ) -> None:
        self.summary, self.tracks = summary, tracks
        self.ranking: dict[str, Any] | None = None
        self._columns, self._observations = columns, observations

    @property
    def _contents(self) -> stored.Contents:
        return stored.Contents(self.summary, self._columns, self.tracks, self._observations, self.ranking)

    @cached_property
    def samples(self) -> "pd.DataFrame":
        import pandas as pd

        def column(name: str, values: Any) -> Any:
            coded = values.dtype == np.int8
            return (
                pd.Categorical.from_codes(values, stored.categories(name, self.summary)) if coded else values
            )

        return pd.DataFrame(
            {name: column(name, values) for name, values in self._columns.items()}, copy=False
        )

    @cached_property
    def observations(self) -> "pd.DataFrame":
        """Gives the measured and fitted forces in N and N·m, with a row for each observation and form.

        It is empty without a fit.
        """
        import pandas as pd

        return pd.DataFrame(self._observations)

    @property
    def figures(self) -> tuple[str, ...]:
        """Lists the names that `figure` takes."""
        from yawcast.results.report import drawings

        return tuple(drawings(self._contents))

    def figure(self, name: str) -> "Figure":
        """Returns one of the report's figures, as a matplotlib Figure."""
        from yawcast.results.report import drawings

        if name not in (known := drawings(self._contents)):
            raise InputError(f"this result has no figure '{name}'. {nearest(name, known)}")
        return known[name].draw()

    def export(self, out: str | Path, *what: str, overwrite: bool = False) -> list[Path]:
        """Writes "summary" (CSV, xlsx), "samples" (CSV) or "figures" (PNG, SVG), by default all three.

        "model" writes the nominal ship behind the verdict: model.toml, a study that runs, and model.csv.
        """
        from yawcast.results.exporting import export

        kinds = [
            str(kind) for given in what for kind in (given if isinstance(given, list | tuple) else [given])
        ]
        return export(self._contents, out, kinds, overwrite)

    def __repr__(self) -> str:
        return f"<yawcast.Result {self.summary['title']!r}: {self.summary['samples']:,} samples>"

    def _repr_html_(self) -> str:
        from yawcast.results.report import notebook_table

        return notebook_table(self.summary)


def load(folder: str | Path) -> Result:
    """Opens the result that `yawcast run` wrote to a folder."""
    folder = at_home(folder)
    folder = folder.parent if folder.is_file() else folder
    summary = stored.read_json(folder / stored.SUMMARY)
    if "run" not in summary:
        raise InputError(f"{folder} holds the result of another command. Expected one of `yawcast run`.")
    fitted = any("fit" in form for form in summary["forms"].values())
    result = Result(
        summary,
        stored.read_table(folder / stored.SAMPLES, summary),
        stored.read_tracks(folder / stored.TRACKS),
        stored.read_table(folder / stored.OBSERVATIONS, summary) if fitted else {},
    )
    result.ranking = stored.read_if_same_study(folder / stored.RANKING, summary)
    return result
