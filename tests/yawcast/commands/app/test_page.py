"""What a user does in the app's page, in a real browser."""

import signal
import sys
import zipfile

import pytest

import yawcast
from tests.browser import LAPTOP, chromium, served, settle
from tests.printing import BROWSER
from yawcast.commands.app.study_to_form import open_workspace
from yawcast.inputs.toml.paths import EXAMPLES
from yawcast.results import run_tables

pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium is installed")
MARKUP = "<b id=typed>A & B</b>"


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    """A new tab, which must end with no error in a script and no request to another server."""
    page, errors, hosts = browser.new_page(viewport=LAPTOP), [], set()
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda sent: sent.url.startswith("http") and hosts.add(sent.url.split("/")[2]))
    yield page
    page.close()
    assert not errors and len(hosts) == 1


def field(page, key, part=".value"):
    return page.locator(f'[data-name="ship.{key}"] {part}')


def download(page, what, folder):
    with page.expect_download() as waiting:
        page.click(f"text=Download {what}")
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def unpacked(archive):
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(archive.parent / "unpacked")
    return archive.parent / "unpacked/study.toml"


def shows_the_numbers_of(page, study):
    rows = page.locator("#main-indices tr").all_text_contents()[1:]
    expected = ["".join(row) for row in run_tables.headline(yawcast.run(study).summary).rows]
    return ["".join(row.split()) for row in rows] == ["".join(row.split()) for row in expected]


def test_typing_sliding_and_comparing_a_design(server, page):
    page.goto(server.address)
    page.click("#clear")
    typed = {"length": "623 ft", "beam": "32,2", "draft": "12.5", "displacement": "63000 t", "speed": "14 kn"}
    for key, text in typed.items():
        field(page, key).fill(text)
    settle(page)
    assert "chance of failing" in page.inner_text(".verdict")
    assert page.locator("#part-indices svg polygon").count() == 4 and page.locator(".limits svg").count() == 7
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    assert field(page, "rudder_area", ".origin").inner_text() == "assumed"
    fullness = field(page, "block_coefficient").get_attribute("placeholder")

    field(page, "rudder_area", ".sd").fill("5%")
    field(page, "draft", "[type=range]").press("ArrowLeft")
    settle(page)
    assert field(page, "rudder_area", ".origin").inner_text() == ""
    assert field(page, "displacement").input_value() == "62496 t"
    assert field(page, "block_coefficient").get_attribute("placeholder") == fullness

    page.press("#keep", "Enter")
    field(page, "rudder_type").select_option("flap")
    settle(page, "difference")
    row = page.locator("#part-difference tr", has_text="Advance, 35° turn, port").inner_text()
    assert row.count("−") == 3  # the whole interval is below zero

    page.click("text=What makes the spread?")
    settle(page, "spread")
    assert page.is_visible("#part-spread img")


def test_a_bad_value_a_reload_and_answers_out_of_order(server, page):
    page.goto(server.address)
    settle(page)
    verdict = page.inner_text(".verdict")
    field(page, "beam").fill(MARKUP)
    for _ in range(2):
        field(page, "beam", ".fault").wait_for()
        assert MARKUP in field(page, "beam", ".fault").inner_text() and not page.locator("#typed").count()
        assert "out of date" in page.inner_text("#outdated") and page.inner_text(".verdict") == verdict
        page.reload()
    field(page, "beam", ".fault").wait_for()

    held = []
    page.route("**/results", lambda route: held.append(route), times=1)
    field(page, "beam").fill("-1")
    page.wait_for_selector("#progress")
    field(page, "beam").fill("24")
    settle(page)
    with page.expect_response("**/results"):
        held[0].continue_()
    page.wait_for_selector("#progress", state="hidden")
    assert page.is_hidden("#outdated") and field(page, "beam", ".fault").is_hidden()


def test_references_and_downloads(server, page, tmp_path):
    lines = (EXAMPLES / "yard/synthetic-trials.csv").read_text().splitlines()[:4]
    (table := tmp_path / "our ships.csv").write_text("\n".join(lines).replace("Synthetic 1", MARKUP))
    page.goto(server.address)
    for key, text in {"length": "225", "beam": "36.5", "draft": "13.8", "block_coefficient": "0.83"}.items():
        field(page, key).fill(text)
    page.fill("#title", MARKUP)
    page.set_input_files("#references-file", table)
    page.wait_for_selector("text=How they were read")
    settle(page)
    shown = page.inner_text("#part-references")
    assert MARKUP in shown and "Lpp [m]" in shown and not page.locator("#typed").count()

    study = unpacked(archive := download(page, "study", tmp_path))
    assert shows_the_numbers_of(page, study)
    summary = yawcast.run(study).summary
    both = (one["indices"]["turn35.port.advance"] for one in (summary, summary["references"]["without"]))
    assert run_tables.half_width(next(both)) < run_tables.half_width(next(both))
    assert "&lt;b id=typed&gt;" in download(page, "report", tmp_path).read_text(encoding="utf-8")

    page.click("#clear")
    page.set_input_files("#study-file", archive)
    settle(page)
    assert page.input_value("#title") == MARKUP and page.inner_text("#part-references") == shown
    opened = open_workspace(str(study), tmp_path).first_design
    assert opened.values["ship.speed"] == "15 kn" and opened.references_name == "our-ships.csv"


def test_a_tank_campaign_is_varied_and_the_server_is_stopped(page, cli, tmp_path):
    cli("new", "tank")
    (study := tmp_path / "tank/quick.toml").write_text(
        'based_on = "study.toml"\n[model]\nforms = ["mmg"]\n[monte_carlo]\nsamples = 256'
    )
    before = {path: path.read_bytes() for path in study.parent.iterdir()}
    with served(str(study)) as server:
        page.goto(server.address)
        settle(page)
        assert "captive runs" in page.inner_text(".verdict") and shows_the_numbers_of(page, study)
        field(page, "rudder_area", "[type=range]").press("End")
        settle(page)
        assert "changed afterwards" in page.text_content("#part-warnings")
        assert shows_the_numbers_of(page, unpacked(download(page, "study", tmp_path)))
        field(page, "draft").fill("0.3")
        assert "cannot follow" in field(page, "draft", ".fault:not(:empty)").inner_text()

        if sys.platform == "win32":  # its Ctrl-C goes to a whole console, and would stop the tests too
            server.process.terminate()
            server.process.wait(60)
        else:
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(60) == 0
        page.wait_for_selector("text=The server has stopped")
    assert {path: path.read_bytes() for path in study.parent.iterdir()} == before
