"""Starts the page's server on this computer, and stops it."""

import gc
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FrameType

import uvicorn

from forces_ua.errors import InputError
from yawcast.commands.app.guard import Guard
from yawcast.commands.app.routes import application
from yawcast.commands.app.study_to_form import open_workspace
from yawcast.commands.app.worker import Worker
from yawcast.outputs import terminal

LOOPBACK = "127.0.0.1"


class _Server(uvicorn.Server):
    """Serves the page, and gives up its calculation when it is told to stop."""

    def __init__(self, config: uvicorn.Config, worker: Worker) -> None:
        super().__init__(config)
        self.worker = worker

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.worker.give_up()
        self.should_exit = True


def serve(study: str | None, port: int, open_browser: bool) -> None:
    """Serves the page until Ctrl-C. Port 0 stands for any free one."""
    with _listening(port) as listener, TemporaryDirectory(prefix="yawcast-") as folder, Worker() as worker:
        with terminal.progress_bar():
            workspace = open_workspace(study, Path(folder))
        host, secret = f"{LOOPBACK}:{listener.getsockname()[1]}", secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Guard(application(workspace, worker, secret), host, secret),
            log_level="error",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=30,
        )
        address = f"http://{host}/{secret}/"
        gc.freeze()  # so that no answer waits while the libraries are searched for garbage
        terminal.say("The page is at this address. Press Ctrl-C to stop.", stderr=True)
        terminal.say(address)
        sys.stdout.flush()
        if open_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _Server(config, worker).run([listener])
    terminal.say("Stopped.", stderr=True)


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(f"port {port} cannot be used: {error}. Leave out --port for a free one.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
