"""Nothing is lost: not the old result, the new one, nor an input, in any command that writes."""

import csv
import errno
import os
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import yawcast
from forces_ua.errors import InputError
from tests import studies
from yawcast.commands.rank import proposal
from yawcast.outputs import checksums, folders, writing
from yawcast.results import stored

NAMES = ("summary.json", "a.txt", "only-old.txt", "only-new.txt")
OLD = dict.fromkeys(NAMES[:3], b"old")
NEW = dict.fromkeys((*NAMES[:2], NAMES[3]), b"new")
COMMANDS = [
    ("run", "ittc-kcs-linear", "--samples", 16, "--jobs", 1),
    ("rank", "ittc-kcs-linear", "--samples", 64, "--jobs", 1, "--top", 1),
    ("sweep", "mariner", *"--vary speed --from 7 --to 8 --steps 2 --samples 16 --jobs 1".split()),
    ("budget", "ittc-5512-static"),
    ("calibrate", "ittc-mass"),
    ("check", "ittc-mass"),
    ("validate", "ittc-kcs-linear", "kvlcc2-marin", "--samples", 16, "--jobs", 1),
    ("trial", "kvlcc2-marin"),
    ("compare", "3.1+-0.1", "3.2+-0.1"),
]


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(writing, "RETRY_PAUSES", (0, 0))


def files(folder):
    return {one.name: one.read_bytes() for one in folder.iterdir() if one.is_file() and one.name[0] != "."}


def put(folder, contents, overwrite=True):
    with folders.claim(folder, NAMES, overwrite, []).writing() as new:
        for name, content in contents.items():
            (new / name).write_bytes(content)


def hold_open(monkeypatch, held, times=10**6):
    """As Windows does: the file can be neither renamed nor replaced."""
    replace, refused = os.replace, []

    def refusing(source, target):
        if held in (Path(source).absolute(), Path(target).absolute()) and len(refused) < times:
            refused.append(source)
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


@pytest.mark.parametrize("held", NAMES)
def test_a_file_held_open_leaves_both_results_whole(tmp_path, monkeypatch, held):
    put(tmp_path, OLD)
    hold_open(monkeypatch, tmp_path / held)
    with pytest.raises(OSError, match=f"{held}.*new-result-1"):
        put(tmp_path, NEW)
    assert files(tmp_path) == OLD and files(tmp_path / "new-result-1") == NEW


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to rename an open file")
def test_a_file_that_is_really_open_leaves_both_results_whole(tmp_path):
    put(folder := tmp_path / "結果 1", OLD)
    with (folder / "a.txt").open("r+b"), pytest.raises(OSError, match="a.txt.*open in Excel.*new-result-1"):
        put(folder, NEW)
    assert files(folder) == OLD and files(folder / "new-result-1") == NEW


def test_a_file_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    put(tmp_path, OLD)
    hold_open(monkeypatch, tmp_path / "a.txt", times=2)
    put(tmp_path, NEW)
    assert files(tmp_path) == NEW and not any(one.is_dir() for one in tmp_path.iterdir())


@pytest.mark.parametrize("moves", range(1, 7))
def test_a_kill_at_any_move_shows_no_mixed_result_and_is_undone(tmp_path, monkeypatch, moves):
    put(tmp_path, OLD)
    replace, made = os.replace, []

    def killed(source, target):
        if len(made) == moves:
            raise SystemExit
        made.append(replace(source, target))

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "replace", killed)
        patch.setattr(folders, "_undo", lambda aside: None)  # a killed process tidies nothing
        put(tmp_path, NEW)
    assert files(tmp_path) == OLD or "summary.json" not in files(tmp_path)
    with pytest.raises(InputError, match="overwrite=True"):
        put(tmp_path, NEW, overwrite=False)
    assert files(tmp_path) == OLD


def test_a_result_that_came_meanwhile_is_not_replaced_unasked(tmp_path):
    slow = folders.claim(tmp_path, NAMES, False, [])
    put(tmp_path, OLD)
    with pytest.raises(InputError, match="new-result-1"), slow.writing() as new:
        (new / "a.txt").write_bytes(b"new")
    assert files(tmp_path) == OLD and files(tmp_path / "new-result-1") == {"a.txt": b"new"}


def test_a_folder_with_a_results_name_is_left_alone(tmp_path):
    (tmp_path / "a.txt").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        put(tmp_path, NEW)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_each_command_keeps_its_old_result_and_gives_each_csv_a_workbook(cli, tmp_path, monkeypatch, command):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    out = tmp_path / "home/x"
    assert cli(*command, "--out", "~/x")[0] == 0
    for table in out.glob("*.csv"):
        rows = list(csv.reader(table.read_text(encoding="utf-8").splitlines()))
        cells = list(openpyxl.load_workbook(table.with_suffix(".xlsx")).active.values)
        assert list(cells[0]) == rows[0] and len(cells) == len(rows)
    old = dict.fromkeys(files(out), b"old")
    for name in old:
        (out / name).write_bytes(b"old")
    status, printed = cli(*command, "--out", out, "--overwrite")
    assert status == 2 and "changed after yawcast wrote" in printed and files(out) == old
    assert not (out / "new-result-1").exists()  # it was refused before the work
    checksums.record(out, [(name, checksums.checksum_of(out / name)) for name in old])
    hold_open(monkeypatch, out / max(old))
    status, printed = cli(*command, "--out", out, "--overwrite")
    assert status == 1 and str(out / "new-result-1") in printed
    assert files(out) == old and files(out / "new-result-1").keys() == old.keys()


@pytest.mark.parametrize(
    ("command", "example", "file", "name"),
    [
        ("run", "ittc-kcs-linear", "study.toml", "fitted-study.toml"),
        ("budget", "ittc-5512-static", "runs.csv", "reduced.csv"),
        ("calibrate", "gauge", "readings.csv", "budget.csv"),
        ("trial", "synthetic-trials", "synthetic-turn-port-1.csv", "tracks.csv"),
    ],
)
def test_overwrite_spares_the_commands_own_input(cli, tmp_path, command, example, file, name):
    cli("new", "tank", "--example", example)
    tank = tmp_path / "tank"
    (tank / file).rename(tank / name)
    (document,) = tank.glob("*.toml")
    document.write_text(document.read_text(encoding="utf-8").replace(file, name), encoding="utf-8")
    before = files(tank)
    status, printed = cli(command, document, "--out", "tank/../tank", "--overwrite")
    assert status == 2 and f"{name} is an input" in printed and files(tank) == before


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
def test_a_folder_named_like_an_address(cli, tmp_path):
    study = studies.write(tmp_path, studies.example("ittc-kcs-linear"))
    assert cli("run", study, "--samples", 16, "--out", "a-10:30")[0] == 0
    assert cli("export", "a-10:30", "samples")[0] == 0
    assert len(yawcast.load("a-10:30").samples) == 16 and (tmp_path / "a-10:30/samples.csv").exists()


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=9), st.floats(-1e9, 1e9))
def test_a_workbook_holds_text_as_typed_and_numbers_as_numbers(tmp_path_factory, text, number):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    writing.write_csv(path, ["a", "b", "c", "d"], [[text, "=1+1", float("nan"), number]])
    row = openpyxl.load_workbook(path.with_suffix(".xlsx")).active[2]
    assert [cell.value for cell in row] == [text, "=1+1", None, pytest.approx(number)]
    assert row[1].data_type == "s"


def test_another_commands_report_is_replaced_only_when_asked(tmp_path):
    yawcast.run("ittc-kcs-linear", 16, jobs=1, out=tmp_path)
    report = (tmp_path / "report.html").read_bytes()
    with pytest.raises(InputError, match="holds a result of `yawcast run`"):
        yawcast.budget("ittc-5512-static", out=tmp_path)
    assert (tmp_path / "report.html").read_bytes() == report
    yawcast.budget("ittc-5512-static", out=tmp_path, overwrite=True)  # as 0.1.0 allowed
    assert (tmp_path / "report.html").read_bytes() != report and (tmp_path / "samples.parquet").exists()


def test_every_stale_figure_is_named(tmp_path):
    for name in ("figure-2-zigzag.png", "figure-11-fit.svg"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, 0))
    (tmp_path / stored.SUMMARY).touch()
    assert stored.older_files(tmp_path, {}) == ["figure-*.png", "figure-*.svg"]


def test_an_error_names_arguments_in_python_and_flags_on_the_command_line(cli):
    yawcast.check("gauge", out="seen")
    with pytest.raises(InputError, match="another `out=`, or replace it with `overwrite=True`"):
        yawcast.check("gauge", out="seen")
    assert "another --out, or replace it with --overwrite." in cli("check", "gauge", "--out", "seen")[1]


@given(st.sampled_from(sorted(OLD)), st.binary(max_size=3).filter(lambda content: content != b"old"))
def test_a_changed_file_is_neither_replaced_nor_deleted(tmp_path_factory, name, content):
    folder = tmp_path_factory.mktemp("changed")
    put(folder, OLD)
    (folder / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} was changed"):
        put(folder, NEW)
    assert files(folder) == OLD | {name: content}
    (folder / name).unlink()
    put(folder, NEW)
    assert files(folder) == NEW


def test_a_change_during_the_work_keeps_both_and_the_new_result_may_be_moved_in(tmp_path):
    put(tmp_path, OLD)
    destination = folders.claim(tmp_path, NAMES, True, [])
    (tmp_path / "a.txt").write_bytes(b"mine")
    with pytest.raises(InputError, match="new-result-1"), destination.writing() as new:
        (new / "a.txt").write_bytes(b"new")
    assert files(tmp_path) == OLD | {"a.txt": b"mine"}
    (tmp_path / "new-result-1/a.txt").replace(tmp_path / "a.txt")
    put(tmp_path, NEW)
    assert files(tmp_path) == NEW


def test_an_earlier_releases_folder_is_overwritten_even_after_a_failed_swap(tmp_path, monkeypatch):
    put(tmp_path, OLD)
    (tmp_path / checksums.NAME).unlink()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="Cannot replace"):
        hold_open(patch, tmp_path / "a.txt")
        put(tmp_path, NEW)
    put(tmp_path, NEW)
    assert files(tmp_path) == NEW


@pytest.mark.parametrize("has_record", [True, False])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_typed_forces_survive_another_ranking(tmp_path, has_record, suffix):
    table = tmp_path / "proposed-runs.csv"
    header, settings = ["run", *proposal.SETTINGS, "X", "Y", "N"], ["1", 1.7, 6, 0, 0, 10]
    writing.write_csv(table, header, [[*settings, None, None, None]])
    assert not any(map(proposal.is_filled_in, tmp_path.iterdir()))
    if has_record:
        checksums.record(tmp_path, [(path.name, checksums.checksum_of(path)) for path in tmp_path.iterdir()])
    (tmp_path / "typed").mkdir()
    writing.write_csv(tmp_path / "typed" / table.name, header, [[*settings, None, 0, None]])
    (tmp_path / "typed" / table.name).with_suffix(suffix).replace(table.with_suffix(suffix))
    before = files(tmp_path)
    with pytest.raises(InputError, match=f"proposed-runs{suffix} was changed"):
        yawcast.rank("feeder", out=tmp_path, overwrite=True)
    assert files(tmp_path) == before


def test_a_ranking_joins_a_report_unless_the_user_has_changed_it(tmp_path, capsys):
    options = {"jobs": 1, "out": tmp_path, "overwrite": True}
    yawcast.run("ittc-kcs-linear", 16, **options)
    plain = (tmp_path / stored.REPORT).read_bytes()
    yawcast.rank("ittc-kcs-linear", 64, top=1, **options)
    assert (tmp_path / stored.REPORT).read_bytes() != plain
    folders.claim(tmp_path, stored.FILES, True, [])  # our own rewriting is no change of the user's
    (tmp_path / stored.REPORT).write_bytes(b"signed")
    yawcast.rank("ittc-kcs-linear", 64, top=1, **options)
    assert (tmp_path / stored.REPORT).read_bytes() == b"signed"
    assert "the ranking is not added" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize("name", ["ENOTSUP", "EOPNOTSUPP", "ENOLCK", "ENOSYS", "EINVAL", "EIO"])
@pytest.mark.parametrize("step", ["filelock.FileLock.acquire", "os.fsync"])
def test_a_share_without_locks_or_flushing_is_written_to(tmp_path, monkeypatch, name, step):
    def refuse(*arguments, **options):
        raise OSError(getattr(errno, name), name)

    monkeypatch.setattr(errno, "ENOTSUP", 45)  # as on macOS
    monkeypatch.setattr(step, refuse)
    if name == "EIO":  # a drive that fails is another matter
        with pytest.raises(OSError, match="EIO"):
            put(tmp_path, NEW)
    else:
        put(tmp_path, NEW)
        assert files(tmp_path) == NEW
