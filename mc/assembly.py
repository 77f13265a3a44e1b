"""Builds an ensemble: gives each error its rows of deviates, and each form its response to them.

A fitted coefficient responds to the standardised errors e as c = c₀ + A e + B e². This module collects the
columns of A and B from `mathmodel.fit.response`. Forms that depend on the same error share its row.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forces_ua.campaign import Campaign
from forces_ua.quantity import MANY_DOF, Array, Uncertain
from forces_ua.sources import Source
from mathmodel.design.prior import OF_STRAYING, OF_THE_PARENT
from mathmodel.fit import response, untested_terms
from mathmodel.fit.fitting import ModelFit
from mathmodel.fit.forms import Form
from mathmodel.fit.propulsion import Tabled
from mathmodel.fit.scatter import root_of
from mc.damping import damping_bounds
from mc.ensemble import FIT, FORM, Ensemble, Input
from mc.errors import ErrorName, Sharing
from mc.sampled_model import Rows, SampledModel, Studentised


class _RowPlan:
    """Collects the rows of deviates, and their effects on each form's fitted coefficients."""

    def __init__(self, forms: Sequence[Form]) -> None:
        fits = [(form.name, form.fit.names, fingerprint(form.fit.campaign)) for form in forms if form.fit]
        self.campaign = fits[0][2] if fits else None
        # The rows of one fit mean nothing in another, so their names include this checksum.
        self.fits = hashlib.sha256(repr(fits).encode()).hexdigest()
        self.errors = [ErrorName(Sharing.VARIANTS, (FORM, self.campaign, *(form.name for form in forms)))]
        self.rows_named: Counter[Hashable] = Counter()
        self.inputs = [Input(FORM, "form", np.array([0]))] if len(forms) > 1 else []
        self.estimated: set[str] = set()  # the inputs that are errors of the design-stage estimate
        self.row_of: dict[Hashable, int] = {}
        self.shapes: list[tuple[Rows, Uncertain]] = []
        self.linear: dict[str, list[tuple[Rows, Array]]] = {form.name: [] for form in forms}
        self.quadratic: dict[str, dict[int, Array]] = {form.name: {} for form in forms}
        self.studentised: dict[str, list[Studentised]] = {form.name: [] for form in forms}
        self.joint: dict[str, set[int]] = {form.name: set() for form in forms}  # studentised, and not shaped
        self.inherited: dict[str, list[tuple[str, int, float]]] = {form.name: [] for form in forms}

    @property
    def count(self) -> int:
        return len(self.errors)

    def add(
        self,
        name: str,
        kind: str,
        count: int,
        shape: Uncertain | None = None,
        shared: ErrorName | None = None,
    ) -> Rows:
        """Adds `count` rows for an input, and returns their numbers.

        `shared` is the name by which another study can pair its rows with these. By default, only a study
        with the same fits can.
        """
        rows, shared = (
            np.arange(self.count, self.count + count),
            shared or ErrorName(Sharing.VARIANTS, (self.fits, name)),
        )
        self.errors += [shared._replace(place=self.rows_named[shared] + place) for place in range(count)]
        self.rows_named[shared] += int(count)
        if shape and not shape.normal:
            self.shapes.append((rows, shape))
        if kind == "fit" and self.inputs and self.inputs[-1].kind == "fit":
            self.inputs[-1] = Input(name, kind, np.concatenate([self.inputs[-1].rows, rows]))
        elif count:
            taken = any(known.name == name for known in self.inputs) or (
                kind == "source" and name in (FIT, FORM)
            )
            self.inputs.append(Input(f"{name} ({kind})" if taken else name, kind, rows))
        return rows

    def respond(self, form: Form, row: int, parabola: response.Parabola) -> None:
        """Records the linear and quadratic response of a form's coefficients to one row."""
        self.linear[form.name].append((np.array([row]), parabola.linear[:, None]))
        if parabola.quadratic.any():
            self.quadratic[form.name][row] = parabola.quadratic


def assemble(
    ship: Mapping[str, Uncertain],
    forms: Sequence[Form],
    weights: Mapping[str, float],
    assumed: Collection[str] = (),
) -> Ensemble:
    """Returns the ensemble. `assumed` names the particulars that were not stated, but estimated."""
    plan = _RowPlan(forms)
    fitted = [form for form in forms if form.fit]
    for kind, numbers in (("ship", lambda form: ship), ("coefficient", lambda form: form.given)):
        for form in forms:
            for name, quantity in numbers(form).items():
                shared = _shared_as(plan, form, name, quantity, assumed)
                _add_number(plan, form, name, kind, quantity, shared)
    for source in fitted[0].fit.sources if fitted and fitted[0].fit else ():
        _add_source(plan, source, fitted)
    for form in forms:
        _add_inherited(plan, ship, form)
        _add_joint_t(plan, ship, form)
        _add_prior_errors(plan, form)
    _add_scatter(plan, fitted)
    models = tuple(_sampled_model(plan, ship, form, weights[form.name]) for form in forms)
    inputs = plan.inputs
    for form, sampled in zip(forms, models, strict=True):
        for group, (rows, _) in zip(form.correlated, sampled.mixing, strict=True):
            inputs = _merged(inputs, rows, group.label)
    scattered = [rows for name, _, rows in inputs if name == untested_terms.GROUP or name in plan.estimated]
    return Ensemble(
        tuple(_with_damping(sampled, scattered) for sampled in models), tuple(inputs), tuple(plan.errors)
    )


def _with_damping(sampled: SampledModel, assumed: Sequence[Rows]) -> SampledModel:
    """Adds the bounds that keep the assumed errors from giving the hull a negative damping."""
    if not (assumed and sampled.model.has_surge):
        return sampled
    names, errors = sampled.linear_errors()
    bounds = damping_bounds(sampled.model, sampled.at_nominal(), names, errors, np.concatenate(assumed))
    return replace(sampled, damping=bounds)


def without_correlations(
    ensemble: Ensemble, ship: Mapping[str, Uncertain], forms: Sequence[Form]
) -> Ensemble:
    """Returns an ensemble whose coefficients keep their sd but are independent.

    This is the simplification of ITTC 7.5-02-06-04, F.1.2.
    """
    independent_forms = []
    for form, sampled in zip(forms, ensemble.models, strict=True):
        sd = np.linalg.norm(replace(sampled, factors={}).linear_errors()[1], axis=1)[
            len(sampled.uncertain) :
        ].tolist()
        coefficients = {
            name: Uncertain(sampled.nominal[name], spread)
            for name, spread in zip(sampled.fitted, sd, strict=True)
        }
        independent_forms.append(
            replace(
                form,
                given={**form.given, **coefficients},
                fit=None,
                prior=None,
                curvature=None,
                correlated=(),
            )
        )
    return assemble(ship, independent_forms, {sampled.name: sampled.weight for sampled in ensemble.models})


def _key(name: str, quantity: Uncertain) -> Hashable:
    """Returns the key of a number's row.

    A sample uses only one form. So forms can share a row, each with its own sd, if the number has the same
    name and the same shape of distribution.
    """
    return name, quantity.pdf, quantity.dof, quantity.pdf == "lognormal" and quantity.sd / quantity.value


def _shared_as(
    plan: _RowPlan, form: Form, name: str, quantity: Uncertain, assumed: Collection[str]
) -> ErrorName:
    """Names a number's error. A particular is paired by name, and a given coefficient by its value."""
    if name in assumed:
        return ErrorName(Sharing.ASSUMED, name)
    if name not in form.given:
        return ErrorName(Sharing.VARIANTS, name)
    if name in form.assumed and form.model.is_modular:
        return ErrorName(Sharing.ESTIMATE, name)
    return ErrorName(Sharing.VARIANTS, (name, quantity.value, plan.campaign))


def _add_number(
    plan: _RowPlan, form: Form, name: str, kind: str, quantity: Uncertain, shared: ErrorName
) -> None:
    """Adds the row of an uncertain particular or given coefficient, and the fit's response to it."""
    if not quantity.sd:
        return
    if (key := _key(name, quantity)) not in plan.row_of:
        label = f"{form.name}.{name}" if any(known.name == name for known in plan.inputs) else name
        plan.row_of[key] = int(plan.add(label, kind, 1, quantity, shared)[0])
    if form.fit and name in form.fit.values:  # the water and the wind come after the fit
        plan.respond(form, plan.row_of[key], response.to_value(form.fit, name, quantity))


def _add_source(plan: _RowPlan, source: Source, forms: Sequence[Form]) -> None:
    """Adds an error source of the tests: one row if all runs share it, or else rows for the runs' draws."""
    fits = [form.fit for form in forms if form.fit]
    if source.scope == "campaign":
        row = _row_of_source(plan, source)
        for form, fit in zip(forms, fits, strict=True):
            plan.respond(form, row, response.to_campaign_source(fit, source))
        return
    matrices = [response.to_run_source(fit, source) for fit in fits]
    used = np.any([effects.any(axis=0) for effects in matrices], axis=0)
    groups = [
        (used & draws, *size) for draws, *size in source.unknown_sizes(len(used)) if np.any(used & draws)
    ]
    if any(dof < math.inf for _, dof, _ in groups):
        _add_source_of_estimated_sd(plan, source.name, forms, matrices, groups)
        return
    if not source.shape.normal and used.sum() <= sum(map(len, matrices)):
        matrices, rows = (
            [effects[:, used] for effects in matrices],
            plan.add(source.name, "source", used.sum(), source.shape),
        )
    else:  # normal, or a sum of so many draws that it is
        matrices = [effects * source.spread for effects in _fewest_columns(matrices, fits)]
        rows = plan.add(source.name, "source", matrices[0].shape[1])
    for form, matrix in zip(forms, matrices, strict=True):
        plan.linear[form.name].append((rows, matrix))


def _add_source_of_estimated_sd(
    plan: _RowPlan, name: str, forms: Sequence[Form], matrices: Sequence[Array], groups: Sequence[Any]
) -> None:
    """Adds a run source whose sd is an estimate. One more row draws the true sd, for all runs at once."""
    fits = [form.fit for form in forms if form.fit]
    blocks = [_fewest_columns([effects[:, draws] for effects in matrices], fits) for draws, _, _ in groups]
    widths = [block[0].shape[1] for block in blocks]
    *rows_of_groups, row_of_sd = np.split(plan.add(name, "source", sum(widths) + 1), np.cumsum(widths))
    for rows, block, (_, dof, explained) in zip(rows_of_groups, blocks, groups, strict=True):
        for form, matrix in zip(forms, block, strict=True):
            plan.linear[form.name].append((rows, matrix))
            if dof < math.inf:
                plan.studentised[form.name].append(Studentised.of(rows, int(row_of_sd[0]), dof, explained))


def _add_inherited(plan: _RowPlan, ship: Mapping[str, Uncertain], form: Form) -> None:
    """Adds the errors that a number from a separate table shares with the runs: of gauges and of the ship."""
    for name, number in form.given.items():
        if not isinstance(number, Tabled):
            continue
        effects = [(_row_of_source(plan, source), effect) for source, effect in number.by_source]
        effects += [
            (plan.row_of[_key(key, ship[key])], slope * ship[key].sd)
            for key, slope in number.by_ship
            if key in ship and ship[key].sd
        ]
        for row, effect in effects:
            plan.inherited[form.name].append((name, row, effect))
            if form.fit:
                linear = response.to_value(form.fit, name, Uncertain(number.value, effect)).linear
                plan.linear[form.name].append((np.array([row]), linear[:, None]))


def _row_of_source(plan: _RowPlan, source: Source) -> int:
    if (key := ("source", source.name)) not in plan.row_of:
        shared = ErrorName(Sharing.VARIANTS, (plan.campaign, source.name))
        plan.row_of[key] = int(plan.add(source.name, "source", 1, source.shape, shared)[0])
    return plan.row_of[key]


def _add_joint_t(plan: _RowPlan, ship: Mapping[str, Uncertain], form: Form) -> None:
    """Gives correlated numbers a joint t distribution if they have the same degrees of freedom.

    Such numbers are taken to come from one fit, and so to share one unknown sd.
    """
    numbers = {**ship, **form.given}
    for group in form.correlated:
        members = {name: numbers[name] for name in group.names if name in numbers and numbers[name].sd}
        dofs = {math.inf if quantity.pdf == "lognormal" else quantity.dof for quantity in members.values()}
        if len(members) > 1 and len(dofs) == 1 and (dof := dofs.pop()) < MANY_DOF:
            if (key := ("size", group.label)) not in plan.row_of:
                plan.row_of[key] = int(plan.add(group.label, "coefficient", 1)[0])
            rows = np.array([plan.row_of[_key(name, quantity)] for name, quantity in members.items()])
            plan.studentised[form.name].append(Studentised.of(rows, plan.row_of[key], dof))
            plan.joint[form.name] |= set(rows.tolist())


def _add_prior_errors(plan: _RowPlan, form: Form) -> None:
    """Adds the errors of the design-stage estimate, or after a fit the part of them that remains."""
    errors = form.fit.from_prior if form.fit else form.prior.errors if form.prior else {}
    for label, matrix in errors.items():
        if (key := (label, count := matrix.shape[1])) not in plan.row_of:
            shared = ErrorName(Sharing.ESTIMATE, label)
            if label == OF_THE_PARENT and form.prior:
                shared = ErrorName(Sharing.VARIANTS, (label, *form.prior.parents))
            elif label == OF_STRAYING:
                shared = ErrorName(Sharing.VARIANTS, (label, plan.campaign))
            plan.row_of[key] = int(plan.add(label, "coefficient", count, shared=shared)[0])
            plan.estimated.add(label)
        plan.linear[form.name].append((plan.row_of[key] + np.arange(count), matrix))


def _add_scatter(plan: _RowPlan, forms: Sequence[Form]) -> None:
    """Adds the errors that the scatter about the fit causes, with one more row for each estimated sd."""
    scatters = {form.name: response.to_scatter(form.fit, form.bootstrap) for form in forms if form.fit}
    for part in dict.fromkeys(part for parts in scatters.values() for part in parts):
        scatter_by_form = {name: parts[part] for name, parts in scatters.items() if part in parts}
        fits = [form.fit for form in forms if form.fit and form.name in scatter_by_form]
        matrices = _fewest_columns([scatter.errors for scatter in scatter_by_form.values()], fits)
        if not matrices[0].size:
            continue
        rows = plan.add(FIT, "fit", matrices[0].shape[1])
        row_of_sd = int(plan.add(FIT, "fit", 1)[0])
        for (name, scatter), matrix in zip(scatter_by_form.items(), matrices, strict=True):
            plan.linear[name].append((rows, matrix))
            plan.studentised[name].append(Studentised.of(rows, row_of_sd, scatter.dof))


def _fewest_columns(matrices: Sequence[Array], fits: Sequence[ModelFit]) -> list[Array]:
    """Returns matrices with the same joint covariance, and at most a column for each affected coefficient.

    If the stacked matrices M have more columns than that, they are replaced by a root R with R Rᵀ = M Mᵀ. The
    number of columns follows from which entries are zero. It never follows from a numerical rank, which
    rounding could change.
    """
    reached = [matrix.any(axis=1) for matrix in matrices]
    used = np.any([matrix.any(axis=0) for matrix in matrices], axis=0)
    if used.sum() <= sum(map(np.sum, reached)):
        return [matrix[:, used] for matrix in matrices]
    stacked = np.vstack([matrix[np.ix_(rows, used)] for matrix, rows in zip(matrices, reached, strict=True)])
    # Each coefficient in units of its whole sd, so that one which is hardly reached stays small.
    scale = np.concatenate([np.sqrt(np.diag(fit.covariance)) for fit in fits])[np.concatenate(reached)]
    root = np.zeros((sum(map(len, matrices)), len(stacked)))
    root[np.concatenate(reached)] = root_of(stacked @ stacked.T, scale)
    return np.split(root, np.cumsum([len(matrix) for matrix in matrices])[:-1])


def _sampled_model(plan: _RowPlan, ship: Mapping[str, Uncertain], form: Form, weight: float) -> SampledModel:
    numbers = {**ship, **form.given}
    uncertain = {
        name: (plan.row_of[_key(name, quantity)], quantity.sd)
        for name, quantity in numbers.items()
        if quantity.sd
    }
    fitted = form.fit.names if form.fit else tuple(form.prior.values) if form.prior else ()
    linear = np.zeros((len(fitted), plan.count), np.float32)
    for rows, matrix in plan.linear[form.name]:
        linear[:, rows] += matrix
    quadratic = plan.quadratic[form.name]
    mixing = []
    for group in form.correlated:
        kept = [i for i, name in enumerate(group.names) if name in uncertain]
        factor = np.linalg.cholesky(group.matrix[np.ix_(kept, kept)] + 1e-9 * np.eye(len(kept)))
        mixing.append(
            (np.array([uncertain[group.names[i]][0] for i in kept], np.intp), factor.astype(np.float32))
        )
    return SampledModel(
        name=form.name,
        weight=weight,
        model=form.model,
        nominal=form.nominal({name: quantity.value for name, quantity in ship.items()}),
        uncertain=uncertain,
        mixing=mixing,
        shapes=[(rows, shape) for rows, shape in plan.shapes if plan.joint[form.name].isdisjoint(rows)],
        inherited=plan.inherited[form.name],
        studentised=plan.studentised[form.name],
        fitted=fitted,
        linear=linear,
        squared=np.array(list(quadratic), np.intp),
        quadratic=np.array(list(quadratic.values()), np.float32).reshape(len(quadratic), len(fitted)).T,
        curvature=form.curvature,
        fixed_thrust_at=response.fixed_thrust_at(form.fit)
        if form.fit and "propeller_diameter" in uncertain
        else None,
        estimated=() if form.fit else form.estimated,
        factors=form.factors,
    )


def _merged(inputs: list[Input], rows: Rows, label: str) -> list[Input]:
    """Returns the inputs with all that use these correlated rows, or have this label, merged into one."""
    within = [np.isin(item.rows, rows).any() or item.name == label for item in inputs]
    if sum(within) < 2:
        return inputs
    together = np.concatenate([item.rows for item, inside in zip(inputs, within, strict=True) if inside])
    rest = [item for item, inside in zip(inputs, within, strict=True) if not inside]
    return [*rest, Input(label, "coefficient", together)]


def fingerprint(campaign: Campaign) -> str:
    """Returns what tells one campaign from another: a checksum of its forces and settings."""
    return hashlib.sha256(
        b"".join(array.tobytes() for array in (campaign.values, *campaign.settings.values()))
    ).hexdigest()
