"""Chooses the force model whose slopes carry the error of a setting into a budget."""

from collections.abc import Sequence

import numpy as np

from forces_ua.budget.same_settings import condition_warnings
from forces_ua.budget.slopes import GaugeModel
from forces_ua.campaign import FORCES
from forces_ua.errors import Advice, InputError, WarningText
from forces_ua.motion import Motion
from forces_ua.quantity import Array
from forces_ua.sources import ON_MOTION
from yawcast.inputs.study.captive import Captive
from yawcast.inputs.study.schema import Study

# Where the study names no force model, one gives the slopes only if the runs show that it fits.
LEAST_RUNS, LEAST_DOF = 20, 5.0
WORST_MISFIT = 0.1  # its cross-validated error, over the forces' RMS


def model_for_slopes(study: Study, captive: Captive) -> tuple[GaugeModel | None, str, Sequence[WarningText]]:
    """Returns the force model that fits best, its name, and any warning.

    One that cannot be fitted leaves the slopes to the runs, unless it was asked for.
    """
    asked, runs = study.budget.slopes_from, captive.campaign.layout.runs
    named = bool(study.model or asked)
    worth_trying = len(runs) >= LEAST_RUNS and any(source.affects in ON_MOTION for source in captive.sources)
    # A force model takes runs of several drafts, say, as alike.
    worth_trying = worth_trying and not any(condition_warnings(captive.campaign))
    if asked == "runs" or not (named or worth_trying):
        return None, "", ()
    from yawcast.inputs.study.campaign_fit import fit_campaign  # it is slow to import

    try:
        fitted = fit_campaign(study, captive)
    except InputError as error:
        if asked:
            raise
        finding = "The slopes are taken from the runs, as the model gives none."
        return None, "", [Advice("slopes_from_runs", finding, f"The cause: {error}")] if named else []
    form = fitted.best
    values = form.nominal(fitted.nominal)
    if not named and (fit := form.fit):
        of_hull = np.isin(fit.channel, FORCES)
        forces = fit.campaign.values[fit.rows] / np.where(fit.channel == "N", values["length"], 1.0)
        fits = fitted.choice.errors[form.name] < WORST_MISFIT * np.sqrt(np.mean(forces[of_hull] ** 2))
        if not fits or any(
            np.sum(1 - fit.leverage[fit.channel == channel]) < LEAST_DOF
            for channel in set(fit.channel[of_hull])
        ):
            return None, "", ()
    # The fit may have assumed a propeller rate where the tables have none.
    fitted_runs = form.fit.campaign if form.fit else captive.campaign
    assumed = fitted_runs.settings["rps"] - captive.campaign.settings["rps"]

    def gauges(motion: Motion) -> dict[str, Array]:
        rps = motion.rps + assumed[captive.campaign.layout.point_run]
        return form.model.gauges(values, motion._replace(rps=rps))

    return gauges, form.name, ()
