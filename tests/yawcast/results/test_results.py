"""The report, and a result reopened and exported. Users' text must stay text in all of them."""

import base64
import csv
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import yawcast
from benchmarks import reference, synthetic
from tests import studies

TITLE = "=1+1 <script>document.title='run'</script> [bold]$x^$ \x1b[31m Ø船"
FORM, SOURCE = "=HYPERLINK(1)", "<b>$\\frac$</b>"
TACTICAL = "turn35.starboard.tactical_diameter"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    runs = synthetic.measure(reference.mmg, synthetic.kvlcc2(), synthetic.programme(False), synthetic.NOISE)
    source = {"name": SOURCE, "affects": "rudder", "scope": "campaign", "sd": 0.5}
    study = studies.captive(
        folder,
        runs,
        {"forms": [{"fit": "mixed", "weight": 1}, {"name": FORM, "fit": "cubic"}]},
        [source],
        title=TITLE,
    )
    yawcast.run(studies.write(folder, study), 2000, out=folder)
    yawcast.rank(folder / "study.toml", 64, out=folder)
    return folder


def test_the_report_holds_the_answer_then_the_rest(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[:2] == ["Results", "Manoeuvres"] and headings[-1] == "Notes for whoever runs yawcast"
    assert {"Ranking", "References", "IMO's reporting form", "Coefficients"} <= set(headings)
    index = yawcast.load(folder).summary["indices"][TACTICAL]
    assert "IMO criteria" in page[: page.index("<h2>")] and f">{index['mean']:.2f} " in page
    assert "<script" not in page and "<b>$" not in page and not re.search('(src|href)="(?!data:)', page)
    pictures = [ElementTree.fromstring(base64.b64decode(one)) for one in re.findall('base64,(.*?)"', page)]
    assert any(SOURCE in "".join(picture.itertext()) for picture in pictures)


def test_the_report_opens_in_a_browser(folder, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("no Chromium was found")
    quiet = (
        "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, "--headless", *quiet.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    # A copy that says, once it has loaded, what the browser made of it.
    page = re.sub("<meta http-equiv.*?>", "", (folder / "report.html").read_text(encoding="utf-8"))
    probe = """<script>onload = () => document.body.textContent = JSON.stringify({title: document.title,
        widths: [...document.images].map(image => image.naturalWidth), width:
        document.documentElement.scrollWidth,
        answer: document.getElementById('answer').getBoundingClientRect().bottom})</script>"""
    (tmp_path / "probe.html").write_text(page + probe, encoding="utf-8")
    shown = [*command, "--window-size=1280,900", "--dump-dom", (tmp_path / "probe.html").as_uri()]
    seen = json.loads(
        re.search("<body>(.*)</body>", subprocess.check_output(shown, timeout=120, encoding="utf-8"))[1]
    )
    assert seen["title"].startswith("=1+1") and len(seen["widths"]) > 10 and min(seen["widths"]) > 300
    assert seen["width"] <= 1280 and seen["answer"] < 700
    subprocess.run(
        [*command, f"--print-to-pdf={tmp_path / 'report.pdf'}", (folder / "report.html").as_uri()],
        check=True,
        timeout=120,
    )
    assert 5 <= (tmp_path / "report.pdf").read_bytes().count(b"/Type /Page\n") <= 25


def test_the_terminal_shows_a_title_as_typed_without_its_control_codes(cli, folder):
    status, printed = cli("run", folder / "study.toml", "--out", folder, "--resume")
    assert status == 0 and "[bold]$x^$" in printed and "\x1b" not in printed


def test_a_result_reopens_whole(folder):
    reopened, fresh = yawcast.load(folder), yawcast.run(folder / "study.toml", 2000)
    assert reopened.summary == fresh.summary and reopened.ranking["title"] == TITLE
    pd.testing.assert_frame_equal(reopened.samples, fresh.samples)
    pd.testing.assert_frame_equal(reopened.observations, fresh.observations)
    assert reopened.tracks.keys() == fresh.tracks.keys()
    assert "Tactical diameter" in reopened._repr_html_() and "<script" not in reopened._repr_html_()
    assert reopened.figure("turning").axes[0].get_ylabel() == "x / L"
    with pytest.raises(yawcast.InputError, match="Did you mean 'histograms'"):
        reopened.figure("histogram")


def test_exports(cli, folder, tmp_path):
    assert cli("export", folder, "summary", "samples", "--out", "out")[0] == 0
    result = yawcast.load(folder)
    assert pd.read_csv(tmp_path / "out/summary.csv", index_col=0).loc[TACTICAL, "sd"] == approx(
        result.summary["indices"][TACTICAL]["sd"]
    )
    assert pd.read_csv(tmp_path / "out/samples.csv")[TACTICAL].tolist() == approx(
        result.samples[TACTICAL].tolist()
    )
    for name in ("samples.csv", "observations.csv"):
        with (tmp_path / "out" / name).open(encoding="utf-8") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert f"'{FORM}" in cells and not any(cell.startswith("=") for cell in cells)
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "out/summary.xlsx")
        for row in sheet
        for cell in row
    ]
    assert FORM in [cell.value for cell in cells] and not any(cell.data_type == "f" for cell in cells)
    assert cli("export", folder, "summary", "--out", "out")[0] == 2
    assert "earlier result: summary.csv" in cli("run", "mariner", "--samples", 16, "--out", "out")[1]


def test_figures_as_files(tmp_path):
    files = yawcast.run("mariner", 16).export(tmp_path, "figures")
    assert {file.suffix for file in files} == {".png", ".svg"} and all(
        file.stat().st_size > 5000 for file in files
    )


@pytest.mark.parametrize("samples", [1, 40])
def test_a_run_in_which_every_sample_fails_has_null_and_a_report(tmp_path, samples):
    study = studies.example("ittc-kcs-linear") | {"manoeuvres": ["turn35", "zigzag10/10"]}
    study["model"]["coefficients"] |= {"Yuud": 0, "Nuud": 0}
    yawcast.run(studies.write(tmp_path, study), samples, out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["indices"][TACTICAL]["mean"], summary["indices"][TACTICAL]["failed"]) == (None, samples)
    assert summary["imo"]["any"]["p_fail"] == 1 and "never finished" in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )
