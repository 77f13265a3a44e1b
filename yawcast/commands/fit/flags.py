"""Defines the arguments and flags of `yawcast fit`."""

from yawcast.commands.options import Out, Overwrite, StudyName
from yawcast.outputs import terminal, writing


def fit(study: StudyName, out: Out = None, overwrite: Overwrite = False) -> None:
    """Fit a campaign's hydrodynamic derivatives, each with its U95 and its sources (ITTC 2.9)."""
    from yawcast.commands.fit import tables
    from yawcast.commands.fit.fitting import fit as work_out

    folder = out or writing.default_folder(study, "fit")
    result = work_out(study, out=folder, overwrite=overwrite)
    summary, best = result.summary, result.summary["best"]
    terminal.say(f"{summary['title']}\nThe force model '{best}'. {tables.conventions(summary, best)}")
    terminal.say("Each percentage is a source's share of the variance.\n")
    terminal.tables(
        tables.fitted_coefficients(summary, best, result.coefficients, result.shares, most_sources=2),
        tables.side_by_side(best, result.static_and_dynamic),
    )
    terminal.say(tables.IN_THE_FILES)
    terminal.warn(summary)
    others = ", with every force model" if len(summary["forms"]) > 1 else ""
    terminal.say(f"Wrote {folder / 'report.html'} and fit.xlsx{others}.")
