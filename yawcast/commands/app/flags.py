"""Defines the arguments and flags of `yawcast app`."""

from typing import Annotated

from typer import Argument, Option

Study = Annotated[
    str | None, Argument(metavar="[STUDY]", help="A study file, or the name of a shipped example, to open.")
]
Port = Annotated[int | None, Option(metavar="N", min=0, max=65535, help="The port. Default: a free one.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Only print the page's address.")]


def app(study: Study = None, port: Port = None, no_browser: NoBrowser = False) -> None:
    """Try a design in a page in your browser, on this computer."""
    from yawcast.commands.app.server import serve

    serve(study, port or 0, open_browser=not no_browser)
