"""Names an ensemble's errors, so that ships that are drawn together can share them."""

from collections.abc import Hashable
from enum import Enum
from typing import NamedTuple


class Sharing(Enum):
    """Says which other ships share an error of the same name."""

    VARIANTS = "the variants of one design have it in common, and other ships do not"
    ASSUMED = "variants have it in common, and other ships share it by their likeness"
    ESTIMATE = "ships share it by their likeness, less what their parents have shown"
    ALLOWANCE = "ships share it by their likeness"


class ErrorName(NamedTuple):
    """Names one row of deviates. The name contains whatever makes the error a ship's own, as its campaign."""

    sharing: Sharing
    name: Hashable
    place: Hashable = 0  # among the rows of that name
