"""The kernel against a scalar numba loop, SciPy's solve_ivp and shipmmg, on one core and at equal accuracy.

    python -m benchmarks.kernel
    python -m benchmarks.kernel --parts    # only what a ship's parts cost
    python -m benchmarks.kernel --own      # only a user's own force model

Each rival gets the longest step, or loosest tolerance, that keeps every sample within 0.001 L and 0.03°.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import yawcast
from benchmarks import as_functions, reference, scalar_loop, synthetic
from benchmarks.timing import best_time, best_times, verdict
from mathmodel.models import windage
from mc.sampling import Sampler
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from yawcast.commands.run.predicting import load_prediction
from yawcast.inputs.locating import locate

SAMPLES, SLOW_SAMPLES = 8192, 4
QUANTITIES = {
    "turn35": ("advance", "transfer", "tactical_diameter"),
    "zigzag10/10": ("overshoot1", "overshoot2"),
}
ALLOWED = {"turn35": 0.001, "zigzag10/10": 0.03}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2"}
BEFORE_PARTS = "554f9ee"  # release 0.1.0's kernel, in today's layout
# Run in either tree: for each example that is named to it, the processor's seconds for its turns.
_TIMED = """
import functools, sys, time
from benchmarks.kernel import parse_manoeuvre, ships, simulate
ships = functools.cache(ships)
for line in sys.stdin:
    ship, start = ships(line.strip()), time.process_time()
    simulate(*ship, [parse_manoeuvre("turn35")])
    print(time.process_time() - start, flush=True)
"""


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


def compare(label: str, example: str, name: str, loop: Any, with_scipy: bool) -> float:
    """Prints a row, and returns the scalar loop's seconds for one manoeuvre."""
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
    kernel, scalar = np.divide(best_times(*rivals, repeats=30), 2 * SAMPLES)
    row = (
        f"{label:26} {name:12} kernel {1e6 * kernel:.2f} µs (worst error {np.abs(ours - exact).max():.1g}), "
    )
    row += f"scalar loop {1e6 * scalar:.2f} µs (step {step:.2f}): "
    row += f"{scalar / kernel:.2f}" if os.environ.get("NUMBA_CPU_NAME") else verdict(scalar / kernel, 8)
    if with_scipy:
        few = [one_ship(example, values, sample) for sample in range(SLOW_SAMPLES)]

        def run(rtol: float) -> Any:
            return np.transpose([by_scipy(ship, name, "RK45", rtol) for ship in few])

        rtol = coarsest(
            10.0 ** np.arange(-7, -1, 0.5),
            lambda rtol: np.abs(run(rtol) - exact[:, :SLOW_SAMPLES]).max(),
            ALLOWED[name],
        )
        slow = best_time(lambda: run(rtol), 8) / (2 * SLOW_SAMPLES)
        row += f"; solve_ivp {1e3 * slow:.1f} ms (rtol {rtol:.0e}): {slow / kernel:,.0f}"
    print(row, flush=True)
    return scalar


def whole_run(scalar: float) -> None:
    from benchmarks.shipmmg_rival import seconds_a_manoeuvre

    samples, rival = 1_000_000, seconds_a_manoeuvre()
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "turns.toml"
        study.write_text(
            'manoeuvres = ["turn35"]\n' + locate("kvlcc2-mmg").read_text(encoding="utf-8"), encoding="utf-8"
        )
        turn = best_time(lambda: yawcast.run(study, samples, jobs=1), 3) / (2 * samples)
    print(f"shipmmg: {', '.join(f'{name} {1e3 * seconds:.1f} ms' for name, seconds in rival.items())}")
    print(f"A whole run of a million samples of turn35, MMG: {1e6 * turn:.2f} µs a turn")
    print(
        f"  against the scalar loop: {verdict(scalar / turn, 4)}; against shipmmg: "
        f"{verdict(rival['turn35'] / turn, 5000)}"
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
        print(
            f"{label:32}",
            verdict(seconds / none, 2, at_most=True) if "roll" in label else f"{seconds / none:.2f}",
        )


def own_model() -> None:
    """The same equations as a user's Python function, over the built-in model, on the same samples."""
    manoeuvres = [parse_manoeuvre(name) for name in QUANTITIES]
    for example in ("kvlcc2-mmg", "mariner"):
        built_in, own = as_functions.twins(example)
        for stage in ("as_tested", "free_running"):
            (model, values), (function, its_values) = ships(built_in, stage), ships(own, stage)
            pairs = (model, values), (function, values if stage == "as_tested" else its_values)
            ours, theirs = best_times(*(partial(simulate, *ship, manoeuvres) for ship in pairs), repeats=40)
            print(
                f"{example} as a function, {stage}: {verdict(theirs / ours, 1.5, at_most=True)}", flush=True
            )


def without_parts() -> None:
    """A plain ship's turn, and its compilation, over those of BEFORE_PARTS. The two take turns."""
    root = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        archive = subprocess.run(["git", "archive", BEFORE_PARTS], cwd=root, capture_output=True, check=False)
        if archive.returncode:
            print("The comparison with the kernel before it had parts needs the project's git history.")
            return
        stack.enter_context(tarfile.open(fileobj=io.BytesIO(archive.stdout))).extractall(
            folder, filter="data"
        )
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        env = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder) / "cache")}
        both = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", _TIMED], cwd=tree, env=env, **pipes))
            for tree in (root, folder)
        ]

        def seconds(process: Any, example: str) -> float:
            print(example, file=process.stdin)
            return float(process.stdout.readline())

        for example in ("kvlcc2-mmg", "mariner"):
            first, *later = np.array([[seconds(one, example) for one in both] for _ in range(100)])
            turn = np.median([now / before for now, before in later])
            print(f"{example}, now over before: a turn {verdict(turn, 1.05, at_most=True)}; ", end="")
            print(f"compiling {verdict(first[0] / first[1], 1, at_most=True)}", flush=True)


def main(kernel_only: bool) -> None:
    scalar = {}
    rivals = {
        "MMG": ("kvlcc2-mmg", scalar_loop.mmg),
        "polynomial, term table": ("mariner", scalar_loop.any_polynomial(ships("mariner")[0].table)),
        "polynomial, written out": ("mariner", scalar_loop.mariner),
    }
    for label, (example, forces) in rivals.items():
        for name, loop in scalar_loop.compile_loops(forces).items():
            scalar[label, name] = compare(label, example, name, loop, not kernel_only and "out" not in label)
    if not kernel_only:
        whole_run(scalar["MMG", "turn35"])
        with_parts()
        own_model()
        without_parts()
        print("With AVX2 only:", flush=True)
        subprocess.run(
            [sys.executable, "-m", "benchmarks.kernel", "--kernel-only"], env=os.environ | AVX2, check=True
        )


if __name__ == "__main__":
    if "--parts" in sys.argv:
        with_parts()
        without_parts()
    elif "--own" in sys.argv:
        own_model()
    else:
        main("--kernel-only" in sys.argv)
