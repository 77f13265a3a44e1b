"""How long the app takes from a slider's move to the new picture, beside a warm `yawcast.run`.

python -m benchmarks.app                 the timing
python -m benchmarks.app docs/app.png    the README's picture
"""

import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import yawcast
from benchmarks.printing import BROWSER
from yawcast.commands.app.opening import EXAMPLE

LAPTOP = {"width": 1366, "height": 768}
MOVES = 21
START_SECONDS, STOP_SECONDS = 300, 60
# Moves the slider, and waits until a frame with the new figures has been painted.
_TIMED_MOVE = """async (steps) => {
  const slider = document.querySelector('[data-name="ship.rudder_area"] [type=range]');
  const part = document.getElementById("part-indices");
  const replaced = new Promise((done) => new MutationObserver(done).observe(part, { childList: true }));
  const start = performance.now();
  slider.stepUp(steps);
  slider.dispatchEvent(new Event("input"));
  await replaced;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - start) / 1000;
}"""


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


def main(picture: str | None = None) -> None:
    with served() as server, chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.goto(server.address)
        settle(page)
        if picture:
            page.screenshot(path=picture)
            return
        yawcast.run(EXAMPLE)
        moves, runs, process = [], [], psutil.Process(server.process.pid)
        busy = -sum(process.cpu_times()[:2])
        for _ in range(MOVES):  # in turns, so that both meet the same load
            moves.append(page.evaluate(_TIMED_MOVE, 2))
            start = time.perf_counter()
            yawcast.run(EXAMPLE)
            runs.append(time.perf_counter() - start)
        busy += sum(process.cpu_times()[:2])
    move, run = statistics.median(moves), statistics.median(runs)
    print(
        f"From a slider's move to the picture: {move:.3f} s (median of {MOVES}; slowest {max(moves):.3f} s)"
    )
    print(f"A warm yawcast.run: {run:.3f} s. The ratio is {move / run:.2f}.")
    print(f"The server's processor time for each move: {busy / MOVES:.3f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
