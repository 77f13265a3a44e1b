"""Detects zero readings that follow the runs' settings, as they do if the propeller turns during them."""

from collections.abc import Iterator, Sequence

import numpy as np

from forces_ua.campaign import Run
from forces_ua.errors import LikelyError, WarningText
from forces_ua.gauge_pairs import PAIRS
from forces_ua.quantity import Array
from forces_ua.reading.description import listed
from forces_ua.records.zero import STOPPED_ZERO, TAKEN_FOR_ZERO

CORRELATION = 0.85  # of the zeros with the setting
OF_RUNNING = 0.15  # the setting's effect on the zeros, over its effect under way. A race gives half or more.
SIGNIFICANT = 8.0  # times the zeros' own noise


def zero_warnings(runs: Sequence[Run]) -> Iterator[WarningText]:
    """Gives one warning at most, as all these signs have one cause."""
    if forces := [name for name in ("Y", "N", "rudder_Y") if _follows(runs, name, "rudder")]:
        sign = f"The zero readings of {listed(forces)} follow the rudder angle."
    elif forces := [name for name in ("X", "thrust") if _follows(runs, name, "rps")]:
        sign = f"The zero readings of {listed(forces)} follow the propeller rate."
    elif _thrust_is_less_than_its_zero(runs):
        sign = "The thrust under way is less than its zero reading in every run with a propeller rate."
    else:
        return
    finding = f"{sign} The propeller seems to turn while the model waits, {TAKEN_FOR_ZERO}"
    yield LikelyError("propeller_in_zero", finding, STOPPED_ZERO)


def _readings(runs: Sequence[Run], force: str) -> tuple[list[Run], Array]:
    """Returns the runs that have a zero of this force, and rows of that zero, its sd and the net mean."""
    with_zero, rows = [], []
    for run in runs:
        zeros = run.record.zeros if run.record else {}
        parts = [zeros[name] for name in (force, *PAIRS.get(force, ())) if name in zeros]
        means = [entry.value for entry in run.observations if entry.channel == force and not entry.order]
        if parts and means:
            with_zero.append(run)
            rows.append([sum(entry.value for entry in parts), sum(entry.sd for entry in parts), means[0]])
    return with_zero, np.reshape(rows, (-1, 3)).T


def _follows(runs: Sequence[Run], force: str, setting: str) -> bool:
    with_zero, (zero, sd, net) = _readings(runs, force)
    speed, drift, yaw_rate, rudder, rps = (
        np.array([getattr(run, name) for run in with_zero])
        for name in ("speed", "drift", "yaw_rate", "rudder", "rps")
    )
    race = rps**2 if rps.any() else np.ones(len(rps))
    cause = race * rudder if setting == "rudder" else race
    if len(zero) < 2 or np.ptp(zero) <= SIGNIFICANT * sd.max() or np.ptp(cause) <= 0.05 * abs(cause).max():
        return False
    hull = [speed**2 * drift, speed * yaw_rate] if setting == "rudder" else [speed**2]
    under_way = _slope(zero + net, cause, hull)
    ratio = _slope(zero, cause, []) / under_way if under_way else 0.0
    return bool(abs(np.corrcoef(zero, cause)[0, 1]) > CORRELATION and ratio > OF_RUNNING)


def _slope(values: Array, cause: Array, others: Sequence[Array]) -> float:
    """Returns the least-squares slope with `cause`, beside a constant and the other causes."""
    columns = np.array([cause / np.ptp(cause), *others]).T
    fitted = np.linalg.lstsq(columns - columns.mean(axis=0), values - values.mean(), rcond=1e-3)[0]
    return float(fitted[0] / np.ptp(cause))


def _thrust_is_less_than_its_zero(runs: Sequence[Run]) -> bool:
    """Says whether every net thrust is negative, as a propeller pushes harder at rest than under way.

    This shows a turning propeller even where no setting changes.
    """
    _, (zero, sd, net) = _readings([run for run in runs if run.rps > 0], "thrust")
    return bool(len(zero) and np.all((net < -SIGNIFICANT * sd) & (zero + net > 0)))
