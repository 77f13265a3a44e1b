"""Defines the condition that a force model, a measurement or a prediction belongs to."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

SAME_LOADING = 0.05  # of the draft: MSC/Circ.1053 counts a trial within this as at full load


@dataclass(frozen=True)
class Condition:
    """Holds the hull's size in the water, its loading, its speed and the water's depth.

    The two lengths are those of the real hull that was, or would be, in the water. Everything else is at the
    size of the study's [ship], by Froude's law. Speed and depth may be arrays over samples.
    """

    wake_length: float
    friction_length: float  # differs from `wake_length` where only R0 has been corrected
    draft: float | None  # None where it is not known
    trim: float
    speed: Any
    depth: Any  # None in deep water

    def at_size(self, length: float) -> Self:
        """Returns the condition of a hull of this length, with its own friction and wake."""
        return replace(self, wake_length=length, friction_length=length)

    def has_the_loading_of(self, other: Self) -> bool:
        """Says whether the drafts and the trims agree. A draft that is not known cannot disagree."""
        if self.draft is None or other.draft is None:
            return True
        allowed = SAME_LOADING * self.draft * (1 + math.ulp(1e3))
        return abs(self.draft - other.draft) <= allowed and abs(self.trim - other.trim) <= allowed
