"""The design-stage estimate: the regressions, moved by like hulls, with its correlated errors."""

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
    values: Mapping[str, float]
    errors: Mapping[str, Array]  # by what errs: a row for each of `values`, a column a draw
    regressions: Mapping[str, float]  # the weight of each
    parents: Mapping[str, float]
    size: float  # of the scatter, over that of the regressions within their range

    @property
    def matrix(self) -> Array:
        """Its product with its transpose is the covariance."""
        return np.hstack(list(self.errors.values()))

    @cached_property
    def sd(self) -> dict[str, float]:
        return dict(zip(self.values, np.linalg.norm(self.matrix, axis=1).tolist(), strict=True))

    def among(self, names: Sequence[str]) -> "Prior":
        rows = [list(self.values).index(name) for name in names]
        errors = {label: one[rows] for label, one in self.errors.items()}
        return replace(
            self,
            values={name: self.values[name] for name in names},
            errors={label: one for label, one in errors.items() if one.any()},
        )

    def widened(self, factor: float, but: Collection[str] = ()) -> "Prior":
        factors = np.array([[1.0 if name in but else factor] for name in self.values])
        errors = {label: factors * one for label, one in self.errors.items()}
        return replace(self, errors=errors, size=factor * self.size)

    def with_error(self, label: str, sds: Mapping[str, float]) -> "Prior":
        """A further error of each of these coefficients, on its own."""
        added = np.array([[sd * (name == own) for own, sd in sds.items()] for name in self.values])
        label = f"{ESTIMATE}: {label}"
        before = self.errors.get(label, added[:, :0])
        return replace(self, errors={**self.errors, label: np.hstack([before, added])})


def estimated(known: Values, parents: Sequence[Parent] = PUBLISHED, named: bool = False) -> Prior:
    """Of every MMG coefficient. `known` has the particulars, and any coefficients that are given."""
    like, weights = likeness(known, parents, named), regressions.weights(known)
    beyond = {name: [parent.beyond(one) for parent in parents] for name, one in REGRESSIONS.items()}

    def by_regression(name: str, values: Values) -> Coefficients:
        found = REGRESSIONS[name](values)
        stated = {"R0": found["R0"]} if "resistance" in values else {}  # no parent moves that
        for weight, differences in zip(like.weights.tolist(), beyond[name], strict=True):
            found |= {key: found[key] + weight * one for key, one in differences.items()}
        return found | stated

    values = dict(known)
    for names in (*LEADING, ()):
        each = {name: by_regression(name, values) for name in REGRESSIONS}
        centre = {key: sum(weights[name] * one[key] for name, one in each.items()) for key in each["Clarke"]}
        values = {key: centre[key] for key in names or centre} | values

    # Far from every regression and every parent, less is known. Near a parent, the range does not matter.
    outside = (
        min(regressions.outside_them_all(known) + TWIN * ("propeller_y" in known), WIDEST - 1)
        * min(like.scatter, 1.0) ** 2
    )
    size = like.scatter * (1 + outside)
    errors = scatter.errors(values, scatter.FACTOR * size)
    if known.get("trim"):
        level = estimates.estimate({**known, "trim": 0.0})
        errors["trim"] = [
            {key: OF_TRIM * (one - level[key]) for key, one in estimates.estimate(known).items()}
        ]
    errors["roll"] = [{name: sd} for name, (_, sd) in roll.USUAL.items()]
    errors["resistance"] = [{"R0": RESISTANCE * values["R0"] * ("resistance" not in known)}]
    # Where they all agree, the rounding of their mean must not pass for an error: a fit would be held to it.
    disputed = [key for key in centre if len({one[key] for one in each.values()}) > 1]
    errors["choice of regression"] = [
        {key: weights[name] ** 0.5 * (one[key] - centre[key]) for key in disputed}
        for name, one in each.items()
    ]
    matrices = {
        label: np.array([[error.get(key, 0.0) for error in own] for key in centre])
        for label, own in errors.items()
    }
    shares: dict[str, float] = {}
    for parent, weight in zip(parents, like.weights.tolist(), strict=True):
        shares[parent.name] = shares.get(parent.name, 0.0) + weight
        if parent.errors:
            none = 0 * next(iter(parent.errors.values()))
            matrices["the parent's own"] = weight * np.array([parent.errors.get(key, none) for key in centre])
    labelled = {f"{ESTIMATE}: {label}": one for label, one in matrices.items()}
    return Prior({key: values[key] for key in centre}, labelled, weights, shares, size)
