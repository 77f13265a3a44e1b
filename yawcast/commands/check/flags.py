"""`yawcast check`."""

from yawcast.commands.options import StudyName
from yawcast.outputs import terminal


def check(study: StudyName) -> None:
    """Say what was understood of a study and its tables, and flag what is implausible."""
    from yawcast.commands.check import tables
    from yawcast.commands.check.checking import examine

    summary, fault = examine(study)
    terminal.say(summary["title"] + "\n")
    terminal.table(("Ship", "Value ± U95", "Unit"), tables.ship(summary), left=3)
    terminal.say(tables.full_size(summary) + "\n")
    for table in summary["tables"]:
        terminal.say(tables.table_heading(table))
        terminal.table(("Column", "Header", "Read as", "Stated unit", "Times"), tables.columns(table), left=4)
    for columns, rows in (
        (("Test", "Runs", "Measured", "Settings"), tables.runs(summary)),
        (("Source", "Affects", "Scope", "U95"), tables.sources(summary)),
        (("Force model", "Kind", "Fitted", "Given or assumed", "Left out"), tables.forms(summary)),
    ):
        if rows:
            terminal.table(columns, rows, left=len(columns))
    if summary["runs"]:
        terminal.say(tables.campaign(summary))
    if summary["manoeuvres"]:
        terminal.say(f"Manoeuvres, each to both sides: {', '.join(summary['manoeuvres'])}.")
    terminal.warn(summary)
    if fault:
        raise fault
    count = len(summary["warnings"])
    terminal.say(f"{count} warning{'s' * (count > 1)}." if count else "Nothing looks implausible.")
