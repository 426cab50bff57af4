"""Shift-Tab is the manual: everything public names its arguments and what it returns."""

import dataclasses
import inspect
import re

import pytest

from tests.releases import surface


def _public():
    """Each public function, class, method and property once, by the name under which it is defined."""
    found = {}
    for _, thing in surface.public_objects(surface.released(["python"])):
        members = [thing]
        if inspect.isclass(thing):
            members += [
                member for name, member in vars(thing).items() if not name.startswith(("_", "model_"))
            ]
        elif inspect.ismodule(thing) and not hasattr(thing, "__path__"):
            members = [member for name, member in vars(thing).items() if not name.startswith("_")]
            members = [member for member in members if getattr(member, "__module__", "") == thing.__name__]
        for member in members:
            for attribute in ("fget", "func", "__func__", "__wrapped__"):
                member = getattr(member, attribute, member)
            if (
                inspect.isfunction(member) or inspect.isclass(member)
            ) and "inventory_lib" in member.__module__:
                found[f"{member.__module__}.{member.__qualname__}"] = member
    return found


PUBLIC = _public()


def entries(docstring, *headings):
    """The names that these numpydoc sections describe. An entry without a description does not count."""
    names = set()
    for heading in headings:
        section = re.search(
            rf"^{heading}\n-+\n(.*?)(?=^\S[^\n]*\n-+\n|\Z)", docstring, re.MULTILINE | re.DOTALL
        )
        for entry in re.findall(r"^(\S.*)\n +\S", section[1] if section else "", re.MULTILINE):
            names |= {name.strip(" *") for name in entry.partition(" : ")[0].split(",")}
    return names


def arguments(thing):
    if hasattr(thing, "model_fields"):
        return set(thing.model_fields)
    if dataclasses.is_dataclass(thing):
        return {field.name for field in dataclasses.fields(thing)}
    return set(inspect.signature(thing).parameters) - {"self", "cls"}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_gives_every_argument_and_what_is_returned(name):
    thing = PUBLIC[name]
    docstring = inspect.cleandoc(thing.__doc__ or "") + "\n"
    assert docstring.strip()
    wanted = {name for name in arguments(thing) if not name.startswith("_")}
    assert wanted - entries(docstring, "Parameters", "Attributes") == set()
    if inspect.isfunction(thing) and wanted and thing.__annotations__.get("return") not in (None, "None"):
        assert entries(docstring, "Returns", "Yields")
