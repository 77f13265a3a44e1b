"""Text made to slow a parser down. Each file is timed against a plain table of the same size."""

import contextlib
import tempfile
import time
from pathlib import Path

from forces_ua.errors import InputError
from forces_ua.reading import TableFile, read_table
from forces_ua.tables.columns import run_columns

SIZE = 190_000  # just under the longest line that is accepted
FILLERS = (
    "1",
    "1,",
    "1 ",
    " ",
    "( ",
    "[a ",
    '"',
    ',"',
    ' "a',
    " #",
    "-",
    "10^",
    "x10",
    "1'000",
    "\n",
    "Y,\n",
    "é",
)
PLACES = {
    "header": "speed,{}x\n1,2\n",
    "title": "{}x\nspeed Y\n1 2\n",
    "cell": "speed,Y\n1,2\n1,{}x\n",
    "last line": 'speed Y\n1 2\n1 {}"x\n',
}


def seconds(path: Path, text: str) -> float:
    path.write_text(text, encoding="utf-8")
    start = time.process_time()
    with contextlib.suppress(InputError):
        read_table(TableFile(path), run_columns(False, ("sin", "cos")))
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "runs.csv"
        plain = min(seconds(path, "run,speed,Y\n" + "a,1.5,2.5\n" * (SIZE // 10)) for _ in range(2))
        print(f"A plain table: {plain:.2f} s")
        for place, frame in PLACES.items():
            times = {one: seconds(path, frame.format(one * (SIZE // len(one)))) for one in FILLERS}
            worst = max(times, key=times.__getitem__)
            print(f"{place}: at worst {times[worst] / plain:.1f} times as long, with {worst!r}")


if __name__ == "__main__":
    main()
