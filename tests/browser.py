"""Starts the app in a process of its own, and drives its page with Chromium."""

import signal
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tests.printing import BROWSER

START_SECONDS, STOP_SECONDS = 300, 60
LAPTOP = {"width": 1366, "height": 768}


class Served(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextmanager
def served(*arguments: str) -> Iterator[Served]:
    """Starts `yawcast app` in a process of its own, and stops it as Ctrl-C would."""
    command = [sys.executable, "-m", "yawcast", "app", "--no-browser", *arguments]
    with (
        ThreadPoolExecutor(1) as reader,  # a pipe cannot itself be read with a time limit on Windows
        subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[1]
        ) as process,
    ):
        try:
            assert process.stdout
            address = reader.submit(process.stdout.readline).result(START_SECONDS).strip()
            assert address, "the server did not start"
            yield Served(address, process)
        finally:
            process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
            try:
                process.wait(STOP_SECONDS)
            finally:
                process.kill()


@contextmanager
def chromium() -> Iterator[Any]:
    """Starts the installed Chromium under Playwright."""
    from playwright.sync_api import sync_playwright

    assert BROWSER, "no Chromium was found"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


def settle(page: Any, part: str = "verdict") -> None:
    """Waits until a part of the page shows the answer for the form as it now is."""
    page.wait_for_selector(f"#part-{part}:not(.outdated) > *", state="attached", timeout=120_000)
