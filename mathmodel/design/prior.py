"""Makes the design-stage estimate of the MMG coefficients, with its correlated errors.

    estimate = Σ_k a_k [f_k(ship) + Σ_p w_p (measured_p − f_k(parent_p))]

f_k is a regression and a_k its weight (regressions.py). w_p is the weight of a measured hull (parents.py).
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forces_ua.quantity import Array
from mathmodel.design import regressions, scatter
from mathmodel.design.hulls import PUBLISHED
from mathmodel.design.parents import LEADING, Parent, likeness
from mathmodel.design.regressions import REGRESSIONS, Coefficients
from mathmodel.models import estimates, roll
from mathmodel.models.model import Values

ESTIMATE = "estimate"
# These two errors belong to one ship's own tests, and not to the formulas.
OF_THE_PARENT, OF_STRAYING = f"{ESTIMATE}: the parent's own", f"{ESTIMATE}: unlike the usual"
RESISTANCE, OF_TRIM = 0.2, 0.3  # the assumed sd of an estimated R0, and of the corrections for trim
TWIN = 0.5  # twin screws are taken to lie this far outside the regressions, which are for one
WIDEST = 1.5  # the most by which the scatter grows outside every regression


@dataclass(frozen=True)
class Prior:
    """Holds the mean of each coefficient, and their errors, which are jointly normal."""

    values: Mapping[str, float]
    errors: Mapping[str, Array]  # by cause: a row for each of `values`, and a column for each draw
    regressions: Mapping[str, float]  # the weight of each
    parents: Mapping[str, float]
    size: float  # of the scatter, over that of the regressions within their range

    @property
    def matrix(self) -> Array:
        """Returns all the errors as one matrix E. The covariance is E Eᵀ."""
        return np.hstack(list(self.errors.values()))

    @cached_property
    def sd(self) -> dict[str, float]:
        return dict(zip(self.values, np.linalg.norm(self.matrix, axis=1).tolist(), strict=True))

    def among(self, names: Sequence[str]) -> "Prior":
        """Returns the prior of these coefficients alone."""
        rows = [list(self.values).index(name) for name in names]
        errors = {label: matrix[rows] for label, matrix in self.errors.items()}
        return replace(
            self,
            values={name: self.values[name] for name in names},
            errors={label: matrix for label, matrix in errors.items() if matrix.any()},
        )

    def widened(self, factor: float, but: Collection[str] = ()) -> "Prior":
        """Returns the prior with its errors multiplied by `factor`, except for the coefficients in `but`."""
        factors = np.array([[1.0 if name in but else factor] for name in self.values])
        errors = {label: factors * matrix for label, matrix in self.errors.items()}
        return replace(self, errors=errors, size=factor * self.size)

    def with_error(self, label: str, sds: Mapping[str, float]) -> "Prior":
        """Returns the prior with a further, independent error of each of these coefficients."""
        added = np.array([[sd if name == key else 0.0 for key, sd in sds.items()] for name in self.values])
        label = f"{ESTIMATE}: {label}"
        before = self.errors.get(label, added[:, :0])
        return replace(self, errors={**self.errors, label: np.hstack([before, added])})


def estimate_prior(known: Values, parents: Sequence[Parent] = PUBLISHED, named: bool = False) -> Prior:
    """Returns the prior of every MMG coefficient. `known` has the particulars and any given coefficients."""
    like, weights = likeness(known, parents, named), regressions.weights(known)
    beyond = {name: [parent.beyond(formulas) for parent in parents] for name, formulas in REGRESSIONS.items()}

    def by_regression(name: str, values: Values) -> Coefficients:
        coefficients = REGRESSIONS[name](values)
        stated = {"R0": coefficients["R0"]} if "resistance" in values else {}  # no parent moves that
        for weight, differences in zip(like.weights.tolist(), beyond[name], strict=True):
            coefficients |= {
                key: coefficients[key] + weight * difference for key, difference in differences.items()
            }
        return coefficients | stated

    values = dict(known)
    for names in (*LEADING, ()):
        each_estimate = {name: by_regression(name, values) for name in REGRESSIONS}
        centre = {
            key: sum(weights[name] * estimate[key] for name, estimate in each_estimate.items())
            for key in each_estimate["Clarke"]
        }
        values = {key: centre[key] for key in names or centre} | values

    # Far from every regression and every parent, less is known. Near a parent, the range does not matter.
    distance = regressions.outside_them_all(known) + (TWIN if "propeller_y" in known else 0.0)
    outside = min(distance, WIDEST - 1) * min(like.scatter, 1.0) ** 2
    size = like.scatter * (1 + outside)
    errors = scatter.errors(values, scatter.FACTOR * size)
    if known.get("trim"):
        even_keel = estimates.estimate({**known, "trim": 0.0})
        errors["trim"] = [
            {key: OF_TRIM * (value - even_keel[key]) for key, value in estimates.estimate(known).items()}
        ]
    errors["roll"] = [{name: sd} for name, (_, sd) in roll.USUAL.items()]
    errors["resistance"] = [{"R0": 0.0 if "resistance" in known else RESISTANCE * values["R0"]}]
    # Where the regressions agree, the rounding of their mean must not count as an error. A fit could not move
    # a coefficient whose prior has so small an sd.
    disputed = [key for key in centre if len({estimate[key] for estimate in each_estimate.values()}) > 1]
    errors["choice of regression"] = [
        {key: weights[name] ** 0.5 * (estimate[key] - centre[key]) for key in disputed}
        for name, estimate in each_estimate.items()
    ]
    matrices = {
        label: np.array([[error.get(key, 0.0) for error in group] for key in centre])
        for label, group in errors.items()
    }
    shares: dict[str, float] = {}
    for parent, weight in zip(parents, like.weights.tolist(), strict=True):
        shares[parent.name] = shares.get(parent.name, 0.0) + weight
        if parent.errors:
            no_error = 0 * next(iter(parent.errors.values()))
            matrices["the parent's own"] = weight * np.array(
                [parent.errors.get(key, no_error) for key in centre]
            )
    labelled = {f"{ESTIMATE}: {label}": matrix for label, matrix in matrices.items()}
    return Prior({key: values[key] for key in centre}, labelled, weights, shares, size)
