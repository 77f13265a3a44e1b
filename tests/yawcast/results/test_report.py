"""What the report tells a client: its cover, verdict, marked figures and IMO's form."""

import copy
import datetime
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import yawcast
from scenarios import imo
from tests import studies
from yawcast.results import verdict
from yawcast.results.report import write_report

LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
COVER = {"client": "A & <B>", "date": datetime.date(2026, 3, 2), "revision": 2, "rudder_type": "horn"}
NOTE = "The rudder_area is provisional. Check it with the yard."


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "logo.svg").write_text(LOGO)
    study = studies.example("kvlcc2-mmg") | {"report": COVER | {"logo": "logo.svg"}, "notes": [NOTE]}
    study |= {"manoeuvres": ["turn35", "zigzag10/10", "spiral"], "title": 'Hull 7"; } </style> x'}
    yawcast.run(studies.write(folder, study), 256, out=folder)
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return yawcast.load(folder)


def test_the_cover_and_the_studys_notes_are_as_typed(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    first = page[: page.index("<h2>")]
    for words in ("<dd>A &amp; &lt;B&gt;</dd>", "<dd>2026-03-02</dd>", "<dd>2</dd>", 'class="logo"'):
        assert words in first
    assert "directionally unstable" in first and "They do not cover" in first
    assert page.count("</style>") == 1 and NOTE in page.partition("Notes for whoever")[0]


@pytest.mark.parametrize(
    ("cover", "words"),
    [
        ({"logo": "study.toml"}, "report.logo: study.toml is not a PNG, JPEG or SVG"),
        ({"logo": "none.png"}, "there is no file"),
        ({"revision": 1.10}, "put it in quotes"),
        ({"clint": "x"}, "Did you mean 'client'"),
    ],
)
def test_a_wrong_cover_is_named(tmp_path, cover, words):
    with pytest.raises(yawcast.InputError, match=words):
        yawcast.run(studies.write(tmp_path, studies.example("mariner") | {"report": cover}), 16)


@pytest.mark.parametrize(
    ("as_tested", "ship", "words"),
    [
        (0.0, 0.01, "is predicted to meet the 5 IMO criteria assessed."),
        (0.0, 0.4, "is predicted to meet the 5 IMO criteria assessed."),
        (0.045, 0.0, "will probably meet"),
        (0.1, 0.0, "cannot decide"),
        (0.6, 0.0, "cannot decide"),
        (1.0, 0.0, "is predicted to fail"),
    ],
)
def test_the_verdict_follows_the_chances(result, as_tested, ship, words):
    summary = copy.deepcopy(result.summary)
    summary["imo"]["any"] |= {"p_fail": as_tested, "p_fail_upper": min(as_tested + 0.01, 1)}
    summary["stages"]["ship"]["imo"]["any"]["p_fail"] = ship
    assert words in verdict.headline(summary)


def test_scale_effect_is_covered_only_at_the_ships_stage(result):
    assert "scale effect" in verdict.coverage(result.summary)[1]
    assert "scale effect" in verdict.coverage(result.summary | {"predict": "ship"})[0]


def test_imos_form_has_the_ships_ratios_and_each_sides_index(result, tmp_path):
    """KVLCC2 is 320 m by 58 m by 20.8 m, with C_B = 0.81, at 15.5 kn; the model's sizes are rounded."""
    result.export(tmp_path, "summary")
    sheet = openpyxl.load_workbook(tmp_path / "summary.xlsx")["IMO form"]
    rows = {row[:2]: row[2:] for row in sheet.values}
    published = {"L/B": 320 / 58, "B/T": 58 / 20.8, "C_B": 0.81, "L/V, s": 320 / (15.5 * 0.5144)}
    assert {name: rows["Ship", name][0] for name in published} == approx(published, rel=0.015)
    assert rows["Rudder", "Type"][0] == "horn" and rows["Engine", "Type"][0] == "not stated"
    limit, _, port, _, _, starboard, *_ = rows["Results", "First overshoot, 10°/10° zigzag"]
    means = [result.samples[f"zigzag10/10.{side}.overshoot1"].mean() for side in ("port", "starboard")]
    assert limit == 20 and [port, starboard] == approx(means, rel=1e-4)


@pytest.mark.parametrize(("speed", "number"), [(0, 0), (5.4, 3), (5.6, 4), (19, 8), (40, 12)])
def test_beauforts_scale(speed, number):
    """Force 3 ends at 5.4 m/s, and force 8 is 17.2 to 20.7 m/s."""
    assert imo.beaufort(speed) == number


def test_the_turns_arrows_are_as_long_as_their_indices(result):
    ax = result.figure("turning").axes[0]
    arrows = [line.get_xydata() for line in ax.lines if len(line.get_xdata()) == 2]
    names = [
        f"turn35.{side}.{name}"
        for side in ("starboard", "port")
        for name in ("advance", "transfer", "tactical_diameter")
    ]
    means = [result.samples[name].mean() for name in names]
    assert [np.ptp(arrow, axis=0).max() for arrow in arrows] == approx(means, abs=0.03)
    assert [float(text.get_text().split()[-2]) for text in ax.texts] == approx(means, abs=0.051)


def test_the_zigzags_bars_are_as_long_as_their_overshoots(result):
    for ax, side in zip(result.figure("histories").axes, ("starboard", "port"), strict=True):
        bars = [np.ptp(line.get_ydata()) for line in ax.lines if line.get_marker() == "_"]
        assert bars == approx(
            [result.samples[f"zigzag10/10.{side}.overshoot{n}"].mean() for n in "12"], rel=0.05
        )


def test_the_spirals_loop_is_as_wide_as_the_samples(result):
    jumps = result.figure("spiral").axes[0].collections[-1].get_segments()
    assert jumps[0][0, 0] - jumps[1][0, 0] == approx(
        result.samples["spiral.both.loop_width"].median(), rel=0.15
    )


def test_a_pdf_is_drawn_only_where_it_fits(folder):
    result, counts = yawcast.load(folder), []
    for adequate in (True, False):
        for side in ("starboard", "port"):
            result.summary["indices"][f"turn35.{side}.advance"]["pdf"]["adequate"] = adequate
        counts.append(sum(len(line.get_xdata()) > 2 for line in result.figure("histograms").axes[0].lines))
    assert counts == [2, 0]


def test_a_result_of_the_first_release_makes_a_report(tmp_path):
    stored = yawcast.load(Path(__file__).parents[2] / "released/0.1.0/run")
    write_report(stored._contents, tmp_path / "report.html")
    headings = re.findall("<h2>(.*?)</h2>", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert {"Results", "Ranking", "IMO's reporting form"} <= set(headings)


def test_the_first_page_tells_of_simulations_that_did_not_finish(result):
    summary = copy.deepcopy(result.summary)
    assert "did not finish" not in " ".join(verdict.findings(summary))
    index, lost = summary["indices"]["turn35.port.tactical_diameter"], summary["samples"] // 4
    index |= {"failed": lost, "causes": {"impossible ship": lost}}
    assert "did not finish" not in " ".join(verdict.findings(summary))
    index["causes"] = {"never finished": lost}
    assert "Up to 25" in " ".join(verdict.findings(summary))
