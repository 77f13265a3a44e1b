"""Putting an ensemble together: a row of deviates for each error, shared by all the forms that it reaches."""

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
from mc.ensemble import FIT, FORM, Ensemble, Input, Rows, SampledModel, Studentised
from mc.errors import ErrorName, Sharing


class _Plan:
    """The rows so far, and for each form what they do to its fitted coefficients."""

    def __init__(self, forms: Sequence[Form]) -> None:
        fits = [(form.name, form.fit.names, fingerprint(form.fit.campaign)) for form in forms if form.fit]
        self.campaign = fits[0][2] if fits else None
        self.fits = hashlib.sha256(
            repr(fits).encode()
        ).hexdigest()  # the rows of a fit mean nothing in another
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
        """Adds rows for an input. Unless it is `shared` under another name, it belongs to these fits."""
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
            taken = any(one.name == name for one in self.inputs) or (kind == "source" and name in (FIT, FORM))
            self.inputs.append(Input(f"{name} ({kind})" if taken else name, kind, rows))
        return rows

    def respond(self, form: Form, row: int, parabola: response.Parabola) -> None:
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
    plan = _Plan(forms)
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
        _add_estimate(plan, form)
    _add_scatter(plan, fitted)
    models = tuple(_sampled_model(plan, ship, form, weights[form.name]) for form in forms)
    inputs = plan.inputs
    for form, sampled in zip(forms, models, strict=True):
        for group, (rows, _) in zip(form.correlated, sampled.mixing, strict=True):
            inputs = _merged(inputs, rows, group.label)
    scattered = [one.rows for one in inputs if one.name == untested_terms.GROUP or one.name in plan.estimated]
    return Ensemble(tuple(_with_damping(one, scattered) for one in models), tuple(inputs), tuple(plan.errors))


def _with_damping(sampled: SampledModel, assumed: Sequence[Rows]) -> SampledModel:
    if not (assumed and sampled.model.has_surge):
        return sampled
    names, errors = sampled.linear_errors()
    bounds = damping_bounds(sampled.model, sampled.at_nominal(), names, errors, np.concatenate(assumed))
    return replace(sampled, damping=bounds)


def without_correlations(
    ensemble: Ensemble, ship: Mapping[str, Uncertain], forms: Sequence[Form]
) -> Ensemble:
    """ITTC F.1.2's simplification: each coefficient keeps its sd, and is drawn on its own."""
    alone = []
    for form, sampled in zip(forms, ensemble.models, strict=True):
        sd = np.linalg.norm(replace(sampled, factors={}).linear_errors()[1], axis=1)[
            len(sampled.uncertain) :
        ].tolist()
        found = {
            name: Uncertain(sampled.nominal[name], one) for name, one in zip(sampled.fitted, sd, strict=True)
        }
        alone.append(
            replace(form, given={**form.given, **found}, fit=None, prior=None, curvature=None, correlated=())
        )
    return assemble(ship, alone, {sampled.name: sampled.weight for sampled in ensemble.models})


def _key(name: str, quantity: Uncertain) -> Hashable:
    """A sample has one form, so forms can share a name's row, each with its own sd, if the PDF is alike."""
    return name, quantity.pdf, quantity.dof, quantity.pdf == "lognormal" and quantity.sd / quantity.value


def _shared_as(
    plan: _Plan, form: Form, name: str, quantity: Uncertain, assumed: Collection[str]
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
    plan: _Plan, form: Form, name: str, kind: str, quantity: Uncertain, shared: ErrorName
) -> None:
    if not quantity.sd:
        return
    if (key := _key(name, quantity)) not in plan.row_of:
        label = f"{form.name}.{name}" if any(one.name == name for one in plan.inputs) else name
        plan.row_of[key] = int(plan.add(label, kind, 1, quantity, shared)[0])
    if form.fit and name in form.fit.values:  # the water and the wind come after the fit
        plan.respond(form, plan.row_of[key], response.to_value(form.fit, name, quantity))


def _add_source(plan: _Plan, source: Source, forms: Sequence[Form]) -> None:
    fits = [form.fit for form in forms if form.fit]
    if source.scope == "campaign":
        row = _row_of_source(plan, source)
        for form, fit in zip(forms, fits, strict=True):
            plan.respond(form, row, response.to_campaign_source(fit, source))
        return
    matrices = [response.to_run_source(fit, source) for fit in fits]
    used = np.any([one.any(axis=0) for one in matrices], axis=0)
    groups = [
        (used & draws, *size) for draws, *size in source.unknown_sizes(len(used)) if np.any(used & draws)
    ]
    if any(dof < math.inf for _, dof, _ in groups):
        _add_estimated(plan, source.name, forms, matrices, groups)
        return
    if not source.shape.normal and used.sum() <= sum(map(len, matrices)):
        matrices, rows = (
            [one[:, used] for one in matrices],
            plan.add(source.name, "source", used.sum(), source.shape),
        )
    else:  # normal, or a sum of so many draws that it is
        matrices = [one * source.spread for one in _fewest_columns(matrices, fits)]
        rows = plan.add(source.name, "source", matrices[0].shape[1])
    for form, matrix in zip(forms, matrices, strict=True):
        plan.linear[form.name].append((rows, matrix))


def _add_estimated(
    plan: _Plan, name: str, forms: Sequence[Form], matrices: Sequence[Array], groups: Sequence[Any]
) -> None:
    """A run source whose size is an estimate. One more row draws the true size, for all runs at once."""
    fits = [form.fit for form in forms if form.fit]
    blocks = [_fewest_columns([one[:, draws] for one in matrices], fits) for draws, _, _ in groups]
    widths = [block[0].shape[1] for block in blocks]
    *own, by = np.split(plan.add(name, "source", sum(widths) + 1), np.cumsum(widths))
    for rows, block, (_, dof, explained) in zip(own, blocks, groups, strict=True):
        for form, matrix in zip(forms, block, strict=True):
            plan.linear[form.name].append((rows, matrix))
            if dof < math.inf:
                plan.studentised[form.name].append(Studentised.of(rows, int(by[0]), dof, explained))


def _add_inherited(plan: _Plan, ship: Mapping[str, Uncertain], form: Form) -> None:
    """What a number from a table of its own shares with the runs: their gauges, and the ship."""
    for name, number in form.given.items():
        if not isinstance(number, Tabled):
            continue
        effects = [(_row_of_source(plan, source), size) for source, size in number.by_source]
        effects += [
            (plan.row_of[_key(key, ship[key])], slope * ship[key].sd)
            for key, slope in number.by_ship
            if key in ship and ship[key].sd
        ]
        for row, size in effects:
            plan.inherited[form.name].append((name, row, size))
            if form.fit:
                linear = response.to_value(form.fit, name, Uncertain(number.value, size)).linear
                plan.linear[form.name].append((np.array([row]), linear[:, None]))


def _row_of_source(plan: _Plan, source: Source) -> int:
    if (key := ("source", source.name)) not in plan.row_of:
        shared = ErrorName(Sharing.VARIANTS, (plan.campaign, source.name))
        plan.row_of[key] = int(plan.add(source.name, "source", 1, source.shape, shared)[0])
    return plan.row_of[key]


def _add_joint_t(plan: _Plan, ship: Mapping[str, Uncertain], form: Form) -> None:
    """Correlated numbers with the same dof come from one fit, and so share one unknown sd."""
    numbers = {**ship, **form.given}
    for group in form.correlated:
        members = {name: numbers[name] for name in group.names if name in numbers and numbers[name].sd}
        dofs = {math.inf if one.pdf == "lognormal" else one.dof for one in members.values()}
        if len(members) > 1 and len(dofs) == 1 and (dof := dofs.pop()) < MANY_DOF:
            if (key := ("size", group.label)) not in plan.row_of:
                plan.row_of[key] = int(plan.add(group.label, "coefficient", 1)[0])
            rows = np.array([plan.row_of[_key(name, one)] for name, one in members.items()])
            plan.studentised[form.name].append(Studentised.of(rows, plan.row_of[key], dof))
            plan.joint[form.name] |= set(rows.tolist())


def _add_estimate(plan: _Plan, form: Form) -> None:
    """The design-stage estimate's errors; after a fit, what the runs leave of them."""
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


def _add_scatter(plan: _Plan, forms: Sequence[Form]) -> None:
    scatters = {form.name: response.to_scatter(form.fit, form.bootstrap) for form in forms if form.fit}
    for part in dict.fromkeys(part for parts in scatters.values() for part in parts):
        having = {name: parts[part] for name, parts in scatters.items() if part in parts}
        fits = [form.fit for form in forms if form.fit and form.name in having]
        matrices = _fewest_columns([scatter.errors for scatter in having.values()], fits)
        if not matrices[0].size:
            continue
        rows = plan.add(FIT, "fit", matrices[0].shape[1])
        by = int(plan.add(FIT, "fit", 1)[0])
        for (name, scatter), matrix in zip(having.items(), matrices, strict=True):
            plan.linear[name].append((rows, matrix))
            plan.studentised[name].append(Studentised.of(rows, by, scatter.dof))


def _fewest_columns(matrices: Sequence[Array], fits: Sequence[ModelFit]) -> list[Array]:
    """The same joint covariance from no more normal draws than there are coefficients that they reach.

    The count follows from which entries are zero, and never from a rank, which rounding could change.
    """
    reached = [one.any(axis=1) for one in matrices]
    used = np.any([one.any(axis=0) for one in matrices], axis=0)
    if used.sum() <= sum(map(np.sum, reached)):
        return [one[:, used] for one in matrices]
    stacked = np.vstack([one[np.ix_(rows, used)] for one, rows in zip(matrices, reached, strict=True)])
    # Each coefficient in units of its whole sd, so that one which is hardly reached stays small.
    scale = np.concatenate([np.sqrt(np.diag(fit.covariance)) for fit in fits])[np.concatenate(reached)]
    root = np.zeros((sum(map(len, matrices)), len(stacked)))
    root[np.concatenate(reached)] = root_of(stacked @ stacked.T, scale)
    return np.split(root, np.cumsum([len(one) for one in matrices])[:-1])


def _sampled_model(plan: _Plan, ship: Mapping[str, Uncertain], form: Form, weight: float) -> SampledModel:
    numbers = {**ship, **form.given}
    uncertain = {name: (plan.row_of[_key(name, one)], one.sd) for name, one in numbers.items() if one.sd}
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
        nominal=form.nominal({name: one.value for name, one in ship.items()}),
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
    """Correlated numbers are one input between them, and so are the like groups of several forms."""
    within = [np.isin(one.rows, rows).any() or one.name == label for one in inputs]
    if sum(within) < 2:
        return inputs
    together = np.concatenate([one.rows for one, inside in zip(inputs, within, strict=True) if inside])
    rest = [one for one, inside in zip(inputs, within, strict=True) if not inside]
    return [*rest, Input(label, "coefficient", together)]


def fingerprint(campaign: Campaign) -> str:
    """Returns what tells one campaign from another: a checksum of its forces and settings."""
    return hashlib.sha256(
        b"".join(one.tobytes() for one in (campaign.values, *campaign.settings.values()))
    ).hexdigest()
