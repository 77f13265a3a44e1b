"""Defines the arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

StudyName = Annotated[str, Argument(metavar="STUDY", help="A study file, or the name of a shipped example.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write. Default: a folder named after the file.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an earlier result in that folder.")]
Samples = Annotated[str | None, Option(metavar="N", help="How many samples, or 'auto'.")]
Seed = Annotated[int | None, Option(metavar="S", help="The same seed gives the same samples.")]
Jobs = Annotated[int | None, Option(metavar="J", help="How many cores. Default: all.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler.")]
Predict = Annotated[
    str | None, Option(metavar="STAGE", help="as_tested, free_running or ship. Default: as in the study.")
]
