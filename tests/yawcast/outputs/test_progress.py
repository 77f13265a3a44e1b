"""A command shows a bar while it works, which makes way for its results."""

from yawcast.outputs import terminal


def test_the_bar_ends_with_the_first_result_which_stays_on_stdout(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")  # rich then takes any stream for a terminal
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar():
        terminal.progress("Fitting", 1, 4)
        terminal.say("the result")
        terminal.progress("Too late", 2, 4)
    printed = capsys.readouterr()
    assert "Fitting" in printed.err and "25%" in printed.err and "Too late" not in printed.err
    assert printed.out == "the result\n"
