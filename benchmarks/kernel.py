"""The kernel against a scalar numba loop, SciPy's solve_ivp and shipmmg, on one core and at equal accuracy.

    python -m benchmarks.kernel [rivals] [with_parts] [own_model] [shipmmg]

Each rival gets the longest step, or loosest tolerance, that keeps every sample within 0.001 L and 0.03°.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import yawcast
from benchmarks import scalar_loop
from benchmarks.timing import best_time, best_times
from mathmodel.models import windage
from mc.sampling import Sampler
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import as_functions, reference, synthetic
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate

SAMPLES, SLOW_SAMPLES = 8192, 4
QUANTITIES = {
    "turn35": ("advance", "transfer", "tactical_diameter"),
    "zigzag10/10": ("overshoot1", "overshoot2"),
}
ALLOWED = {"turn35": 0.001, "zigzag10/10": 0.03}


def ships(example: Any, stage: str = "as_tested") -> tuple[Any, dict[str, Any]]:
    """The example's own samples; or, where it has no uncertainties, 3 % on every coefficient."""
    ensemble = load_prediction(example, stage).experiment.ensemble
    ((sampled, _, values),) = ensemble.ships(
        Sampler("sobol", 1, ensemble.dimensions, 4096).deviates(0, SAMPLES)
    )
    random = np.random.default_rng(1)
    for name in () if ensemble.inputs else sampled.model.coefficients:
        values[name] = (values[name] * random.normal(1, 0.03, SAMPLES)).astype(np.float32)
    return sampled.model, values


def one_ship(example: str, values: dict[str, Any], sample: int) -> dict[str, Any]:
    ship = synthetic.example(example) | {name: float(x[sample]) for name, x in values.items() if np.ndim(x)}
    return ship | ({"rps": reference.self_propulsion(ship)} if "wake" in ship else {})


def by_scipy(ship: dict[str, Any], name: str, method: str, rtol: float) -> list[float]:
    found = []
    for side in (1, -1):
        voyage = reference.Voyage(
            reference.mmg if "wake" in ship else reference.polynomial, ship, method, rtol
        )
        indices = (
            reference.turn(voyage, 35 * side) if name == "turn35" else reference.zigzag(voyage, 10 * side, 10)
        )
        found += [indices[quantity] for quantity in QUANTITIES[name]]
    return found


def coarsest(settings: Any, error: Callable[[float], float], allowed: float) -> float:
    """The last of these ever coarser settings before the first that is not accurate enough."""
    adequate = settings[0]
    for setting in settings:
        if not error(setting) <= allowed:
            break
        adequate = setting
    return adequate


def against_the_loop(example: str, name: str, loop: Any) -> tuple[float, float, float, Any]:
    """The kernel's and the scalar loop's seconds for one manoeuvre, our worst error, and the truth."""
    (model, values), manoeuvre = ships(example), [parse_manoeuvre(name)]
    records = scalar_loop.records(model, values)
    exact = loop(records, 0.01)
    indices = simulate(model, values, manoeuvre).indices
    ours = np.array(
        [indices[f"{name}.{side}.{one}"] for side in ("starboard", "port") for one in QUANTITIES[name]]
    )
    step = coarsest(
        np.arange(0.05, 2, 0.01),
        lambda step: np.abs(loop(records[:2048], step) - exact[:, :2048]).max(),
        ALLOWED[name],
    )
    rivals = lambda: simulate(model, values, manoeuvre), lambda: loop(records, step)
    kernel, scalar = np.divide(best_times(*rivals, repeats=20), 2 * SAMPLES)
    return kernel, scalar, np.abs(ours - exact).max(), exact


def against_scipy(example: str, name: str, exact: Any) -> float:
    """solve_ivp's seconds for one manoeuvre."""
    values = ships(example)[1]
    few = [one_ship(example, values, sample) for sample in range(SLOW_SAMPLES)]

    def run(rtol: float) -> Any:
        return np.transpose([by_scipy(ship, name, "RK45", rtol) for ship in few])

    rtol = coarsest(
        10.0 ** np.arange(-7, -1, 0.5),
        lambda rtol: np.abs(run(rtol) - exact[:, :SLOW_SAMPLES]).max(),
        ALLOWED[name],
    )
    return best_time(lambda: run(rtol), 8) / (2 * SLOW_SAMPLES)


def turn_in_a_whole_run(samples: int = 1_000_000) -> float:
    """The seconds for one MMG turn, with its sampling and statistics."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "turns.toml"
        study.write_text('manoeuvres = ["turn35"]\n' + locate("kvlcc2-mmg").read_text("utf-8"), "utf-8")
        return best_time(lambda: yawcast.run(study, samples, jobs=1), 2) / (2 * samples)


def rivals() -> None:
    for example, forces in {"kvlcc2-mmg": scalar_loop.mmg, "mariner": scalar_loop.mariner}.items():
        for name, loop in scalar_loop.compile_loops(forces).items():
            kernel, scalar, error, exact = against_the_loop(example, name, loop)
            print(
                f"{example} {name}: {1000000.0 * kernel:.2f} µs, worst error {error:.1g}. The scalar loop "
                f"takes {scalar / kernel:.1f} times that, and solve_ivp "
                f"{against_scipy(example, name, exact) / kernel:,.0f} times",
                flush=True,
            )


def shipmmg() -> None:
    from benchmarks.shipmmg_rival import seconds_a_manoeuvre

    turn = seconds_a_manoeuvre()["turn35"]
    print(
        f"shipmmg's turn, {1e3 * turn:.1f} ms, over one in a whole run: {turn / turn_in_a_whole_run():,.0f}"
    )


def with_parts() -> None:
    """A turn of the example kcs-roll with each part, over the same turn with none."""
    model, rolling = ships("kcs-roll")
    plain = {name: value for name, value in rolling.items() if name != "gm"}
    twin = {"propeller_y": 0.06, "rudder_area": plain["rudder_area"] / 2}
    torque = {"q0": 0.07, "q1": -0.035, "q2": -0.027, "engine_exponent": 1.0}
    wind = {"wind_speed": 1.5, "wind_from": 60.0, "frontal_area": 0.1, "lateral_area": 0.55}
    variants = {
        "none": (model, plain),
        "twin screws": (model, plain | twin),
        "engine": (replace(model, extra=(*model.extra, "q0", "q1", "q2")), plain | torque),
        "wind": (replace(model, windage=windage.TYPES["container_ship_loaded"]), plain | wind),
        **{
            f"twin screws and roll, GM {105 * factor * 0.0095:.1f} m": (
                model,
                rolling | twin | {"gm": factor * rolling["gm"]},
            )
            for factor in (0.6, 1, 3)
        },
    }
    turn = [parse_manoeuvre("turn35")]
    none, *others = best_times(*(partial(simulate, *ship, turn) for ship in variants.values()), repeats=30)
    for label, seconds in zip(list(variants)[1:], others, strict=True):
        print(f"{label:32} {seconds / none:.2f}")


def own_model() -> None:
    """The same equations as a user's Python function, over the built-in model, on the same samples."""
    manoeuvres = [parse_manoeuvre(name) for name in QUANTITIES]
    for example in ("kvlcc2-mmg", "mariner"):
        built_in, own = as_functions.twins(example)
        for stage in ("as_tested", "free_running"):
            (model, values), (function, its_values) = ships(built_in, stage), ships(own, stage)
            pairs = (model, values), (function, values if stage == "as_tested" else its_values)
            ours, theirs = best_times(*(partial(simulate, *ship, manoeuvres) for ship in pairs), repeats=40)
            print(f"{example} as a function, {stage}: {theirs / ours:.2f}", flush=True)


if __name__ == "__main__":
    parts = {one.__name__: one for one in (rivals, with_parts, own_model, shipmmg)}
    for part in sys.argv[1:] or parts:
        parts[part]()
