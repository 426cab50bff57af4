"""A part of check 1: a method that changes a factor, and keeps the uncertainty of the factor that it replaced."""

from collections.abc import Iterator

from inventory_lib.errors import InputError
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs, Workspace, load_uncertainties
from inventory_lib.inputs.methods import Method, load_method, parameter_files
from inventory_lib.inputs.periods import by_period
from inventory_lib.inputs.sources import Source
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.notices import listening
from inventory_lib.review.checks.findings import WARNING, Finding

# By the field of an uncertainty entry: what it is the uncertainty of, and the roles of those values in a method.
_COVERED = {"factor": ("factor", ("factor", "correction")), "own_activity": ("fraction", ("rate",))}


def _values(source: Source, roles: tuple[str, ...]) -> set[object]:
    """The numbers and the yearly variables that a source has in these roles."""
    return {
        (part.value, part.unit) if isinstance(part, Cited) else part
        for layout in source.layouts.values()
        for role, _, value in layout.values()
        if role in roles
        for part in by_period(value).values()
    }


def _parents(inputs: Inputs) -> Iterator[tuple[str, Method, UncertaintySet]]:
    """What the method was made from: itself without options, those that it extends, and originals of edited copies."""
    method, bundled = inputs.method, Workspace(BUNDLED)
    own_files, originals = parameter_files(inputs.workspace, "methods"), parameter_files(bundled, "methods")
    parents = [(name, name, inputs.workspace) for name in method.lineage[0 if method.options else 1 :]]
    for name in method.lineage:
        if name in originals and own_files[name].read_bytes() != originals[name].read_bytes():
            parents.append((f"the bundled {name}", name, bundled))
    for title, name, workspace in parents:
        try:
            with listening(lambda _: None):
                parent = load_method(workspace, inputs.catalogues, name)
                uncertainties = load_uncertainties(workspace, parent)
        except InputError:
            # A parent that cannot be used by itself has no uncertainties to inherit.
            continue
        yield title, parent, uncertainties


def findings(inputs: Inputs) -> Iterator[Finding]:
    """A warning for each source whose factor or fraction is changed, while its uncertainty is not."""
    if not (parents := list(_parents(inputs))):
        return
    try:
        own = load_uncertainties(inputs.workspace, inputs.method)
    except InputError as error:
        yield Finding("uncertainty", WARNING, None, "", 1, 0, "sets", f"No report can be made yet. {error}")
        return
    for name, source in inputs.method.sources.items():
        entry = own.entry_for(name, source.category)[1]
        for field, (what, roles) in _COVERED.items():
            uncertainty = getattr(entry, field, None)
            inherited_from = [
                title
                for title, parent, theirs in parents
                if name in parent.sources
                and _values(source, roles) != _values(parent.sources[name], roles)
                and uncertainty
                == getattr(theirs.entry_for(name, parent.sources[name].category)[1], field, None)
            ]
            # A value of zero gives no emission, and so no uncertainty.
            is_zero = all(isinstance(value, tuple) and not value[0] for value in _values(source, roles))
            if uncertainty and inherited_from and not is_zero:
                message = (
                    f"Its {what} differs from that of {inherited_from[0]}, but still has the uncertainty of that one. "
                    "Give it its own, in a set in parameters/uncertainty that the method names."
                )
                rule = "uncertainty" if what == "factor" else "uncertainty_of_fraction"
                yield Finding(rule, WARNING, None, name, uncertainty.value, uncertainty.value, "%", message)
