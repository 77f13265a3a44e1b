"""Changes a form's values directly, one at a time (ITTC 7.5-02-06-04, F.4.2) or together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forces_ua.quantity import Array
from mathmodel.fit.fitting import ModelFit
from mc.experiment import Experiment
from mc.sampled_model import SampledModel


@dataclass(frozen=True)
class Moved:
    """Computes the indices from changes in the named values, which are given with a row for each name."""

    experiment: Experiment
    sampled: SampledModel
    names: Sequence[str]

    def __call__(self, changes: Array) -> Array:
        nominal = self.sampled.at_nominal()
        values = {name: nominal[name] + row for name, row in zip(self.names, changes, strict=True)}
        ship = self.experiment.ensemble.adjusted(self.sampled, {**nominal, **values})
        return self.experiment.matrix(self.experiment.simulate(*ship))

    def singly(self, steps: Array) -> Array:
        """Returns the indices' changes when one value steps, by direction (down, up), value and index."""
        indices = self(np.hstack([np.zeros((len(steps), 1)), -np.diag(steps), np.diag(steps)]))
        return (indices[:, 1:] - indices[:, :1]).T.reshape(2, len(steps), -1)


def one_at_a_time(experiment: Experiment, sampled: SampledModel) -> dict[str, dict[str, Array]]:
    """Returns the changes of the indices for a step down and up, by value and by step ("2sd" or "10%")."""
    uncertain, errors = sampled.linear_errors()
    nominal = sampled.at_nominal()
    steps = {
        "2sd": dict(zip(uncertain, 2 * np.linalg.norm(errors, axis=1), strict=True)),
        "10%": {name: 0.1 * nominal[name] for name in sampled.model.coefficients},
    }
    effects: dict[str, dict[str, Array]] = {}
    for kind, by_name in steps.items():
        if by_name:
            changes = Moved(experiment, sampled, list(by_name)).singly(np.array(list(by_name.values())))
            for place, name in enumerate(by_name):
                effects.setdefault(name, {})[kind] = changes[:, place]
    return effects


def slopes_of(experiment: Experiment, sampled: SampledModel, fit: ModelFit) -> Array:
    """Returns the slopes of the indices, by central differences over ±0.2 sd.

    There is a column for each index. The rows are the uncertain values, and then the fitted coefficients.
    """
    # The steps are short, because a correlated coefficient that is moved alone soon gives an unreal ship.
    steps = 0.2 * np.array(
        [*(sd for _, sd in sampled.uncertain.values()), *np.sqrt(np.diag(fit.covariance)) + 1e-12]
    )
    down, up = Moved(experiment, sampled, [*sampled.uncertain, *fit.names]).singly(steps)
    return np.nan_to_num((up - down) / (2 * steps[:, None]))
