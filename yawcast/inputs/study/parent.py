"""A similar ship's study, as the parent of a design-stage estimate."""

from collections.abc import Iterator

from forces_ua.constants import LONGEST_MODEL
from forces_ua.errors import InputError, LikelyError, Limitation, WarningText
from mathmodel.design.parents import Parent
from mathmodel.fit.scatter import root_of
from mathmodel.models import scale
from mc.assembly import assemble
from yawcast.inputs.study.building import LoadedStudy
from yawcast.inputs.study.estimate import is_only_estimated
from yawcast.inputs.study.schema import Study
from yawcast.inputs.study.sizes import tested_length, tested_sizes


def as_a_parent(loaded: LoadedStudy, child: Study) -> Parent:
    sampled, study = loaded.experiment.ensemble.lender, loaded.study
    if not sampled:  # the pool has dropped it, if it had one
        forms = [form for form in loaded.forms if form.model.is_modular][:1]
        if not forms:
            raise InputError(
                f"{loaded.path} has no MMG model, and only its coefficients can be carried over."
            )
        (sampled,) = assemble(loaded.ship, forms, {forms[0].name: 1.0}).models
    if not study.ship.beam:
        raise InputError(f"{loaded.path} has no beam in [ship], which the formulas need.")
    if "tested_depth" in loaded.ship:
        raise InputError(f"{loaded.path} was tested in shallow water, and the formulas are for deep.")
    values = {name: one for name, one in sampled.at_nominal().items() if name != "resistance"}
    sizes, length = tested_sizes(study, loaded.forms), values["length"]
    values["friction_length"] = (sizes.friction or length * values.get("scale", 1.0)) if sizes else length
    wake, wanted = sizes.wake if sizes else length, tested_length(child)
    if max(wake, wanted) >= LONGEST_MODEL:  # the child counts scale effect from its own tested length
        values["w_P0"] = scale.wake_at(values, wake, wanted)
    names, errors = sampled.linear_errors()
    own = [place for place, name in enumerate(names) if name in sampled.model.coefficients]
    root = root_of(errors[own] @ errors[own].T)
    return Parent(loaded.title, values, {names[place]: row for place, row in zip(own, root, strict=True)})


def parent_warnings(loaded: LoadedStudy) -> Iterator[WarningText]:
    yield from (one.about("The parent") for one in loaded.warnings if isinstance(one, LikelyError))
    if is_only_estimated(loaded.study):
        yield LikelyError(
            "The parent is itself only an estimate, and is trusted as a tested hull would be. Name a "
            "study with runs or given coefficients, or leave `parent` out."
        )
    if loaded.study.update:
        yield Limitation("The parent's [update] is not used: only its force model is.")
