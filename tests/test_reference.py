"""docs/reference/python-reference.md is made from the docstrings.

To write it again: python -m tests.test_reference
"""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import yawcast

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "python-reference.md"
HEAD = (
    "# Python reference\n\nMade from the docstrings by `python -m tests.test_reference`. For examples, see "
    "the [recipes](../guides/python.md).\n"
)


def signature(name, function):
    plain = [
        one.replace(annotation=one.empty)
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]
    return f"{name}{inspect.Signature(plain)}".replace("'", '"')


def members(kind):
    fields = [one.name for one in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in (name for name in fields if name[0] != "_" and f"`{name}`" not in inspect.getdoc(kind)):
        yield f"- `{name}`"
    for name, member in vars(kind).items():
        if name[0] != "_" and (callable(member) or isinstance(member, property | cached_property)):
            said = " ".join((inspect.getdoc(member) or "").split())
            if said or f"`{name}`" not in inspect.getdoc(kind):
                item = f"- `{signature(name, member) if callable(member) else name}`"
                yield f"{item}: {said}" if said else item


def described(kind):
    return "\n\n".join(filter(None, [inspect.getdoc(kind), "\n".join(members(kind))]))


def entry(name):
    public = getattr(yawcast, name)
    if inspect.isclass(public):
        return f"## {name}\n\n{described(public)}\n"
    call = textwrap.fill(signature(name, public), 110, subsequent_indent="    ")
    text = f"## {name}\n\n```text\n{call}\n```\n\n{inspect.getdoc(public)}\n"
    kind = inspect.signature(public).return_annotation
    if kind is yawcast.Result:
        return f"{text}\nIt returns a [Result](#result).\n"
    own = inspect.isclass(kind) and kind.__module__.startswith("yawcast")
    return text + (f"\nIn what it returns, {described(kind)}\n" if own else "")


def reference():
    names = [name for name in yawcast.__all__ if name != "__version__"]
    return "\n".join([HEAD, inspect.getdoc(yawcast).split("\n\n", 1)[1] + "\n", *map(entry, names)])


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "Run: python -m tests.test_reference"


def test_type_checkers_see_every_public_name():
    source = Path(yawcast.__file__).read_text(encoding="utf-8")
    assert set(re.findall(r"import (\w+) as \1", source)) == set(yawcast.__all__) - {"__version__"}
    assert (Path(yawcast.__file__).parent / "py.typed").is_file()


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
