"""The README's picture: `python -m benchmarks.first_page docs/images/first-page.png`.

It needs Chromium, and Poppler's pdftoppm.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import tomli_w
from PIL import Image, ImageOps

import yawcast
from tests.printing import printed
from yawcast.inputs.locating import locate

COVER = {"project": "320 m crude oil tanker", "client": "(your client)", "facility": "(your towing tank)"}


def main(picture: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(locate("kvlcc2").parent, folder, dirs_exist_ok=True)
        study = folder / "kvlcc2.toml"
        study.write_text(tomli_w.dumps(tomllib.loads(study.read_text("utf-8")) | {"report": COVER}), "utf-8")
        yawcast.run(study, out=folder)
        printed(folder / "report.html", "A4", folder)
        pages = []
        for number in ("1", "3"):  # the summary, and the manoeuvres
            options = ["-png", "-r", "96", "-singlefile", "-f", number]
            subprocess.run(["pdftoppm", *options, folder / "printed.pdf", folder / number], check=True)
            page = Image.open(folder / f"{number}.png").convert("RGB")
            pages.append(ImageOps.expand(page.crop((25, 25, page.width - 25, 980)), 1, "grey"))
    both = Image.new("RGB", (2 * pages[0].width + 16, pages[0].height), "white")
    for place, page in enumerate(pages):
        both.paste(page, (place * (page.width + 16), 0))
    both.quantize(48, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(picture, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
