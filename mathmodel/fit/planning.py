"""Predicts what further runs would do to the variance of a prediction, before they are made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from forces_ua.campaign import Run
from forces_ua.quantity import Array
from mathmodel.fit.fitting import ModelFit
from mathmodel.fit.misfit import misfit, rows_of, slopes
from mathmodel.fit.new_runs import as_predicted
from mathmodel.fit.scatter import stated_covariance, weights_for


class Plan:
    """Holds a fit's campaign with the candidates added, as if they had given what the fit predicts."""

    def __init__(self, fit: ModelFit, candidates: Sequence[Run], uncertain: Mapping[str, float]) -> None:
        """Takes in `uncertain` the sd of each of the ship's particulars and given coefficients."""
        model, values, run_count = fit.model, fit.values, len(fit.campaign.layout.runs)
        if (rates := fit.campaign.settings["rps"]).all():  # they may have been assumed
            candidates = [replace(run, rps=run.rps or float(np.median(rates))) for run in candidates]
        campaign, sources = as_predicted(model, values, fit.campaign.layout.runs, candidates, fit.sources)
        rows = rows_of(model, campaign)
        self.candidate = campaign.layout.run[rows] - run_count  # negative for a run that was made

        channels, channel = np.unique(campaign.layout.channel[rows], return_inverse=True)
        scatter = np.array([fit.scatter.get(name, max(fit.scatter.values())) for name in channels])
        stated = stated_covariance(model, values, campaign, sources)
        self.weights = weights_for(stated.diagonal(), scatter**2 + 1e-6 / fit.weights.max(), channel)
        self.covariance = stated + sparse.diags_array(scatter[channel] ** 2)

        residual = misfit(model, values, campaign)
        shared = [
            misfit(model, {**values, name: values[name] + sd}, campaign) for name, sd in uncertain.items()
        ]
        shared += [
            misfit(model, values, source.apply(campaign, 1.0))
            for source in sources
            if source.scope == "campaign"
        ]
        self.shared = np.reshape(shared, (-1, len(rows))) - residual

        # In the coordinates r·θ of the present fit, the normal equations are well conditioned.
        self.r = fit.projection.r
        self.design = linalg.solve_triangular(
            self.r, slopes(model, values, campaign, fit.names).T, trans="T"
        ).T
        self.prior = linalg.solve_triangular(self.r, fit.penalty.rows.T, trans="T").T
        self.present = self._information(self.candidate < 0) + self.prior.T @ self.prior

    def _information(self, taken: NDArray[np.bool_]) -> Array:
        return self.design[taken].T @ (self.weights[taken, None] * self.design[taken])

    def variance(self, added: Sequence[int], fitted_slopes: Array, direct: Array) -> float:
        """Returns the variance of a result once the `added` candidates have been run.

        The result has the slopes g = `fitted_slopes` on the fitted coefficients, and so the slopes h = W A
        (AᵀWA + C₀⁻¹)⁻¹ g on the observations. Its variance is hᵀ V h from the errors of single runs, plus the
        squared effect of each shared error and of the prior. `direct` is the result's change for one sd of
        each of `uncertain`, with the fitted coefficients kept fixed.
        """
        new = np.isin(self.candidate, added)
        slope = linalg.solve_triangular(self.r, fitted_slopes, trans="T")
        mix = np.linalg.solve(self.present + self._information(new), slope)
        per_observation = self.weights * (self.design @ mix) * (new | (self.candidate < 0))
        shared = self.shared @ per_observation
        shared[: len(direct)] += direct
        run_variance = per_observation @ (self.covariance @ per_observation)
        return float(run_variance + np.sum(shared**2) + np.sum((self.prior @ mix) ** 2))
