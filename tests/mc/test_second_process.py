"""The second process gives what this one would, and nothing depends on its being there."""

import os
import sys

import pytest

from mc.second_process import elsewhere, second_process
from yawcast.commands.rank import proposal
from yawcast.commands.run.predicting import load_prediction


def test_work_is_done_there_in_order_whatever_it_prints():
    with second_process("json"):
        asked = [elsewhere(os.getpid), elsewhere(print, "noise"), elsewhere(divmod, 7, 2)]
        there, printed, divided = (fetch() for fetch in asked)
    assert there != os.getpid() and printed is None and divided == (3, 1)
    assert elsewhere(os.getpid)() == os.getpid()


def test_an_error_is_raised_here_and_later_work_is_still_done():
    with second_process():
        with pytest.raises(ZeroDivisionError):
            elsewhere(divmod, 1, 0)()
        assert elsewhere(os.getpid)() == os.getpid()


def test_work_that_cannot_be_sent_is_done_here():
    with second_process():
        assert elsewhere(lambda: os.getpid())() == os.getpid()
        assert elsewhere(os.getpid)() != os.getpid()


def test_a_process_that_cannot_start_is_not_missed(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))  # so that Python finds none of its library
    monkeypatch.setattr(sys, "path", [])
    with second_process("json"):
        assert elsewhere(os.getpid)() == os.getpid()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with second_process():
        assert elsewhere(os.getpid)() == os.getpid()


def test_the_second_process_proposes_the_runs_that_this_one_does(monkeypatch):
    indices = ["turn35.starboard.tactical_diameter"]
    arguments = load_prediction("design-stage"), indices, indices, 2, 1
    expected = proposal.propose(*arguments)
    monkeypatch.setattr(proposal, "choose_runs", None)  # so that only the second process can do it
    with second_process():
        assert elsewhere(proposal.propose, *arguments)() == expected
