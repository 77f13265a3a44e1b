import base64
import warnings
from xml.dom import minidom

from yawcast.outputs import drawing

NAME = "検力計\x1b[31m"


def test_japanese_and_control_codes_give_no_warning_and_a_valid_svg(tmp_path, caplog):
    figure, axes = drawing.panels()
    axes[0, 0].barh([0], [1], tick_label=[NAME], label=NAME)
    axes[0, 0].set_title(NAME)
    axes[0, 0].legend()
    with warnings.catch_warnings(action="error"):
        for ending in ("png", "svg"):
            drawing.save(figure, tmp_path / f"figure.{ending}")
        inline = base64.b64decode(drawing.data_uri(figure).partition(",")[2])
    for svg in (inline, (tmp_path / "figure.svg").read_bytes()):
        texts = [one.firstChild.data for one in minidom.parseString(svg).getElementsByTagName("text")]
        assert texts.count("検力計?[31m") == 3
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
