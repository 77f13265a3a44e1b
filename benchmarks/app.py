"""How long the app takes from a slider's move to the new picture, beside a warm `yawcast.run`.

python -m benchmarks.app                 the timing
python -m benchmarks.app docs/images/app.png    the README's picture
"""

import statistics
import sys
import time

import psutil

import yawcast
from tests.browser import LAPTOP, chromium, served, settle
from yawcast.commands.app.study_to_form import EXAMPLE

MOVES = 21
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
