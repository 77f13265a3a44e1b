"""Collects the sections that fitted-study.toml copies from the study, and the files that they name."""

from typing import Any, NamedTuple

from forces_ua.errors import Limitation
from yawcast.commands.run.fit_summary import has_fitted_study
from yawcast.commands.run.predicting import Prediction
from yawcast.inputs.toml.copying import Copies
from yawcast.inputs.toml.document import read_toml

PREFIX = "fitted-input"
TRIALS = f"{PREFIX}-trials.toml"
UPDATE_LEFT_OUT = Limitation(
    "update_left_out",
    "The trials were of another variant of this ship, so this study is not updated by them.",
)
_AS_TYPED = ("report", "monte_carlo", "update", "references")


class FittedInputs(NamedTuple):
    sections: dict[str, Any]
    files: dict[str, bytes]


def fitted_inputs(prediction: Prediction) -> FittedInputs:
    """Reads the files at once, as the user may edit them while the run is under way."""
    if not has_fitted_study(prediction):
        return FittedInputs({}, {})
    typed, copies = read_toml(prediction.path), Copies(PREFIX, prediction.files)
    sections = {key: typed[key] for key in _AS_TYPED if key in typed}
    if prediction.study.as_tried() is not prediction.study:  # the copy would claim another ship's trials
        del sections["update"]
    elif (update := prediction.study.update) and prediction.updated:
        trials = copies.add_document(update.trials, TRIALS, prediction.updated.title)
        sections["update"] = sections["update"] | {"trials": trials, "measured": update.measured}
    return FittedInputs(copies.with_copies(sections, prediction.path.parent), copies.contents)
