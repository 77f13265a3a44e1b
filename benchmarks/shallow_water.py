"""KVLCC2's deep-water coefficients, corrected to h/T = 1.2, against zigzags measured there.

`python -m benchmarks.shallow_water` prints the table of docs/theory/validation.md. Nothing is tuned to them.
"""

import tempfile
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

import yawcast
from mathmodel.models import shallow
from mathmodel.models.mmg import MMG
from scenarios.manoeuvres import parse_manoeuvre
from scenarios.simulator.simulation import simulate
from tests.truth import synthetic
from yawcast.inputs.locating import locate

# 7 kn and 2.32°/s at full size. The side that the measured zigzags began to is not known, so both are given.
SHIP = {"draft": 0.455, "block_coefficient": 0.81, "speed": 0.533, "rudder_rate": 15.7}
DEPTH = 1.2 * SHIP["draft"]
# The first two peak headings and their sd over ten runs: Eloot et al., OMAE2015-41912, at second hand.
MEASURED = {"zigzag10/2.5": ((3.80, 0.15), (8.78, 0.11)), "zigzag20/5": ((9.73, 0.035), (13.19, 0.031))}


def main() -> None:
    study = tomllib.loads(locate("kvlcc2-mmg").read_text(encoding="utf-8"))
    study |= {
        "ship": study["ship"] | SHIP,
        "manoeuvres": list(MEASURED),
        "environment": {"water_depth": DEPTH},
    }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "shallow.toml").write_text(tomli_w.dumps(study), encoding="utf-8")
        indices = yawcast.run(path, samples=8192).summary["indices"]
    ship, manoeuvres = synthetic.example("kvlcc2-mmg") | SHIP, list(map(parse_manoeuvre, MEASURED))
    deep = simulate(MMG(), ship, manoeuvres).indices
    schemes = simulate(MMG(), ship | shallow.at_depth(ship, DEPTH, np.array([0, 1])), manoeuvres).indices
    print(
        "| Peak heading, ° | Measured ± 2 sd | Uncorrected | Ankudinov | Taimuri | 95 % interval |\n"
        + "|---" * 6
        + "|"
    )
    for one in manoeuvres:
        for number, (value, share) in enumerate(MEASURED[one.name], 1):
            names = [f"{one.name}.{side}.overshoot{number}" for side in one.sides]
            peaks = np.array([[*deep[name], *schemes[name]] for name in names]).T + one.check
            ends = [[indices[name][end] + one.check for end in ("low", "high")] for name in names]
            cells = [" / ".join(f"{peak:.1f}" for peak in sides) for sides in peaks]
            cells.append(" / ".join(f"{low:.1f} to {high:.1f}" for low, high in ends))
            label = f"{one.rudder:g}/{one.check:g}, {('first', 'second')[number - 1]}"
            print(f"| {label} | {value:.1f} ± {2 * share * value:.1f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
