"""`yawcast budget`."""

from yawcast import output, terminal
from yawcast.commands.options import Out, Overwrite, StudyName

MOST_PRINTED = 12  # runs


def budget(study: StudyName, out: Out = None, overwrite: Overwrite = False) -> None:
    """The uncertainty of each run's measured forces, source by source (ITTC Appendix A)."""
    from yawcast.budgeting import budget as work_out
    from yawcast.report import budget_tables as tables

    folder = out or output.default_folder(study, "budget")
    result = work_out(study, out=folder, overwrite=overwrite)
    every = [*result._means, *result._runs]
    terminal.say(f"{result.title}\nForces over ½ρLTU², ± U95. A harmonic run is at its greatest v or r.\n")
    for columns, rows, left in (tables.overview(every[:MOST_PRINTED]), tables.largest_sources(result._runs)):
        if rows:
            terminal.table(columns, rows, left=left)
    terminal.warn(result.warnings)
    more = f", with all {len(result._runs)} runs" if len(every) > MOST_PRINTED else ""
    terminal.say(f"Wrote {folder / 'report.html'} and budget.csv{more}.")
