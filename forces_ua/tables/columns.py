"""Lists the columns that a table of captive runs may have."""

import re
import unicodedata
from functools import lru_cache

from forces_ua.campaign import CHANNELS, MOMENTS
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
    Column("heel", "deg", ("phi", "φ", "heel angle", "roll", "roll angle", "list")),
    Column("roll_axis", "m"),
)
CONDITION_COLUMNS = (
    Column("trim", "m"),
    Column("trim_angle", "deg", ("trim [?]",)),
    Column("draft", "m", ("draught",)),
    Column("water_depth", "m", ("depth", "h [?]")),
    Column("condition", "text", ("configuration", "config", "loading condition")),
)
# A motion may be given normalised instead. In a harmonic run these are amplitudes.
PRIMED_COLUMNS = (
    Column("v_prime", aliases=("v'", "vm'", "v/U", "v/V")),
    Column("r_prime", aliases=("r'", "L/R", "Lpp/R", "rL/U", "rL/V")),
    Column("vdot_prime", aliases=("vdot'",)),
)
VELOCITY_COLUMNS = (Column("surge_velocity", "m/s"), Column("sway_velocity", "m/s"))
# Looked for only in a table with no speed, as FN is also a rudder's normal force.
FROUDE = Column("froude_number", aliases=("Fr", "Fn", "Froude", "Froude no", "FrL"))
# A steady turn's radius, at midship and negative to port.
ARM_COLUMNS = (
    Column("radius", "m", aliases=("R [?]", "arm radius", "turning radius", "turn radius"), endless=True),
    Column("radius_over_L", aliases=("R/L", "R/Lpp"), endless=True),
)
# These settings are looked for in a file's notes too.
NOTED_COLUMNS = tuple(
    column
    for column in (*SETTING_COLUMNS, *PRIMED_COLUMNS, *ARM_COLUMNS)
    if column.name in ("speed", "drift", "rudder", "rps", "heel", "yaw_rate", "v_prime", "r_prime", "radius")
)
# What follows a channel's name: the order of the harmonic, and whether it is the sine.
PARTS = {"": (0, False), "_mean": (0, False)} | {
    f"_{wave}{order}": (order, wave == "sin")
    for order in range(1, HIGHEST_ORDER + 1)
    for wave in ("sin", "cos")
}
SPREADS = ("_sd", "_U95")  # and what may follow that

# A test's name is any string of these words. One of the first makes it steady, as in "steady yaw".
_STEADY = "static|steady|stationary|rotating|arm|circle|circular|cmt|ott|oblique|radius"
_OTHER = (
    "drift|rudder|helm|angle|beta|delta|towing|towed|tow|motion|turning|turn|thrust|propeller|load|overload|"
    "variation|resistance|self|propulsion|straight|line|speed|rate|bare|hull|test|run|and|with|combined"
)
_HARMONIC = "pure|dynamic|harmonic|pmm|yawing|yaw|swaying|sway"
_WORD = re.compile(f"({_STEADY}|{_HARMONIC}|{_OTHER})(?:s(?!t|e|p|w))?")


@lru_cache(maxsize=256)
def test_named(text: str) -> str | None:
    """Returns the kind of test that a tank's own name means, such as "Yaw & Drift" or "rudder_angle"."""
    letters = re.sub(r"[\W\d_]", "", unicodedata.normalize("NFKC", text[:200]).lower())
    if not letters or _WORD.sub("", letters):
        return None
    words = {word.replace("yawing", "yaw").replace("swaying", "sway") for word in _WORD.findall(letters)}
    if words & set(_STEADY.split("|")) or not words & set(_HARMONIC.split("|")):
        return "static"
    if "yaw" in words and "sway" not in words:
        return "yaw_drift" if "drift" in words else "pure_yaw"
    return "pure_sway" if "sway" in words and "yaw" not in words else None


@lru_cache(maxsize=8)
def run_columns(normalised: bool, waves: tuple[str, str]) -> tuple[Column, ...]:
    """Returns every column. `waves` are the tank's words for the sine and cosine, such as "in" and "out"."""
    columns = [*(Column(name, "text") for name in ("run", "test", "file")), *SETTING_COLUMNS, *PRIMED_COLUMNS]
    columns += [*VELOCITY_COLUMNS, *CONDITION_COLUMNS]
    columns += [*ARM_COLUMNS, Column("dof")]  # the degrees of freedom of the row's uncertainties
    stated = '"no"' if normalised else '"L2" or "LT"'
    remedy = f"If the table is as its header says, state normalised = {stated} beside its file's name."
    pairs = (f"{force}_{end}" for force in "XY" for end in ("fore", "aft"))
    columns += [Column(name, "" if normalised else "N", remedy=remedy) for name in pairs]
    for channel in CHANNELS:
        unit = "" if normalised else "N*m" if channel in MOMENTS else "N"
        for part, (order, sine) in PARTS.items():
            word = waves[not sine]
            endings = [part, *([f"_{word}{order}"] if order else []), *([f"_{word}"] if order == 1 else [])]
            names = [stem + ending for stem in (channel, *ALIASES[channel]) for ending in endings]
            columns.append(Column(channel + part, unit, tuple(names), remedy=remedy))
            for spread in SPREADS:
                aliases = tuple(name + spread for name in names)
                columns.append(Column(channel + part + spread, unit, aliases, percent=True, remedy=remedy))
    return tuple(columns)
