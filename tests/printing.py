"""Printing a page with Chromium, and finding what the paper cuts."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
TEXT_WIDTH = {"A4": "180mm", "Letter": "185.9mm"}  # between page.css's margins
_QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-pdf-header-footer"
)
# A link's target becomes a named place in the PDF, with its page. One goes to each end of every figure and
# cell. Then the page is laid out as for print, at the paper's width, to see whether anything sticks out.
_PROBE = """<script>onload = () => {
  const mark = name => Object.assign(document.createElement("a"), {id: name, href: "#" + name});
  document.querySelectorAll("tr, figure, .first-page").forEach((whole, number) =>
    (whole.cells ? [...whole.cells] : [whole]).forEach((part, place) => {
      part.prepend(mark(`part${number}x${place}a`));
      (part.querySelector(".signatures div") || part.querySelector("figcaption") || part)
        .append(mark(`part${number}x${place}z`));
    }));
  for (const rule of document.styleSheets[0].cssRules)
    if (rule.media) rule.media.mediaText = rule.media.mediaText == "print" ? "all" : "not all";
  document.body.style.width = "WIDTH";
  document.title = "overflow " + (document.body.scrollWidth - document.body.clientWidth);
}</script>"""


class Printed(NamedTuple):
    pages: int
    parts: int  # rows and figures, and the first page's summary
    cut: list[int]  # the numbers of those that lie on two pages
    overflow: int  # pixels beyond the right margin


def chromium(folder: Path, *flags: str) -> str:
    """Runs the browser with a profile in this folder."""
    assert BROWSER, "no Chromium was found"
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *_QUIET.split(), *as_root, f"--user-data-dir={folder / 'profile'}", *flags]
    return subprocess.check_output(command, timeout=240, encoding="utf-8", stderr=subprocess.DEVNULL)


def _with_script(page: Path, script: str, folder: Path) -> str:
    """The address of a copy that may run a script, which the page itself forbids."""
    text = re.sub("<meta http-equiv.*?>", "", page.read_text(encoding="utf-8"))
    (folder / "probe.html").write_text(text + script, encoding="utf-8")
    return (folder / "probe.html").as_uri()


def on_screen(page: Path, expression: str, folder: Path) -> Any:
    """What a JavaScript expression gives once the page has loaded."""
    script = f"<script>onload = () => document.body.textContent = JSON.stringify({expression})</script>"
    shown = chromium(folder, "--window-size=1280,900", "--dump-dom", _with_script(page, script, folder))
    return json.loads(shown.partition("<body>")[2].rpartition("</body>")[0])


def printed(page: Path, paper: str, folder: Path) -> Printed:
    """Writes `folder`/printed.pdf."""
    probe = f"<style>@page {{ size: {paper} }}</style>" + _PROBE.replace("WIDTH", TEXT_WIDTH[paper])
    chromium(folder, f"--print-to-pdf={folder / 'printed.pdf'}", _with_script(page, probe, folder))
    pdf = (folder / "printed.pdf").read_bytes()
    pages: dict[int, set[bytes]] = {}
    for number, on_page in re.findall(rb"/part(\d+)x\d+[az] \[(\d+) 0 R", pdf):
        pages.setdefault(int(number), set()).add(on_page)
    cut = [number for number, found in pages.items() if len(found) > 1]
    (overflow,) = re.findall(rb"/Title \(overflow (\d+)\)", pdf)
    return Printed(pdf.count(b"/Type /Page\n"), len(pages), cut, int(overflow))
