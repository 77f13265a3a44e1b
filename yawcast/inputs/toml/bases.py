"""Reads the chain of files behind one that is `based_on` another, and merges their keys."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from forces_ua.errors import InputError
from yawcast.inputs.toml import text
from yawcast.inputs.toml.memory_files import MemoryFile
from yawcast.inputs.toml.paths import Inherited, find_file, shipped
from yawcast.inputs.toml.text import Place

BASED_ON = "based_on"
MOST_BASES = 20
_NOT_INHERITED = (BASED_ON, "title")
_BULK = ("mass", "displacement", "block_coefficient")
# For each section: a key, and the keys of the base that stated the same thing in another way.
_REPLACES = {
    "ship": {
        **dict.fromkeys(_BULK, _BULK),
        "yaw_inertia": ("yaw_gyradius",),
        "yaw_gyradius": ("yaw_inertia",),
        "water_density": ("water_temperature", "water"),
        "water_temperature": ("water_density",),
    },
    "windage": {"type": ("table",), "table": ("type", "centroid_x")},
}
_LABELS = ("loading", "rudder_type")  # the keys of [report] that put a key of [ship] into words
# A table with one of these keys is one number, one limit or one file, and is replaced whole.
_OF_ONE_THING = {"value", "sd", "U95", "calibration", "file", "angle", "max", "min"}


class Layer(NamedTuple):
    """Holds one file of the chain, with only its own keys."""

    path: Path
    keys: dict[str, Any]
    typed: str  # the file's text

    def depth_of(self, place: Place) -> int:
        """Returns how many of the nested keys in `place` this file states, from the outermost."""
        value: Any = self.keys
        for depth, step in enumerate(place):
            steps = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
            if step not in steps:
                return depth
            value = value[step]
        return len(place)

    def states(self, *place: str) -> bool:
        return self.depth_of(place) == len(place)

    def where(self, place: Place) -> str:
        line = text.line_of(place, self.typed)
        return f"{self.path}, line {line}" if line else str(self.path)


def read_layer(path: Path) -> Layer:
    if not isinstance(path, MemoryFile):
        typed = text.read_text(path)
        return Layer(path, text.parse(typed, path), typed)
    if path.document is None:
        raise InputError(f"{path}: found a DataFrame; expected a dict, or a file's name.")
    return Layer(path, path.document, "")


def read_layers(path: Path) -> list[Layer]:
    """Returns the first base, then each file that is based on it, and this file last."""
    layers = [read_layer(path)]
    while BASED_ON in layers[0].keys:
        base, chain = _base_of(layers[0]), [layer.path for layer in reversed(layers)]
        where = f"{layers[0].where((BASED_ON,))}: {BASED_ON}"
        if any(
            base.resolve() == earlier.resolve() for earlier in chain if not isinstance(earlier, MemoryFile)
        ):
            loop = " -> ".join(file.name for file in (*chain, base))
            raise InputError(f"{where}: the files are based on each other in a loop: {loop}.")
        if len(layers) > MOST_BASES:
            raise InputError(f"{where}: a study may stand on at most {MOST_BASES} others.")
        layer = read_layer(base)
        if "trials" in layer.keys or "kind" in layer.keys:
            raise InputError(f"{where}: {base} holds trials or a calibration; expected a study.")
        layers.insert(0, layer._replace(keys=_with_folder(layer.keys, base.parent)))
    return layers


def _base_of(layer: Layer) -> Path:
    named, where = layer.keys[BASED_ON], f"{layer.where((BASED_ON,))}: {BASED_ON}"
    if isinstance(named, MemoryFile):
        return named
    if not isinstance(named, str):
        raise InputError(f"{where}: found {named!r}; expected one study file's name in quotes.")
    try:
        return find_file(named, layer.path.parent)
    except ValueError as error:
        if named in (examples := shipped()):
            return examples[named]
        raise InputError(f"{where}: {error}") from None


def _with_folder(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _with_folder(inner, folder) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_folder(inner, folder) for inner in value]
    return Inherited.of(value, folder) if isinstance(value, str) else value


def layer_stating(layers: Sequence[Layer], place: Place) -> Layer:
    """Returns the last file that states this key, or else the last that states its nearest table."""
    return max(reversed(layers), key=lambda layer: layer.depth_of(place))


def merged_keys(layers: Sequence[Layer]) -> dict[str, Any]:
    keys = layers[0].keys
    for layer in layers[1:]:
        keys = {key: value for key, value in keys.items() if key not in _NOT_INHERITED}
        if isinstance(report := keys.get("report"), dict):
            outdated = [label for label in _LABELS if layer.states("ship", label)]
            keys["report"] = {key: value for key, value in report.items() if key not in outdated}
        keys |= {key: merged(keys.get(key), own, key) for key, own in layer.keys.items() if key != BASED_ON}
    return keys


def merged(base: Any, own: Any, key: str) -> Any:
    """Returns the value of `key`, where the base has `base` and the file that is based on it has `own`."""
    if not isinstance(own, dict) or own.keys() & _OF_ONE_THING:
        return own
    if key == "coefficients" and isinstance(base, str | Path):  # the new ones stand beside the table
        base = {"file": base}
    if not isinstance(base, Mapping):
        return own
    replaced = {other for name in own for other in _REPLACES.get(key, {}).get(name, ())}
    if key == "ship" and own.get("propellers") == 1:
        replaced.add("propeller_y")
    kept = {name: value for name, value in base.items() if name not in replaced}
    return kept | {name: merged(kept.get(name), value, name) for name, value in own.items()}
