"""A cluster with other versions gets a message. The client here is a mock."""

import tomllib
from pathlib import Path
from unittest.mock import MagicMock

import pytest

from forces_ua.errors import InputError
from mc.parallel import cluster

distributed = pytest.importorskip("distributed")
OURS = {"yawcast": "0.2.0", "python": "3.11.7.final.0", "dask": "2025.1.0", "numpy": "2.1.3"}


@pytest.fixture
def client(monkeypatch):
    mock = MagicMock()
    mock.nthreads.return_value = {"first": 1}
    monkeypatch.setattr(distributed, "Client", type("Client", (), {"__new__": lambda *_, **__: mock}))
    monkeypatch.setattr(distributed, "wait", lambda *_, **__: None)
    return with_versions(mock)


def with_versions(client, scheduler=None, worker=None):
    client.get_versions.return_value = {
        "client": {"packages": OURS},
        "scheduler": {"packages": OURS | (scheduler or {})},
        "workers": {"first": {"packages": OURS | (worker or {})}},
    }
    return client


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"worker": {"yawcast": "0.2.1"}}, "worker first .* yawcast 0.2.1, where this computer has 0.2.0"),
        ({"worker": {"numpy": "1.26.4"}}, "numpy 1.26.4"),
        ({"scheduler": {"yawcast": None}}, "scheduler .* has no yawcast"),
        ({"scheduler": {"python": "3.12.1.final.0"}}, "python 3.12.1, where this computer has 3.11.7"),
    ],
)
def test_other_versions_are_named_before_any_work_is_sent(client, other, message):
    with_versions(client, **other)
    with pytest.raises(InputError, match=message), cluster.connected("mock"):
        pass
    client.submit.assert_not_called()


def test_a_worker_that_joins_later_is_checked_before_its_results_count(client):
    with_versions(client, {"numpy": None}, {"numpy": "2.1.0"})  # neither matters
    with cluster.connected("mock") as workers, pytest.raises(InputError, match="yawcast 0.1.0"):
        with_versions(client, worker={"yawcast": "0.1.0"})
        list(workers.map(max, 0, [1]))
    client.gather.assert_not_called()


def test_other_code_under_the_same_version_is_refused(client):
    client.run.return_value = {"lost": OSError(), "same": cluster._code(), "old": ModuleNotFoundError()}
    with pytest.raises(InputError, match="worker old .* another copy"), cluster.connected("mock"):
        pass


def test_an_error_that_no_version_explains_is_a_message_too(client):
    client.gather.side_effect = RuntimeError("Error during deserialization\nTraceback ...")
    with cluster.connected("mock") as workers, pytest.raises(InputError, match=r"deserialization\). Check"):
        list(workers.map(max, 0, [1]))


def test_the_checksum_covers_every_package(tmp_path, monkeypatch):
    project = tomllib.loads((Path(cluster.__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    packages = project["tool"]["importlinter"]["root_packages"]
    monkeypatch.setattr(cluster, "__file__", str(tmp_path / "mc/parallel/cluster.py"))
    checksums = {cluster._code()}
    for package in packages:
        (tmp_path / package).mkdir()
        (tmp_path / package / "module.py").write_text("gravity = 9.81\n", encoding="utf-8")
        checksums.add(cluster._code())
    assert len(checksums) == len(packages) + 1
