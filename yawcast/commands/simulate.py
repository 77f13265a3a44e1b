"""Computes `yawcast.simulate`: a ship's history in a manoeuvre, or under any history of the rudder."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from forces_ua.errors import InputError, LikelyError, nearest, warning_keys
from forces_ua.memory import PROGRAM_BYTES, refuse_past_memory
from forces_ua.quantity import Array
from mathmodel.models.model import ForceModel, Values
from mc.ensemble import Ensemble
from mc.sampled_model import SampledModel
from mc.sampling import Sampler, block_for
from scenarios import state
from scenarios.manoeuvres import Manoeuvre, parse_manoeuvre, refuse_in_wind
from scenarios.simulator.approach import count, with_approach
from scenarios.simulator.replay import replayed
from scenarios.simulator.tracks import histories
from scenarios.state import CAUSES
from yawcast.commands.computing import fixed_count, whole_number, workers_for
from yawcast.commands.run.predicting import Prediction, load_prediction
from yawcast.inputs.toml.memory_files import Given

LONGEST = 500.0  # L/U, of a rudder's history
WIDEST_GAP = 0.05  # L/U, between its rows
RADIANS = 0.8  # a history whose largest angle is under this is likely to be in radians
_NOT_FOLLOWED = ("rps", "rpm", "n", "thrust", "engine", "telegraph")
ROW_BYTES, USUAL_ROWS = 400, 500  # with the copies made on the way; and in a manoeuvre


def simulate(
    study: Given,
    rudder: str | pd.DataFrame = "turn35.starboard",
    *,
    samples: int | None = None,
    seed: int | None = None,
    form: str | None = None,
    predict: str | None = None,
) -> pd.DataFrame:
    """Returns the nominal ship's time history, in SI units and degrees, at the size of `[ship]`.

    The columns are `time`, `x`, `y`, `heading`, `u`, `v`, `yaw_rate`, `rudder` and, with roll, `heel`.
    `rudder` is a manoeuvre and side, such as "zigzag10/10.port"; or a DataFrame of `time` and `rudder` (to
    starboard), which are joined by straight lines. With `samples`, there is a history for each of the ships
    that `run` draws, told apart by `sample` and `form`. `form` chooses one force model; without it, the
    nominal ship is that of the weightiest.
    """
    steering = _manoeuvre(rudder) if isinstance(rudder, str) else _checked(table := _as_table(rudder))
    slips = list(_input_warnings(table, steering)) if isinstance(steering, pd.DataFrame) else []
    loaded = load_prediction(study, predict)
    if isinstance(steering, pd.DataFrame):
        steering = _filled_in(steering, loaded.nominal["length"] / loaded.nominal["speed"])
    total = 1 if samples is None else fixed_count(samples, 1, 1)
    rows = total * (len(steering) if isinstance(steering, pd.DataFrame) else USUAL_ROWS)
    refuse_past_memory(
        PROGRAM_BYTES + ROW_BYTES * rows, f"{rows:,} rows of history", "Ask for fewer samples."
    )
    by_sample: dict[int, dict[str, Any]] = {}
    failures: Counter[str] = Counter()
    with workers_for(1, None):
        for sampled, numbers, values in _ships(loaded, form, samples and total, seed):
            each = _histories(sampled.model, values, steering, loaded)
            for number, (columns, cause) in zip(numbers, each, strict=True):
                by_sample[number] = columns | {"form": np.full(len(columns["time"]), sampled.name, object)}
                failures.update([cause] if cause else [])
    parts = [by_sample[number] for number in range(total)]
    history = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    forms = history.pop("form")
    if samples is not None:
        history.insert(0, "sample", np.repeat(np.arange(total), [len(part["time"]) for part in parts]))
        history.insert(1, "form", forms.astype("category"))
    history.attrs |= warning_keys([*slips, *loaded.warnings])
    likely_errors = [warning for warning in (*slips, *loaded.warnings) if isinstance(warning, LikelyError)]
    ended_early = [f"{n} of {total} histories end early: {why}." for why, n in failures.items()]
    for words in (*likely_errors, *ended_early):
        warnings.warn(words, stacklevel=2)
    return history


def _ships(
    loaded: Prediction, form: str | None, samples: int | None, seed: int | None
) -> Iterator[tuple[SampledModel, Any, Values]]:
    """Yields each force model that is sampled, the numbers of its samples, and their values."""
    ensemble: Ensemble = loaded.experiment.ensemble
    known = {sampled.name: sampled for sampled in ensemble.models}
    if form is not None and form not in known:
        raise InputError(
            f"found form = {form!r}, which is no force model with weight. {nearest(str(form), known)}"
        )
    if not samples:
        sampled, values = ensemble.adjusted(known[form or max(known, key=lambda name: known[name].weight)])
        yield sampled, [0], values
        return
    settings, ensemble = loaded.study.monte_carlo, ensemble.only(known[form]) if form else ensemble
    seed = whole_number("seed", settings.seed if seed is None else seed, 0)
    z = Sampler(settings.method, seed, ensemble.dimensions, block_for(samples)).deviates(0, samples)
    for sampled, place, values in ensemble.ships(z):
        yield sampled, np.arange(samples)[place].tolist(), values


def _histories(
    model: ForceModel, values: Values, steering: tuple[Manoeuvre, str] | pd.DataFrame, loaded: Prediction
) -> Iterator[tuple[dict[str, Array], str]]:
    """Yields each sample's columns, and the reason if they end early."""
    length, speed, helm_error = (
        np.broadcast_to(values.get(name, 0.0), count(values)) for name in ("length", "speed", "helm_error")
    )
    trimmed, given = loaded.experiment.trimmed, isinstance(steering, pd.DataFrame)
    approach = with_approach(model, values, trimmed)
    if isinstance(steering, pd.DataFrame):
        time, angle = steering["time"].to_numpy(), steering["rudder"].to_numpy()
        unit = loaded.nominal["length"] / loaded.nominal["speed"]
        # A trimmed ship's orders would count from its neutral angle, and these count from amidships.
        values = {**values, "helm_error": 2 * helm_error - np.degrees(approach.neutral)}
        states = replayed(model, values, (time - time[0]) / unit, np.radians(angle), unit, trimmed)
        each = list(states.transpose(1, 0, 2))
    else:
        refuse_in_wind([steering[0]] if approach.has_wind else [])
        each = histories(model, values, *steering, trimmed=trimmed)
    for steps, L, U, error in zip(each, length, speed, helm_error, strict=True):
        cause = CAUSES.get(int(np.nanmax(steps[state.STATUS], initial=0)), "")
        kept = np.isfinite(steps[state.TIME])
        if not given:  # a sample waits for the others that are simulated beside it
            kept &= np.diff(np.fmax.accumulate(steps[state.TIME]), prepend=-1) > 0
        steps, seconds = steps[:, kept].astype(float), float(L) / float(U)
        columns = {
            "time": time[kept] if given else steps[state.TIME] * seconds,
            "x": steps[state.X] * L,
            "y": steps[state.Y] * L,
            "heading": np.degrees(steps[state.HEADING]),
            "u": steps[state.U] * U,
            "v": steps[state.V] * U,
            "yaw_rate": np.degrees(steps[state.R]) / seconds,
            "rudder": angle[kept] if given else np.degrees(steps[state.RUDDER]) - error,
        }
        yield columns | ({"heel": np.degrees(steps[state.HEEL])} if approach.has_roll else {}), cause


def _manoeuvre(typed: str) -> tuple[Manoeuvre, str]:
    name, _, side = typed.strip().rpartition(".")
    if side not in ("port", "starboard") or not (manoeuvre := parse_manoeuvre(name)).steered:
        raise InputError(
            f'found rudder = {typed!r}; expected a steered manoeuvre and a side, such as "turn35.port" or '
            '"zigzag10/10.starboard".'
        )
    return manoeuvre, side


def _as_table(given: Any) -> pd.DataFrame:
    if isinstance(given, pd.Series) and given.index.name == "time":
        given = given.to_frame("rudder")
    if not isinstance(given, pd.DataFrame):
        raise InputError(
            f"rudder: found a value of type {type(given).__name__}; expected a manoeuvre such as "
            '"turn35.port", or pd.DataFrame({"time": [...], "rudder": [...]}).'
        )
    return given.reset_index("time") if "time" in given.index.names and "time" not in given else given


def _input_warnings(table: pd.DataFrame, steering: pd.DataFrame) -> Iterator[LikelyError]:
    if 0 < (largest := steering["rudder"].abs().max()) < RADIANS:
        yield LikelyError(
            "rudder_in_radians",
            f"rudder: the largest angle is {largest:.2g}°.",
            "If these are radians, give degrees.",
        )
    for name in table:
        if str(name).lower() in _NOT_FOLLOWED and len(table[name].drop_duplicates()) > 1:
            yield LikelyError(
                "propeller_order_not_followed",
                f"rudder: '{name}' is not followed. The propeller runs as the study says.",
            )


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name, unit in (("time", "seconds"), ("rudder", "degrees to starboard")):
        if list(table.columns).count(name) != 1:
            raise InputError(f"rudder: the DataFrame needs one column '{name}', in {unit}.")
        column = table[name]
        if name == "time" and column.dtype.kind in "mM":  # clock times count from the first
            column = (column - column.min() if column.dtype.kind == "M" else column).dt.total_seconds()
        if column.dtype.kind in "mM":
            raise InputError(f"rudder: '{name}' holds clock times; expected {unit}.")
        columns[name] = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        for row in np.flatnonzero(~np.isfinite(columns[name])):
            raise InputError(f"rudder, row {table.index[row]}: found {name} = {table[name].iloc[row]}.")
    if len(table) < 2:
        raise InputError("rudder: the DataFrame needs two rows at least, for the start and the end.")
    for row in np.flatnonzero(np.diff(columns["time"]) <= 0):
        is_a_step = np.diff(columns["time"])[row] == 0
        step = " Give a step of the rudder the time that it takes." if is_a_step else ""
        raise InputError(f"rudder, row {table.index[row + 1]}: time must rise from row to row.{step}")
    if (largest := np.abs(columns["rudder"]).max()) > 90:
        raise InputError(f"rudder: found an angle of {largest:g}; expected degrees, up to 90.")
    return pd.DataFrame(columns)


def _filled_in(table: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """Returns the table with further rows where the given ones lie far apart. `seconds` is L/U."""
    time = table["time"].to_numpy()
    if time[-1] - time[0] > LONGEST * seconds:
        raise InputError(
            f"rudder: the history lasts {time[-1] - time[0]:g} s. The limit is {LONGEST:g} ship lengths, "
            f"which at the size of [ship] is {LONGEST * seconds:.0f} s."
        )
    ends = np.r_[0, np.cumsum(np.ceil(np.diff(time) / (WIDEST_GAP * seconds)))]
    return pd.DataFrame({name: np.interp(np.arange(ends[-1] + 1), ends, table[name]) for name in table})
