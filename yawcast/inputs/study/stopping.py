"""Checks a study's [stopping], and supplies assumed values for what it does not state."""

from collections.abc import Iterator, Mapping, Sequence

from forces_ua.errors import InputError, Limitation, WarningText
from forces_ua.quantity import Uncertain
from mathmodel.fit.forms import Form
from mathmodel.models import astern
from scenarios.imo import RELAXED_STOPPING, STOPPING
from yawcast.inputs.study.conditions import full_length
from yawcast.inputs.study.schema import Study


def estimates_astern_thrust(study: Study) -> bool:
    return bool(study.stopping and not study.stopping.astern_thrust)


def assumed_for_a_stop(study: Study, forms: Sequence[Form]) -> dict[str, Uncertain]:
    """Returns the numbers that stand in for what [stopping] does not state, or refuses the stop."""
    if not (stopping := study.stopping):
        return {}
    _refuse_unstoppable(study, forms)
    assumed = dict(astern.ASSUMED) if estimates_astern_thrust(study) else {}
    if not stopping.reversal_time:
        if not (length := full_length(study)):
            raise InputError(
                "[stopping]: the usual reversal time is a ship's, and [ship] has a model's length but no "
                "scale. State scale, or reversal_time in seconds."
            )
        assumed["reversal_time"] = astern.usual_reversal_time(length / study.ship.length.value)
    return assumed


def _refuse_unstoppable(study: Study, forms: Sequence[Form]) -> None:
    if not all(form.model.has_surge for form in forms):
        raise InputError("[stopping]: the linear model has no surge equation. Use a polynomial or MMG model.")
    if estimates_astern_thrust(study):  # the MMG model then lends its resistance with its thrust
        if not any(form.model.is_modular for form in forms):
            raise InputError(
                "[stopping]: only an MMG model has a propeller to estimate the astern thrust from. State "
                "astern_thrust, in N."
            )
    elif not study.ship.resistance and (
        others := [form.model for form in forms if not form.model.is_modular]
    ):
        raise InputError(
            f"[stopping]: with a {others[0].kind} model, [ship] needs resistance: in N, at the approach "
            "speed."
        )


def stopping_warnings(study: Study, assumed: Mapping[str, Uncertain]) -> Iterator[WarningText]:
    findings, keys = [], []
    if estimates_astern_thrust(study):
        thrust, rate = (f"{number.value:g} (sd {number.sd:g})" for number in astern.ASSUMED.values())
        findings.append(
            f"The propeller is assumed to turn astern at {rate} of its rate ahead, and to give {thrust} of "
            "its ahead bollard thrust at that rate."
        )
        keys.append("astern_thrust")
    if "reversal_time" in assumed:
        findings.append(
            f"The ship is assumed to need {astern.QUICKEST_REVERSAL:g} to {astern.SLOWEST_REVERSAL:g} s to "
            "reverse its thrust."
        )
        keys.append("reversal_time")
    if findings:
        yield Limitation(
            "assumed_stopping",
            f"{' '.join(findings)} No measured stop has checked this.",
            f"State {' and '.join(keys)} in [stopping], from the engine's maker.",
        )


def stopping_assumption() -> str:
    return (
        "The ship stops on a straight track, which is the longest. Only the Administration may relax IMO's "
        f"limit of {STOPPING:g} L, up to {RELAXED_STOPPING:g} L, and only for a ship of large displacement."
    )
