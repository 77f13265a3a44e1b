"""Reads OpenFOAM's force histories, whose vectors stand in parentheses.

forces.dat has the parts of the force and then of the moment: pressure, viscous and, in versions 2.2 to 6,
porous. force.dat and moment.dat, of the releases v1606 and the like, have the total and then its parts.
coefficient.dat and forceCoeffs.dat have coefficients, under a header that says what they are over.
"""

import re

HEAD_BYTES = 8192
_VECTORS = re.compile(rb"^[ \t]*[-+.0-9eE]+\s*\(+ *[-+.0-9eE]+[ ,]+[-+.0-9eE]+[ ,]+[-+.0-9eE]+ *\).*", re.M)
_HEADER = re.compile(rb"^#[ \t]*Time\b[^\r\n]*", re.M)
_SETTING = re.compile(rb"^#[ \t]*(\w+)[ \t]*:([-+.0-9eE() \t]+)\r?$", re.M)
_NUMBER = rb"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?"
_GROUP = re.compile(r"(CofR)|(local ?)?(force|moment)s? ?[(\[]([a-z, ]+)[)\]]", re.IGNORECASE)
_PARTS = {13: "pressure viscous", 19: "pressure viscous porous"}  # by a line's numbers, if it has no header
_AS_SPACES = bytes.maketrans(b"(),\t", b"    ")


def column_names(head: bytes) -> list[str] | None:
    """Returns names such as force_viscous_x.

    The list is empty for an unknown layout, and None for other text.
    """
    header, row = _HEADER.search(head), _VECTORS.search(head)
    text = header[0].decode(errors="replace")[:1000] if header else ""
    if (components := re.findall(r"\b\w+_[xyz]\b", text))[:3] == ["total_x", "total_y", "total_z"]:
        return ["Time", *components]
    if not row:
        return None
    width = len(row[0].translate(_AS_SPACES).split())
    if not header and b"((" in row[0] and width in _PARTS:
        text = f"forces({_PARTS[width]}) moments({_PARTS[width]})"
    vectors = [
        centre or f"{'local_' if local else ''}{kind.lower()}_{part}"
        for centre, local, kind, parts in _GROUP.findall(text)
        for part in parts.replace(",", " ").split() or [""]
    ]
    names = ["Time", *(f"{vector}_{axis}" for vector in vectors for axis in "xyz")]
    return names if len(names) == width else []


def coefficient_header(head: bytes) -> tuple[list[str], dict[str, list[float]]] | None:
    """Returns the columns of a forceCoeffs file and its settings, such as Aref; None for any other text."""
    header = _HEADER.search(head)
    settings = {
        name.decode(): [float(number) for number in re.findall(_NUMBER, numbers)]
        for name, numbers in _SETTING.findall(head)
    }
    if not header or not all(len(settings.get(name, ())) == 1 for name in ("magUInf", "lRef", "Aref")):
        return None
    return header[0].decode(errors="replace").lstrip("#").split(), settings


def flattened(data: bytes) -> bytes:
    """Returns a plain table, line for line. Any other text comes back as it is."""
    names = column_names(data[:HEAD_BYTES])
    if names is None and not coefficient_header(data[:HEAD_BYTES]):
        return data
    if not data.endswith((b"\n", b"\r", b")")):  # the solver was still writing
        data = data[: data.rfind(b"\n") + 1]
    if names is None:  # the names are padded with spaces and parted by tabs, but the numbers may not be
        return data.replace(b"\t", b" ")
    return _HEADER.sub(" ".join(["#", *names]).encode(), data).translate(_AS_SPACES)
