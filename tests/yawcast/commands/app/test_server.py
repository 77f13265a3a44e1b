"""The app's guards, with plain requests to a server that the test starts on loopback."""

import io
import json
import socket
import threading
import tomllib
import zipfile
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import psutil
import pytest

from yawcast.commands.app.uploads import LARGEST
from yawcast.commands.app.worker import Superseded, Worker
from yawcast.outputs.terminal import progress

SHIP = {"length": "140", "beam": "24", "draft": "8,4", "block_coefficient": "0.7", "speed": "15 kn"}
VALUES = {f"ship.{key}": text for key, text in SHIP.items()}


def request(server, path, body=None, headers=None):
    """A path that starts with a slash goes without the secret."""
    address = urlsplit(server.address)
    connection = HTTPConnection(address.hostname, address.port, timeout=120)
    try:
        whole = path if path.startswith("/") else address.path + path
        connection.request("GET" if body is None else "POST", whole, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def ask(server, kind, values=(), **design):
    return request(server, kind, json.dumps({"design": {"values": VALUES | dict(values), **design}}))


def test_it_listens_on_loopback_only(server):
    sockets = psutil.Process(server.process.pid)
    sockets = getattr(sockets, "net_connections", None) or sockets.connections
    assert {one.laddr.ip for one in sockets() if one.status == "LISTEN"} == {"127.0.0.1"}


def test_nothing_is_served_without_the_secret(server):
    assert request(server, "")[0] == request(server, "main.js")[0] == 200
    for path in ("/", "/main.js", "/progress", "/%C3%A9/", urlsplit(server.address).path[:-2] + "/"):
        assert request(server, path)[0] == 403
    assert request(server, "/results", "{}")[0] == 403


def test_another_host_or_origin_is_refused(server):
    own = f"http://{urlsplit(server.address).netloc}"
    assert request(server, "progress", headers={"Origin": own})[0] == 200
    for headers in ({"Host": "other.invalid"}, {"Origin": "http://other.invalid"}, {"Origin": "null"}):
        assert request(server, "progress", headers=headers)[0] == 403


def test_a_request_names_no_file(server, tmp_path):
    (file := tmp_path / "private.csv").write_text("confidential")
    assert request(server, "../flags.py")[0] == request(server, "templates/page.html")[0] == 404
    ship = "[model]\nestimate = true\n[ship]\n"
    studies = [
        f"based_on = '{file}'\n{ship}",
        f"{ship}length = {{ calibration = '{file}' }}",
        f"{ship}[references]\ntable = '{file}'",
    ]
    for status, answer in (
        ask(server, "study", references=str(file)),
        ask(server, "study", based_on=str(file)),
        ask(server, "study", {"report.logo": str(file)}),
        ask(server, "study", {"ship.beam": str(file)}),
        *(request(server, "upload/study?name=a.toml", study) for study in studies),
    ):
        assert status == 422 and b"confidential" not in answer
    status, answer = request(server, f"upload/references?name={quote(str(file))}", "other")
    assert json.loads(answer)["references_name"] == file.name and file.read_text() == "confidential"


def test_an_upload_has_a_limit_even_when_packed(server):
    status, answer = request(server, "upload/references?name=a.csv", bytes(LARGEST + 1))
    assert status == 413 and b"10 MB" in answer
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.toml", bytes(LARGEST + 1))
    assert b"10 MB" in request(server, "upload/study?name=a.zip", packed.getvalue())[1]


@pytest.mark.parametrize(
    ("name", "text", "sentence"),
    [
        ("ship.length", "", "Length is missing."),
        ("ship.beam", "", "The form has no beam, which the estimate needs."),
        ("ship.beam", "-3", "Found -3; expected more than zero."),
        ("ship.beam", "nan", 'Found "nan"; expected a number'),
        ("ship.speed", "14 kg", 'Found "14 kg"; expected'),
        ("ship.displacement", "63,000", 'Found "63,000", where the comma may mark thousands'),
        ("ship.block_coefficient", "70", "The block coefficient comes to 70"),
        ("ship.trim", "30", "Found trim = 30; expected metres by the stern"),
        ("ship.roll_damping", "0.1", "Roll radius of gyration and roll damping ratio are for roll"),
        ("ship.max_rudder", "100", "Found 100.0; expected 90"),
    ],
)
def test_a_bad_value_is_refused_at_its_field(server, name, text, sentence):
    question = {"design": {"values": VALUES | {name: text}}, "edited": name}
    faults = json.loads(request(server, "results", json.dumps(question))[1])["faults"]
    assert list(faults) == [name] and faults[name].startswith(sentence)


def test_the_study_keeps_the_units_that_were_typed(server):
    study = tomllib.loads(ask(server, "study", sds={"ship.speed": "2 %"})[1].decode())
    assert study["ship"]["speed"] == {"value": "15 kn", "sd": "2.0%"} and study["ship"]["draft"] == 8.4


def test_a_port_in_use_is_said_plainly(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, printed = cli("app", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2 and "Leave out --port" in printed


def test_only_the_newest_request_is_calculated():
    started, go_on, done = threading.Event(), threading.Event(), []

    def slow():
        started.set()
        go_on.wait(30)
        progress("Simulating", 1, 2)
        done.append("slow")

    with Worker() as worker:
        running = worker.submit(slow, "spread")
        started.wait(30)
        queued = worker.submit(lambda: done.append("older"), "results", outdates=["spread"])
        newest = worker.submit(lambda: done.append("newest"), "results")
        go_on.set()
        newest.result(60)
    assert done == ["newest"] and all(isinstance(one.exception(60), Superseded) for one in (running, queued))
