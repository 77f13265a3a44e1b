"""Gives the density of fresh and sea water (kg/m³) at a temperature (°C), as in ITTC 7.5-02-01-03."""

from typing import Any

from numpy.polynomial.polynomial import polyval

from forces_ua.gum import BudgetInput, propagate
from forces_ua.quantity import Uncertain

GRAVITY = 9.80665  # m/s²
TEMPERATURES = (0.0, 40.0)  # °C, the range in which the formulas are valid
SALINITY = 35.0  # practical salinity of standard sea water


def fresh(t: Any) -> Any:
    """Returns the density of air-free fresh water, by the CIPM formula of Tanaka et al. (2001)."""
    return 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def sea(t: Any) -> Any:
    """Returns the density of sea water: that of fresh water, plus the salt's part by UNESCO's EOS-80.

    That equation of state takes its temperature on the IPTS-68 scale.
    """
    t68 = 1.00024 * t
    salt = (
        SALINITY * polyval(t68, [8.24493e-1, -4.0899e-3, 7.6438e-5, -8.2467e-7, 5.3875e-9])
        + SALINITY**1.5 * polyval(t68, [-5.72466e-3, 1.0227e-4, -1.6546e-6])
        + SALINITY**2 * 4.8314e-4
    )
    # ITTC's table is denser than the surface value by the compression under one atmosphere.
    return (fresh(t) + salt) * (1 + 101325 / 2.33e9)


def density(water: str, temperature: Uncertain) -> Uncertain:
    """Returns the density of "fresh" or "sea" water, with U_ρ = |∂ρ/∂T| U_T (ITTC 7.5-02-06-04, A.5)."""
    formula = {"fresh": fresh, "sea": sea}[water]
    budget = propagate(lambda x: formula(x["T"]), [BudgetInput("T", temperature.value, temperature.sd)])
    return Uncertain(float(budget.value), float(budget.sd), temperature.pdf, temperature.dof)
