"""Defines an uncertain number and its probability density function (JCGM 101, section 6.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.floating]

COVERAGE = 2.0  # U95 = 2 sd wherever an input states a U95 and no degrees of freedom
MANY_DOF = 60  # from here Student's t is within 2 % of the normal


@dataclass(frozen=True)
class Uncertain:
    """Holds a value and its standard uncertainty. For the t PDF, `sd` is the scale (JCGM 101, 6.4.9)."""

    value: float
    sd: float = 0.0
    pdf: str = "normal"
    dof: float = math.inf

    @property
    def normal(self) -> bool:
        return self.pdf == "normal" and self.dof >= MANY_DOF

    def error(self, z: Array) -> Array:
        """Returns the error at the same quantile as the standard normal deviate z: F⁻¹(Φ(z)) − `value`."""
        if self.dof >= MANY_DOF:
            return self.sd * PDFS[self.pdf](z, self)
        t = _student(z, self)  # the sd is only an estimate: JCGM 101, 6.4.9.2
        return self.sd * (_lognormal(np.clip(t, -30, 30), self) if self.pdf == "lognormal" else t)


def widening(dof: float) -> float:
    """Returns t / 1.96: the factor by which a 95 % interval widens because its sd is only an estimate."""
    return float(special.stdtrit(dof, 0.975) / special.ndtri(0.975)) if dof < math.inf else 1.0


def _normal(z: Array, quantity: Uncertain) -> Array:
    return z


def _uniform(z: Array, quantity: Uncertain) -> Array:
    return math.sqrt(3) * (2 * special.ndtr(z) - 1)


def _triangular(z: Array, quantity: Uncertain) -> Array:
    return math.sqrt(6) * np.sign(z) * (1 - np.sqrt(2 * special.ndtr(-np.abs(z))))


def _student(z: Array, quantity: Uncertain) -> Array:
    # Interpolated, as the exact inverse costs more than simulating the sample.
    grid = np.linspace(0.0, 7.0, 1401)
    t = np.abs(special.stdtrit(quantity.dof, special.ndtr(-grid)))
    return np.sign(z) * np.sinh(np.interp(np.abs(z), grid, np.arcsinh(t)))


def _lognormal(z: Array, quantity: Uncertain) -> Array:
    """Returns the error of a lognormal number whose mean is `value`. A negative one is mirrored.

    The number is value × exp(σz − σ²/2), with σ² = ln(1 + (sd / value)²).
    """
    spread = quantity.sd / quantity.value
    sigma = math.copysign(math.sqrt(math.log1p(spread**2)), spread)
    return np.expm1(sigma * z - sigma**2 / 2) / spread if spread else z


# Each maps a standard normal deviate to an error, in standard uncertainties.
PDFS: dict[str, Callable[[Array, Uncertain], Array]] = {
    "normal": _normal,
    "uniform": _uniform,
    "triangular": _triangular,
    "t": _student,
    "lognormal": _lognormal,
}
