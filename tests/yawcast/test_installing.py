"""Starting up, and running from an installed copy, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import joblib
import numba
import pytest

import yawcast
from scenarios.simulator.compiling import cached
from yawcast.outputs import terminal

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("yawcast", "mc", "scenarios", "mathmodel", "forces_ua")


def python(*arguments, cwd, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_help_imports_no_numerical_library(tmp_path):
    printed = python("-X", "importtime", "-m", "yawcast", "--help", cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in printed.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "numba", "pandas", "matplotlib"}


def test_a_second_core_changes_no_file_and_spares_the_first_some_imports(tmp_path):
    run = ("-m", "yawcast", "run", "ittc-kcs-linear", "--samples", 256, "--out", "two")
    printed = python("-X", "importtime", *run, cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in printed.splitlines()}
    assert "pandas" not in imported and ("scipy.stats" in imported) == (joblib.cpu_count() == 1)
    yawcast.run("ittc-kcs-linear", 256, jobs=1, out=tmp_path / "one")
    for name in ("report.html", "samples.parquet"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()


def test_with_nowhere_to_keep_compiled_code_it_still_runs(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    assert cached(lambda x: 2 * x)(21) == 42


def test_installed_from_a_git_url_as_a_wheel_it_compiles_once_and_runs(tmp_path):
    if not shutil.which("git"):
        pytest.skip("git was not found")
    source, site = tmp_path / "source", tmp_path / "site"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
    ):
        subprocess.run(["git", *step], cwd=source, check=True, capture_output=True, timeout=120)
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    python("-m", "pip", "wheel", *offline, f"git+{source.as_uri()}", cwd=tmp_path)
    python(
        "-m", "pip", "install", *offline, "--target", site, next(tmp_path.glob("yawcast-*.whl")), cwd=tmp_path
    )

    assert str(site) in python("-c", "import mc; print(mc.__file__)", cwd=tmp_path, PYTHONPATH=str(site))
    run = ("-m", "yawcast", "run", "ittc-kcs-linear", "--overwrite")
    first, second = (
        python(*run, cwd=tmp_path, PYTHONPATH=str(site), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        for _ in range(2)
    )
    assert "Compiling" in first and "Compiling" not in second
    assert json.loads((tmp_path / "ittc-kcs-linear-results/summary.json").read_text())["samples"] == 20_000
    shipped = {path.relative_to(source) for path in source.glob("yawcast/**/*.*") if path.is_file()}
    assert shipped <= {path.relative_to(site) for path in site.rglob("*")}


def test_a_windows_code_page_keeps_its_minus_signs():
    assert "+0.2 −0.1 ½ρ".encode("cp1252", terminal.SPELT_OUT).decode("cp1252") == "+0.2 -0.1 ½rho"


@pytest.mark.parametrize("code_page", ["cp1252", "cp932"])
def test_a_windows_code_page_loses_no_arrow_or_subscript(code_page):
    assert "?" not in "27 % → 12 %, U₀".encode(code_page, terminal.SPELT_OUT).decode(code_page)
