"""Implements `yawcast export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yawcast.commands.options import Overwrite
from yawcast.outputs import terminal, writing


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="A folder that `yawcast run` wrote.")],
    what: Annotated[
        list[str] | None, Argument(help="Any of summary, samples, figures and model. Default: all but model.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write. Default: that folder.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Export a run's summary (CSV, xlsx), samples (CSV), figures (PNG, SVG) or model (TOML, CSV)."""
    from yawcast.results.model_files import notes_on_model
    from yawcast.results.result import load

    results = writing.at_home(results)
    folder = out or (results.parent if results.is_file() else results)
    result = load(results)
    for path in result.export(folder, *(what or ()), overwrite=overwrite):
        terminal.say(f"Wrote {path}")
    for note in notes_on_model(result.summary) if "model" in (what or ()) else ():
        terminal.say(note)
