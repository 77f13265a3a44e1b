from types import SimpleNamespace

import psutil
import pytest

from forces_ua import memory
from forces_ua.errors import InputError


@pytest.fixture
def computer(monkeypatch, tmp_path):
    """One of 8 GB, whose control groups lie in a scratch folder."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8 * 10**9))
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    return tmp_path


def test_the_limit_is_what_the_system_says(computer):
    memory.refuse_past_memory(7.9e9, "These", "")
    with pytest.raises(InputError, match="9 runs need 8.1 GB of memory; the limit here is 8.0 GB. Use fewer"):
        memory.refuse_past_memory(8.1e9, "9 runs", "Use fewer.")


def test_a_batch_jobs_limit_holds_for_its_steps(computer):
    (computer / "own").write_text("0::/job/step\n")
    (computer / "job/step").mkdir(parents=True)
    (computer / "job/step/memory.max").write_text("max\n")
    (computer / "job/memory.max").write_text("2000000000\n")
    assert memory.memory_limit() == 2e9


@pytest.mark.parametrize(
    "command",
    [
        ("run", "kvlcc2-mmg"),
        ("rank", "kvlcc2-mmg"),
        ("sweep", "kvlcc2-mmg", "--vary", "speed", "--from", 1, "--to", 2),
        ("validate", "kvlcc2-mmg", "kvlcc2-marin"),
    ],
    ids=lambda command: command[0],
)
def test_each_command_refuses_what_cannot_fit_before_it_simulates(computer, cli, command):
    status, printed = cli(*command, "--samples", "1e8")
    assert status == 2 and "the limit here is 8.0 GB" in printed
