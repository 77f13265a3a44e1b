"""Defines what `compare` and `validate` return."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from yawcast.commands.compare.tables import comparison_table, legend
from yawcast.outputs import writing
from yawcast.outputs.notebook import Shown


@dataclass(frozen=True, repr=False)
class Compared(Shown):
    """`indices` has a row for each quantity that was compared."""

    summary: dict[str, Any]
    indices: pd.DataFrame

    def _blocks(self) -> list[Any]:
        return [comparison_table(self.summary["indices"]), *legend(self.summary["indices"])]


def as_compared(summary: dict[str, Any]) -> Compared:
    table = pd.DataFrame.from_dict(summary["indices"], orient="index").rename_axis("index")
    return Compared(writing.plain(summary), table)


def write_compared(result: Compared, stem: Path) -> None:
    writing.write_json(stem.with_suffix(".json"), result.summary)
    writing.write_csv(
        stem.with_suffix(".csv"), ["index", *result.indices.columns], result.indices.itertuples()
    )
