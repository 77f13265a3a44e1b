"""Takes one result of a calibration, for a key that refers to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from forces_ua.calibration.outcome import CalibratedValue
from forces_ua.calibration.uncertain_number import Measured, correlation, measured
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText, nearest
from forces_ua.gauge_pairs import GAUGES
from yawcast.inputs.toml.document import Origin
from yawcast.inputs.toml.units import LACKING, OWN_NAME_ONLY, UNITS

NOTABLE_CORRELATION = 0.3


@dataclass(frozen=True)
class Calibrated(Measured):
    calibration: Path | None = None


def number_for(
    path: Path, name: str | None, value: float | None, key: str | None, origin: Origin
) -> Calibrated:
    """Returns a calibration's result, or the stated value with a calibration's error."""
    if value is not None:
        error, relative = error_for(path, name, key, origin)
        return _from_file(path, error, value, abs(value) / 100 if relative else 1.0)
    name, result = _choose_result(path, name, key, origin, error=False)
    if result.affects:
        raise InputError(
            f"'{name}' of {path.name} is only an error. Give the value too: "
            f'{{ value = ..., calibration = "{path.name}" }}.'
        )
    _require_unit(path, name, result, key)
    if key in OWN_NAME_ONLY and name != key:
        raise InputError(
            f"{key} is {OWN_NAME_ONLY[key]}, but '{name}' of {path.name} is the {result.meaning}. "
            f"Point at a calibration with a result named '{key}'{LACKING.get(key, '')}."
        )
    return _from_file(path, result.number, result.number.value)


def error_for(path: Any, name: str | None, column: str | None, origin: Origin) -> tuple[Measured, bool]:
    """Returns a calibration's error in this column, and whether it is in per cent."""
    name, result = _choose_result(path, name, column, origin, error=True)
    if not result.affects:
        results = origin.load_calibration(path).outcome.results
        errors = [other for other in results if results[other].affects]
        choices = " or ".join(f'"{other}"' for other in errors)
        remedy = f"Add result = {choices}." if errors else "Point at it without a value, from a number."
        raise InputError(f"'{name}' of {path.name} is a value, where an error is needed. {remedy}")
    if column in GAUGES:  # one gauge of a pair is calibrated as any other of its force
        column = column[0]
    if column and column not in result.affects:
        raise InputError(
            f"'{name}' of {path.name} is an error of {', '.join(result.affects)} (in {result.unit}), "
            f"not of {column}."
        )
    return _from_file(path, result.number, 0.0), result.unit == "%"


def _choose_result(
    path: Path, name: str | None, key: str | None, origin: Origin, *, error: bool
) -> tuple[str, CalibratedValue]:
    loaded, named = origin.load_calibration(path), {file.resolve() for file in origin.files}
    origin.files += [file for file in loaded.files if file not in named]
    if not all(check.passed for check in loaded.outcome.checks):
        raise InputError(
            f"{path.name} fails its check against a known body. See: yawcast calibrate {path.name}"
        )
    results = loaded.outcome.results
    first = next(iter(results))
    if name is None:
        if key and key in results and not error:
            name = key
        elif len(results) == 1 or results[first].affects or error:
            name = first
        else:
            raise InputError(
                f"{path.name} has no result named {key}{LACKING.get(key or '', '')}. Its results, for "
                f'result = "...", are {", ".join(results)}.'
            )
    if name not in results:
        raise InputError(f"{path.name} has no result '{name}'. {nearest(name, results)}")
    return name, results[name]


def _require_unit(path: Path, name: str, result: CalibratedValue, key: str | None) -> None:
    if key not in UNITS:
        raise InputError(f"no calibration gives {key}. State it as {{ value, sd }} or {{ value, U95 }}.")
    if result.unit != UNITS[key]:
        raise InputError(
            f"'{name}' of {path.name} is in {result.unit or 'no unit'}; "
            f"expected {UNITS[key] or 'no unit'} for {key}."
        )


def _from_file(path: Path, number: Measured, value: float, factor: float = 1.0) -> Calibrated:
    file = str(path.resolve())
    parts = {cause._replace(file=cause.file or file): size * factor for cause, size in number.parts.items()}
    return Calibrated(**vars(measured(value, parts)), calibration=path)


def _misuse_warnings(source: Any, sources: Sequence[Any], origin: Origin) -> Iterator[WarningText]:
    """Warns where a study's source contradicts what its calibration says about the error."""
    _, result = _choose_result(source.calibration, source.result, None, origin, error=True)
    scopes = {
        other.scope
        for other in sources
        if (other.calibration, other.affects) == (source.calibration, source.affects)
    }
    if result.systematic and "campaign" not in scopes:
        yield LikelyError(
            "shared_error_averages_out",
            f"The source '{source.name}' is drawn anew for each run, so it averages away, but "
            f"{source.calibration.name} shows an error that every run shares.",
            'Give it scope = "campaign", in place of scope = "run".',
        )
    if result.tests and not source.runs and not (source.tests and set(source.tests) <= set(result.tests)):
        tests = ", ".join(f'"{test}"' for test in result.tests)
        yield LikelyError(
            "source_beyond_calibration",
            f"The source '{source.name}' acts on kinds of run that {source.calibration.name} does not "
            "describe.",
            f"Limit it with tests = [{tests}].",
        )


def warnings_of(references: Sequence[tuple[str, Any]], origin: Origin) -> list[WarningText]:
    """Returns the warnings of the numbers and sources that refer to calibrations."""
    warnings = [
        warning.about(item.calibration.name)
        for _, item in references
        for warning in origin.load_calibration(item.calibration).outcome.warnings
    ]
    sources = [item for _, item in references if hasattr(item, "scope")]
    warnings += [warning for source in sources for warning in _misuse_warnings(source, sources, origin)]
    numbers = {
        getattr(item, "name", "") or key: (
            item if isinstance(item, Measured) else error_for(item.calibration, item.result, None, origin)[0]
        )
        for key, item in references
    }
    for first, second in combinations(numbers, 2):
        shared = correlation(numbers[first], numbers[second])
        if abs(shared) > NOTABLE_CORRELATION:
            warnings.append(
                Limitation(
                    "correlation_ignored",
                    f"{first} and {second} come from the same readings, and their errors have a correlation "
                    f"of {shared:+.2f} (over {NOTABLE_CORRELATION}), but the study draws them independently.",
                    "That matters only if `yawcast rank` gives both a large share.",
                )
            )
    return list(dict.fromkeys(warnings))
