"""The columns that a table of captive runs may have."""

import re
import unicodedata
from functools import lru_cache

from forces_ua.campaign import CHANNELS
from forces_ua.quantity import COVERAGE
from forces_ua.reading import Column
from forces_ua.reading.headers import ALIASES

HIGHEST_ORDER = 12
SETTING_COLUMNS = (
    Column("speed", "m/s"),
    Column("drift", "deg"),
    Column("rudder", "deg"),
    Column("rps", "rps"),
    Column("yaw_rate", "deg/s", remedy="For r′ = rL/U, read it as r_prime."),
    Column("frequency", "Hz"),
    Column("sway_amplitude", "m"),
    Column("yaw_amplitude", "deg"),
    Column("sway_phase", "deg"),
)
CONDITION_COLUMNS = (
    Column("heel", "deg", ("phi", "φ", "heel angle", "roll", "roll angle", "list")),
    Column("trim", "m"),
    Column("trim_angle", "deg", ("trim [?]",)),
    Column("draft", "m", ("draught",)),
    Column("water_depth", "m", ("depth", "h [?]")),
    Column("condition", "text", ("configuration", "config", "loading condition")),
)
# A motion may be given normalised instead. In a harmonic run these are amplitudes.
PRIMED_COLUMNS = (
    Column("v_prime", aliases=("v'",)),
    Column("r_prime", aliases=("r'",)),
    Column("vdot_prime", aliases=("vdot'",)),
)
# What follows a channel's name: the order of the harmonic, and whether it is the sine.
PARTS = {"": (0, False), "_mean": (0, False)} | {
    f"_{wave}{order}": (order, wave == "sin")
    for order in range(1, HIGHEST_ORDER + 1)
    for wave in ("sin", "cos")
}
SPREADS = {"_sd": 1.0, "_U95": COVERAGE}  # and what may follow that, with its coverage factor

TESTS = {
    "static": "steady, static drift, static rudder, drift, rudder, oblique towing, drift and rudder, "
    "static drift and rudder, rotating arm, circular motion, CMT",
    "pure_sway": "sway",
    "pure_yaw": "yaw",
    "yaw_drift": "yaw and drift, yaw with drift, drift and yaw",
}


def _letters(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower()
    return re.sub(r"[\W_]|test$", "", text.replace("&", "and").replace("+", "and"))


_TEST_BY_LETTERS = {
    _letters(name): test for test, others in TESTS.items() for name in (test, *others.split(", "))
}


def test_named(text: str) -> str | None:
    return _TEST_BY_LETTERS.get(_letters(text))


@lru_cache(maxsize=8)
def run_columns(normalised: bool, waves: tuple[str, str]) -> tuple[Column, ...]:
    """`waves` are the tank's words for the sine and the cosine, such as "in" and "out"."""
    columns = [*(Column(name, "text") for name in ("run", "test", "file")), *SETTING_COLUMNS, *PRIMED_COLUMNS]
    columns += CONDITION_COLUMNS
    stated = '"no"' if normalised else '"L2" or "LT"'
    remedy = f"If the table is as its header says, state normalised = {stated} beside its file's name."
    for channel in CHANNELS:
        unit = "" if normalised else "N*m" if channel == "N" else "N"
        for part, (order, sine) in PARTS.items():
            word = waves[not sine]
            endings = [part, *([f"_{word}{order}"] if order else []), *([f"_{word}"] if order == 1 else [])]
            names = [stem + ending for stem in (channel, *ALIASES[channel]) for ending in endings]
            columns.append(Column(channel + part, unit, tuple(names), remedy=remedy))
            for spread in SPREADS:
                aliases = tuple(name + spread for name in names)
                columns.append(Column(channel + part + spread, unit, aliases, percent=True, remedy=remedy))
    return tuple(columns)
