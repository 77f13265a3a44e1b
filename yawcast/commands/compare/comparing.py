"""Computes `yawcast compare`, for designs that are sampled together or for two independent results."""

import itertools
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forces_ua.errors import Advice, InputError, WarningText, nearest, warning_keys, warnings_in
from mc.validation import Comparison, Estimate
from scenarios.froude import time_scale
from yawcast.commands.compare.comparison import Compared, as_compared, write_compared
from yawcast.inputs.locating import command_for, locate
from yawcast.inputs.toml.document import read_toml
from yawcast.inputs.toml.memory_files import Given
from yawcast.outputs import folders, writing

if TYPE_CHECKING:
    from yawcast.commands.trial.measuring import Trial
    from yawcast.results.result import Result

FILES = ("comparison.json", "comparison.csv")
_TYPED = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(?:(?:±|\+/?-)\s*(\S+?)\s*(%?))?", re.IGNORECASE)


@dataclass(frozen=True)
class _Side:
    """Holds one side of a comparison. A typed value has no name, and is stored under the empty one."""

    title: str
    estimates: dict[str, Estimate]
    units: dict[str, str]
    length: float | None = None
    warnings: tuple[WarningText, ...] = ()
    files: tuple[Path, ...] = ()
    is_predicted: bool = False


def compare(
    a: "Given | Result | Trial",
    b: "Given | Result | Trial",
    *others: Given,
    index: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    samples: int | str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    predict: str | None = None,
) -> Compared:
    """Compares two to twenty studies, or two results.

    Studies are drawn together. `summary["variants"]` lists each one's `indices` and `imo` and, from the
    second on, its `differences` from the first. `samples`, `seed`, `jobs` and `predict` are as for `run`.

    Otherwise each of `a` and `b` is a value with its U95 ("3.09+-0.12"), a trials file, or a result: what
    `run` or `trial` returned, or its folder. Their errors are taken as independent.

    Every index that all hold is compared, or only `index`.
    """
    names = itertools.chain("ab", (f"others[{place}]" for place in range(len(others))))
    studies = [as_a_study(given, name) for given, name in zip((a, b, *others), names, strict=True)]
    if all(studies):
        from yawcast.commands.compare.designs import compare_designs

        return compare_designs([*filter(None, studies)], index, out, overwrite, samples, seed, jobs, predict)
    if any(studies):
        raise InputError(
            "a study can be compared only with other studies. Hold it against trials with `yawcast "
            "validate`, or run it and compare the result."
        )
    if others or any(option is not None for option in (samples, seed, predict)):
        raise InputError(
            "only studies can be compared three or more at once, or with samples, seed or predict."
        )
    return _compare_results(_read(a, "a"), _read(b, "b"), index, out, overwrite)


def as_a_study(given: Any, argument: str) -> Path | None:
    """Returns the study's file; or None for a result, a typed value or trials."""
    if hasattr(given, "summary") or (isinstance(given, Mapping) and "version" in given):
        return None
    if isinstance(given, str | PathLike):
        path = writing.at_home(Path(given))
        is_typed = _TYPED.fullmatch(str(given).strip().replace("−", "-")) and not path.exists()
        is_a_result = path.is_dir() and ((path / "summary.json").is_file() or not any(path.glob("*.toml")))
        if is_typed or is_a_result or path.suffix.lower() == ".json":
            return None
    path = locate(given, argument)
    return None if command_for(read_toml(path)) == "trial" else path


def _compare_results(
    first: _Side, second: _Side, index: str | None, out: str | Path | None, overwrite: bool
) -> Compared:
    warnings = [
        warning.about(label) for label, side in (("A", first), ("B", second)) for warning in side.warnings
    ]
    if first.is_predicted and second.is_predicted:
        warnings.append(
            Advice(
                "studies_compare_more_sharply",
                "These two predictions are taken as independent, although they share errors.",
                "Compare the studies themselves: they are drawn together, and compare far more sharply.",
            )
        )
    entries = {}
    for name in _shared_names(first, second, index):
        unit = first.units.get(name) or second.units.get(name, "")
        of_first, of_second = (side.estimates.get(name) or side.estimates[""] for side in (first, second))
        if unit == "s" and first.length and second.length and first.length != second.length:
            of_second = of_second.scaled(time_scale(second.length, first.length))
            warnings.append(
                Advice(
                    "times_scaled",
                    f"B's times are scaled to A's length, {first.length:g} m, by Froude's law.",
                )
            )
        if re.search(r"\.(phase\d|heading\.mean)$", name):  # 179° and -179° are 2° apart
            of_second = of_second.on_the_turn_of(of_first.value)
        entries[name] = _entry(Comparison(of_first, of_second), unit)
    title = f"A: {first.title}\nB: {second.title}"
    result = as_compared({**writing.header(title), "indices": entries, **warning_keys(warnings)})
    if out is not None:
        with folders.claim(out, FILES, overwrite, [*first.files, *second.files]).writing() as folder:
            write_compared(result, folder / "comparison")
    return result


def _entry(comparison: Comparison, unit: str) -> dict[str, Any]:
    return {
        "unit": unit,
        "a": comparison.a.value,
        "a_U95": comparison.a.half_width,
        "a_complete": comparison.a.known,
        "b": comparison.b.value,
        "b_U95": comparison.b.half_width,
        "b_complete": comparison.b.known,
        "difference": comparison.difference,
        "U95": comparison.U95,
        "agree": comparison.agree,
        "verdict": comparison.verdict,
    }


def _shared_names(first: _Side, second: _Side, index: str | None) -> list[str]:
    named = [side for side in (first, second) if "" not in side.estimates]
    if not named:
        return [index or "value"]
    if index is None and len(named) == 1:
        example = next(iter(named[0].estimates))
        raise InputError(f"Say which index the typed value is: give `index=` a name such as {example}.")
    for side in named:
        if index is not None and index not in side.estimates:
            raise InputError(f"{side.title} has no index '{index}'. {nearest(index, side.estimates)}")
    names = [index] if index else [name for name in first.estimates if name in second.estimates]
    if not names:
        of_first, of_second = (next(iter(side.estimates)) for side in named)
        raise InputError(
            f"The two share no index: one has such as {of_first}, the other such as {of_second}."
        )
    return names


def _read(given: Any, argument: str) -> _Side:
    summary = getattr(given, "summary", given)
    if isinstance(summary, Mapping) and {"version", "indices"} <= summary.keys():
        try:
            return _side(dict(summary))
        except (LookupError, TypeError):
            raise InputError(f"{argument}: expected a result of `run` or `trial`.") from None
    if isinstance(given, str | PathLike):
        path, text = writing.at_home(Path(given)), str(given).strip().replace("−", "-")
        if (typed := _TYPED.fullmatch(text)) and not path.exists():
            return _Side(text, {"": _typed(text, *typed.groups())}, {})
        if path.is_dir() or path.suffix.lower() == ".json":
            return _saved(path / "summary.json" if path.is_dir() else path)
    from yawcast.commands.trial.measuring import files_of, measure

    trials = locate(given, argument)
    return _side(measure(trials, None)[0], *files_of(trials))


def _typed(text: str, value: str, U95: str | None, percent: str | None) -> Estimate:
    try:
        number, half_width = float(value), float(U95 or "nan")
    except ValueError:
        number = half_width = math.nan
    if percent:
        half_width *= abs(number) / 100
    if not (math.isfinite(number) and 0 <= half_width < math.inf):
        raise InputError(
            f"found '{text}'; expected a value and its U95, with decimal points: 3.09+-0.12, or 3.09+-4%."
        )
    return Estimate(number, number - half_width, number + half_width)


def _saved(path: Path) -> _Side:
    try:
        return _side(json.loads(path.read_text(encoding="utf-8-sig")), path)
    except OSError as error:
        why = error.strerror
    except (ValueError, LookupError, TypeError, AttributeError):
        why = "it holds no indices"
    raise InputError(f"{path}: {why}; expected the summary.json that `yawcast trial` or `yawcast run` wrote.")


def _side(summary: dict[str, Any], *files: Path) -> _Side:
    entries, samples = summary["indices"] | summary.get("straight", {}), summary.get("samples")
    estimates = {
        name: Estimate.of(entry, entry["failed"] / samples if samples else 0.0)
        for name, entry in entries.items()
        if entry["mean"] is not None
    }
    if not estimates:
        raise InputError(f"{summary['title']} holds no index to compare.")
    units = {name: entry["unit"] for name, entry in entries.items()}
    length = summary["ship"]["length"]["nominal"] if samples else summary["length"]
    return _Side(
        str(summary["title"]), estimates, units, length, tuple(warnings_in(summary)), files, bool(samples)
    )
