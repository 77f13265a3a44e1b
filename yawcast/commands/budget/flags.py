"""Defines the arguments and flags of `yawcast budget`."""

from yawcast.commands.options import Out, Overwrite, StudyName
from yawcast.outputs import terminal, writing

MOST_PRINTED = 12  # runs


def budget(study: StudyName, out: Out = None, overwrite: Overwrite = False) -> None:
    """Give the uncertainty of each run's forces, source by source (ITTC Appendix A)."""
    from yawcast.commands.budget import tables
    from yawcast.commands.budget.budgeting import budget as work_out

    folder = out or writing.default_folder(study, "budget")
    result = work_out(study, out=folder, overwrite=overwrite)
    every = [*result._means, *result._runs]
    terminal.say(f"{result.title}\nForces over ½ρLTU², ± U95. A harmonic run is at its greatest v or r.\n")
    terminal.tables(tables.overview(every[:MOST_PRINTED]), tables.largest_sources(result._runs))
    terminal.warn(vars(result))
    more = f", with all {len(result._runs)} runs" if len(every) > MOST_PRINTED else ""
    terminal.say(f"Wrote {folder / 'report.html'} and budget.csv{more}.")
