"""The report, and a result reopened and exported. Users' text must stay text in all of them."""

import base64
import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import yawcast
from tests import printing, studies
from tests.truth import reference, synthetic

TITLE = "=1+1 <script>document.title='run'</script> [bold]$x^$ \x1b[31m Ø船"
FORM, SOURCE = "=HYPERLINK(1)", "<b>$\\frac$</b>"
TACTICAL = "turn35.starboard.tactical_diameter"
needs_a_browser = pytest.mark.skipif(not printing.BROWSER, reason="no Chromium was found")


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


@needs_a_browser
def test_the_report_opens_in_a_browser(folder, tmp_path):
    asked = """{title: document.title, widths: [...document.images].map(image => image.naturalWidth),
        width: document.documentElement.scrollWidth,
        answer: document.getElementById('answer').getBoundingClientRect().bottom}"""
    seen = printing.on_screen(folder / "report.html", asked, tmp_path)
    assert seen["title"].startswith("=1+1") and len(seen["widths"]) > 10 and min(seen["widths"]) > 300
    assert seen["width"] <= 1280 and seen["answer"] < 800


@needs_a_browser
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_prints_with_no_figure_or_row_cut_and_its_summary_on_one_page(folder, tmp_path, paper):
    page = (folder / "report.html").read_text(encoding="utf-8")
    found = printing.printed(folder / "report.html", paper, tmp_path)
    assert found.parts == page.count("<tr>") + page.count("<figure>") + 1
    assert (found.cut, found.overflow) == ([], 0) and 10 <= found.pages <= 30


@needs_a_browser
def test_a_row_that_is_cut_and_a_table_that_is_too_wide_would_be_seen(tmp_path):
    rows = f"<tr><td>whole<tr><td>{'line<br>' * 120}<tr><td>{'w' * 90}"
    (tmp_path / "bad.html").write_text(f"<style></style><table>{rows}</table>")
    found = printing.printed(tmp_path / "bad.html", "A4", tmp_path)
    assert found.cut == [1] and found.overflow > 0


def test_the_clients_text_holds_no_flag_or_key_and_the_closing_section_does(folder):
    page = (folder / "report.html").read_text(encoding="utf-8").partition("</style>")[2]
    client, operator = (re.sub("<[^>]*>", "", one) for one in page.split("Notes for whoever runs yawcast"))
    typed = r"--[a-z]+|\[(?:ship|model|stopping|ranking|report)\]|yawcast (?:rank|export)|\w = &#34;"
    assert not re.findall(typed, client) and {"--predict", "[stopping]"} <= set(re.findall(typed, operator))


def test_the_test_matrix_holds_the_runs_that_were_made(folder):
    tests = yawcast.load(folder).summary["tests"]
    assert sum(one["runs"] for one in tests.values()) == len(pd.read_csv(folder / "runs.csv"))
    table = pd.read_csv(folder / "runs.csv").fillna(0)
    yawing = table[table["test"] == "pure_yaw"]
    rates = np.radians(yawing["yaw_amplitude"]) * 2 * np.pi * yawing["frequency"] * 7.0 / yawing["speed"]
    assert max(tests["pure_yaw"]["yaw_rate"]) == approx(rates.max(), abs=0.01)  # r′ = ψω L/U
    assert max(tests["static"]["drift"]) == approx(table["drift"][table["test"] == "static"].max())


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
