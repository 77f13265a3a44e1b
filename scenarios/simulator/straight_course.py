"""Finds the steady straight course of many ships in compiled code.

A manoeuvre in wind starts from that course. `equilibrium.steady_motion` is the same method in numpy, where it
takes longer than the manoeuvre itself.
"""

import math
from typing import Any

from mathmodel.models import wind
from mathmodel.models.equilibrium import ITERATIONS, LAST_STEP, LONGEST_STEP, newton_step
from mathmodel.simd.elementary import any_lane, equation, maximum, minimum, where
from mathmodel.simd.lanes import WIDTH, every_lane, rows_at
from scenarios.simulator.kernel import MAX_PRODUCTS, model_forces

DIFFERENCE_STEP = 1e-3  # float32 would lose the change of a force over a much smaller one
FORCE_ROWS = 12  # X, Y and N, at the motion and with each of u, v and δ moved


def work_rows(parameters: int) -> int:
    return parameters + FORCE_ROWS + MAX_PRODUCTS


@equation
def _slopes(forces: Any, first: int) -> Any:
    moved, per_step = forces + first, 1 / DIFFERENCE_STEP
    return (
        (moved[0] - forces[0]) * per_step,
        (moved[1] - forces[1]) * per_step,
        (moved[2] - forces[2]) * per_step,
    )


@equation
def solve(c: Any, table: Any, parameters: Any, in_wind: bool, out: Any, work: Any) -> None:
    """Solves X = Y = N = 0 at r = 0 for each column of `parameters`, and writes u, v and δ to `out`.

    They are NaN where Newton's method finds no solution. `c` names the first rows of `work`.
    """
    count, samples = parameters.shape
    block = rows_at(work, 0)
    forces, scratch, zero = block + count, block + count + FORCE_ROWS, every_lane(0.0)
    for first in range(0, samples, WIDTH):
        for row in range(count):
            block[row] = rows_at(parameters, row * samples + first)[0]
        u, v, rudder = every_lane(1.0), zero, zero
        settled = u < 0
        for _ in range(ITERATIONS):
            for moved in range(4):
                u_now = u + (DIFFERENCE_STEP if moved == 1 else 0.0)
                v_now = v + (DIFFERENCE_STEP if moved == 2 else 0.0)
                rudder_now = rudder + (DIFFERENCE_STEP if moved == 3 else 0.0)
                X, Y, N = model_forces(c, table, scratch, u_now, v_now, zero, rudder_now, 0.0, 0.0)
                if in_wind:
                    air = wind.loads(c, c.terms + table.starts[-1], u_now, v_now, zero)
                    X, Y, N = X + air[0], Y + air[1], N + air[2]
                forces[3 * moved], forces[3 * moved + 1], forces[3 * moved + 2] = X, Y, N
            du, dv, dd = newton_step(forces, _slopes(forces, 3), _slopes(forces, 6), _slopes(forces, 9))
            size = maximum(abs(du), maximum(abs(dv), abs(dd)))
            share = minimum(1.0, LONGEST_STEP / size)
            u, v = where(settled, u, u + share * du), where(settled, v, v + share * dv)
            rudder = where(settled, rudder, rudder + share * dd)
            settled = settled | (size < LAST_STEP)
            if not any_lane(~settled & (size < math.inf)):
                break
        lost = where(settled & (u > 0), 0.0, math.nan)
        rows_at(out, first)[0] = u + lost
        rows_at(out, samples + first)[0] = v + lost
        rows_at(out, 2 * samples + first)[0] = rudder + lost
