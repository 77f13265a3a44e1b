"""Named error sources, and how a draw of one corrects a campaign."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from forces_ua.campaign import CHANNELS, Campaign
from forces_ua.quantity import Array, Uncertain


@dataclass(frozen=True)
class Source:
    """One error in a setting or a channel, of standard size `absolute` + `relative` × the value.

    On a channel, a campaign's absolute error is a zero offset, which moves means but no harmonic.
    A run's is drawn anew for each observation, and may be an array with a size for each.
    """

    name: str
    affects: str
    scope: Literal["campaign", "run"]
    absolute: float | Array = 0.0
    relative: float = 0.0
    pdf: str = "normal"
    dof: float = math.inf

    @property
    def per_observation(self) -> bool:
        return self.scope == "run" and self.affects not in _SHARED_IN_A_RUN and bool(np.any(self.absolute))

    def draws(self, campaign: Campaign) -> NDArray[np.intp]:
        """For each observation, which of this source's independent draws it depends on."""
        run = campaign.layout.run
        if self.scope == "campaign":
            return np.zeros_like(run)
        return np.arange(len(run)) if self.per_observation else run

    def standard_errors(self, z: Array) -> Array:
        """Standard normal deviates, reshaped to this source's PDF."""
        size = self.relative or 1.0
        return Uncertain(1.0, size, self.pdf, self.dof).error(z) / size

    def apply(self, campaign: Campaign, errors: float | Array) -> Campaign:
        """The campaign as it really was, given each draw's error in standard sizes (or one for all)."""
        layout = campaign.layout
        if self.affects in campaign.settings:
            setting = campaign.settings[self.affects]
            change = errors * (self.absolute + self.relative * setting)
            if self.affects in _ZERO_MEANS_UNUSED:
                change = change * (setting != 0)
            return replace(campaign, settings={**campaign.settings, self.affects: setting + change})
        error = errors[self.draws(campaign)] if isinstance(errors, np.ndarray) else errors
        offset = self.absolute * ((layout.order == 0) | (self.scope == "run"))
        affected = (layout.channel == self.affects) | (self.affects == "forces")
        change = affected * error * (offset + self.relative * campaign.values)
        return replace(campaign, values=campaign.values + change)


# A run that does not yaw has no yaw amplitude to be wrong about.
_ZERO_MEANS_UNUSED = ("yaw_rate", "frequency", "sway_amplitude", "yaw_amplitude", "rps")
_SHARED_IN_A_RUN = ("speed", "drift", "rudder", *_ZERO_MEANS_UNUSED)
AFFECTABLE = (*_SHARED_IN_A_RUN, *CHANNELS)


def stated_with_the_data(campaign: Campaign) -> tuple[Source, ...]:
    """The uncertainties that came with single observations, as one source."""
    sd = campaign.layout.sd
    return (Source("measurement noise", "forces", "run", absolute=sd),) if sd.any() else ()
