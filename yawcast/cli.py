"""Builds the command line, and turns an error into a message and an exit status."""

import atexit
import gc
import io
import re
import sys
from importlib import import_module
from typing import Annotated

import typer

from yawcast import InputError
from yawcast.outputs import terminal
from yawcast.version import __version__

# A command is the function of the same name. It is in flags.py of its folder, or in a file of its own.
FOLDERS = (
    "run",
    "rank",
    "sweep",
    "check",
    "budget",
    "fit",
    "calibrate",
    "trial",
    "validate",
    "compare",
    "correlate",
    "app",
)
COMMANDS = {name: f"{name}.flags" for name in FOLDERS} | {
    name: name for name in ("export", "new", "examples")
}
# An InputError names an argument as Python spells it. The command line shows the flag instead.
_ARGUMENT = re.compile(r"`(out|overwrite|resume|jobs|index)=(?:True)?`")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command, module in COMMANDS.items():
    settings = {"ignore_unknown_options": command == "compare"}  # its values may start with a minus
    function = getattr(import_module(f"yawcast.commands.{module}"), command)
    needs_no_bar = command in ("new", "examples", "app")
    app.command(command, context_settings=settings)(
        function if needs_no_bar else terminal.progress_bar()(function)
    )


def _print_version(asked: bool) -> None:
    if asked:
        terminal.say(f"yawcast {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """How will this ship turn and zigzag, and how sure are we? (ITTC 7.5-02-06-04)"""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(200_000)  # importing our libraries makes many objects and no garbage
    atexit.register(gc.freeze)  # skips the search for garbage at exit
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=terminal.SPELT_OUT)
    try:
        app(arguments, prog_name="yawcast")
    except InputError as error:
        terminal.say("Error: " + _ARGUMENT.sub(r"--\1", str(error)), stderr=True)
        sys.exit(2)
    except MemoryError:
        terminal.say(
            "Error: the computer ran out of memory. Close other programs, or ask for less.", stderr=True
        )
        sys.exit(1)
    except OSError as error:
        terminal.say(f"Error: {error}", stderr=True)
        sys.exit(1)
