"""Methods for soil N2O. A method is a parameter file; an option is a change to one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import InstanceOf

from inventory_lib.errors import InputError, listing, raise_problems, unknown
from inventory_lib.files.yaml_files import Cited, Document, Model, as_names, read_yaml
from inventory_lib.inputs.catalogues import Catalogues
from inventory_lib.inputs.method_faults import doubts, faults
from inventory_lib.inputs.periods import units_of
from inventory_lib.inputs.schemes import INDIRECT, OTHER, Line, Scheme, load_scheme
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.sources import Source
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify
from inventory_lib.units import N_PER_HA

DEFAULT_METHOD = bundled().method


class Method(Model):
    name: str
    title: str
    description: str = ""
    # This method, then those that it extends.
    lineage: tuple[str, ...]
    options: tuple[str, ...] = ()
    gwp: str
    gwp_value: Cited
    # The bundled set that it runs on, and whose definitions its variables have.
    data: str = next(iter(bundled().data))
    # The code of the one territory whose factors it holds.
    made_for: str = ""
    scheme: InstanceOf[Scheme]
    # Files in parameters/uncertainty and parameters/review.
    uncertainty: str = bundled().uncertainty
    review: str = ""
    sources: dict[str, Source]
    # The unit of each variable, from parameters/variables.csv.
    variable_units: dict[str, str] = {}

    @property
    def label(self) -> str:
        return " + ".join([self.name, *self.options])

    @property
    def indirect(self) -> list[str]:
        """The sources that are reported under the line for indirect emissions. Their N is part of the others'."""
        return [
            name
            for name in self.sources
            if any(line.name == INDIRECT for line in self.scheme.above(self.line_of(name)))
        ]

    @property
    def steps(self) -> dict[str, bool]:
        """Whether it has each of the steps that not every method has."""
        layouts = [layout for source in self.sources.values() for layout in source.layouts.values()]
        rates = [rate for layout in layouts for role, _, rate in layout.values() if role == "rate"]
        return {
            "crops": any(layout.from_crops for layout in layouts),
            "mineralisation": any(N_PER_HA in units_of(rate, self.variable_units) for rate in rates),
            "indirect": bool(self.indirect),
        }

    def variables(self) -> Iterator[tuple[str, str, str]]:
        """Each (source, role, variable) that the method reads."""
        found = [
            (name, role, variable)
            for name, source in self.sources.items()
            for layout in source.layouts.values()
            for role, variable, keys in layout.names()
            if keys[0] != "activity" or variable not in self.sources
        ]
        return iter(dict.fromkeys(found))

    def variables_read(self, *roles: str) -> set[str]:
        """The names of the variables that the method reads, in any role or in one of `roles`."""
        return {variable for _, role, variable in self.variables() if not roles or role in roles}

    def line_of(self, name: str) -> Line:
        """A source's line in the scheme: the one that it names, or that of its own name within its category."""
        source, scheme = self.sources[name], self.scheme
        line = scheme.coded(source.line or source.category)
        if line is None:
            code = ".".join(source.category) if source.category.isalnum() else source.category
            return replace(scheme.total, code=code, name=OTHER, part_of=scheme.total.code, unit="kg N")
        parts = {
            each.name: each
            for each in scheme.lines
            if line in scheme.above(each) and not scheme.parts_of(each)
        }
        return parts.get(name) or next((parts[each] for each in parts if each.startswith(OTHER)), line)


def parameter_files(workspace: Workspace, folder: str) -> dict[str, Path]:
    return workspace.named(f"parameters/{folder}", ".yaml", ".yml")


def method_names(workspace: Workspace) -> list[str]:
    return sorted(parameter_files(workspace, "methods"))


def _runs_like(workspace: Workspace, name: str, method: Method) -> bool:
    """A file that cannot be read counts, so that its fault is shown."""
    try:
        content = extended_document(workspace, "methods", "method", name).content
    except InputError:
        return True
    here = content.get("made_for", "") in ("", method.made_for, workspace.settings.area)
    return here and _data_of(content) == method.data


def methods_like(workspace: Workspace, method: Method) -> list[str]:
    """The methods with the same definitions, but for those that were made for another territory."""
    return [name for name in method_names(workspace) if _runs_like(workspace, name, method)]


def method_size(workspace: Workspace, name: str) -> int:
    """Roughly how many terms a method has in one year, counted from its file alone.

    Every further split multiplies a source's parts, so a short file can take minutes to load and to calculate.
    """

    def entries(value: object) -> list[Any]:
        return list(value.values()) if isinstance(value, dict) else []

    def size(layout: dict[str, Any]) -> int:
        parts = math.prod(len(entries(split)) or 1 for split in entries(layout.get("splits")))
        terms = [term for term in entries(layout.get("activity")) if isinstance(term, dict)]
        lists = [term.get(key) for term in terms for key in ("add", "subtract", "times")]
        return parts + sum(len(names) if isinstance(names, list) else 1 for names in lists if names)

    total = 0
    for source in entries(extended_document(workspace, "methods", "method", name).content.get("sources")):
        if isinstance(source, dict):
            periods = [period for period in entries(source.get("periods")) if isinstance(period, dict)]
            total += max(size(source | period) for period in periods or [{}])
    return total


def options_for(workspace: Workspace, method: Method) -> dict[str, str]:
    """The title of each option that is meant for any method like this one."""
    alike = set(methods_like(workspace, method))
    files = parameter_files(workspace, "options")
    contents = {name: read_yaml(path).content for name, path in files.items()}
    return {
        name: str(content.get("title", name))
        for name, content in contents.items()
        if not content.get("methods") or alike & set(as_names(content["methods"]))
    }


def extended_document(workspace: Workspace, folder: str, kind: str, name: str) -> Document:
    """A file laid over those that it `extends`."""
    names, document = [name], named_document(workspace, folder, kind, name)
    while parent := document.content.pop("extends", None):
        if str(parent) in names:
            raise InputError(
                f"{document.place('extends')}: {parent} extends itself. Remove 'extends' from one file."
            )
        names.append(str(parent))
        base = named_document(workspace, folder, kind, str(parent), document.place("extends"))
        document = base.overlaid(document)
    return document


def named_document(workspace: Workspace, folder: str, kind: str, name: str, asked_at: str = "") -> Document:
    files = parameter_files(workspace, folder)
    if name not in files:
        raise InputError(f"{asked_at or f'parameters/{folder}'}: {unknown(kind, name, files)}")
    return read_yaml(files[name])


def load_method(
    workspace: Workspace,
    catalogues: Catalogues,
    name: str = DEFAULT_METHOD,
    options: str | Sequence[str] | None = None,
    gwp: str | None = None,
) -> Method:
    document, lineage = _with_ancestors(workspace, name, ())
    chosen = as_names([*as_names(document.content.get("options")), *as_names(options)])
    # The file's own options and values are already in; these come on top.
    for option in chosen:
        if option not in as_names(document.content.get("options")):
            document = document.overlaid(_option(workspace, option, lineage))
    sets = catalogues.gwp_sets
    asked = gwp or str(document.content.get("gwp", ""))
    gwp_name = next((known for known in sets if known.casefold() == asked.casefold()), None)
    if gwp_name is None:
        raise InputError(f"{'gwp' if gwp else document.place('gwp')}: {unknown('GWP set', asked, sets)}")
    settled: dict[str, Any] = {
        "name": name,
        "lineage": lineage,
        "options": chosen,
        "gwp": gwp_name,
        "gwp_value": sets[gwp_name],
        "variable_units": {name: variable.unit for name, variable in catalogues.variables.items()},
        "scheme": load_scheme(
            workspace, str(document.content.get("scheme", bundled().scheme)), document.place("scheme")
        ),
    }
    settled["data"] = _data_of(document.content)
    method = _recoded(workspace, Document(document.content | settled, document.places).validated(Method))
    raise_problems(
        [
            *faults(method.sources, catalogues.variables, document),
            *_unknown_names(method, catalogues, document),
        ]
    )
    for message, is_certain in doubts(method.sources, document):
        if is_certain:
            raise InputError(message)
        notify(message)
    return method


def _data_of(content: Mapping[str, Any]) -> str:
    """By default the set whose methods use the same scheme."""
    fitting = (name for name, each in bundled().data.items() if content.get("scheme") in each.schemes)
    return str(content.get("data") or next(fitting, next(iter(bundled().data))))


def _recoded(workspace: Workspace, method: Method) -> Method:
    """A method that changes the scheme keeps its inherited sources, in the lines of the same name."""
    strangers = [name for name, source in method.sources.items() if not method.scheme.coded(source.category)]
    if not strangers or len(method.lineage) < 2:
        return method
    inherited = extended_document(workspace, "methods", "method", method.lineage[1]).content.get("scheme", "")
    if inherited in ("", method.scheme.name):
        return method
    earlier, sources = load_scheme(workspace, inherited), dict(method.sources)
    for name in strangers:
        if (line := earlier.coded(sources[name].category)) and (same := method.scheme.named(line.name)):
            sources[name] = sources[name].model_copy(update={"category": same.code})
    return method.model_copy(update={"sources": sources})


def _with_ancestors(
    workspace: Workspace, name: str, children: tuple[str, ...], asked_at: str = ""
) -> tuple[Document, tuple[str, ...]]:
    if name in children:
        raise InputError(f"{asked_at}: {name} extends itself. Remove 'extends' from one of the files.")
    own = named_document(workspace, "methods", "method", name, asked_at)
    base = Document({}, {})
    lineage: tuple[str, ...] = (name,)
    if parent := own.content.pop("extends", None):
        base, ancestors = _with_ancestors(workspace, str(parent), (*children, name), own.place("extends"))
        lineage += ancestors
        # What is said of the parent is no longer true of a method that changes it.
        base.content.pop("description", None)
    options = as_names(own.content.pop("options", None))
    # Options go under a file's own changes, so that the file can set an option's values.
    layers = [_option(workspace, option, lineage, own.place("options")) for option in options]
    inherited = as_names(base.content.get("options"))
    for layer in [*layers, own] if parent else [own, *layers]:
        base = base.overlaid(layer)
    return Document(base.content | {"options": inherited + options}, base.places), lineage


def _option(workspace: Workspace, name: str, lineage: Sequence[str], asked_at: str = "") -> Document:
    option = named_document(workspace, "options", "option", name, asked_at)
    fits = as_names(option.content.get("methods"))
    if fits and not set(fits) & set(lineage):
        raise InputError(
            f"{option.place('methods')}: this option does not fit {lineage[0]}. Use it with {listing(fits)}."
        )
    changes = {
        key: value for key, value in option.content.items() if key not in {"title", "description", "methods"}
    }
    return Document(
        changes, {keys: place for keys, place in option.places.items() if keys and keys[0] in changes}
    )


def _unknown_names(method: Method, catalogues: Catalogues, document: Document) -> Iterator[str]:
    if method.data not in bundled().data:
        yield f"{document.place('data')}: {unknown('set of data', method.data, bundled().data)}"
    if not method.sources:
        yield f"{document.place('sources')}: there are no sources. Add one."
    scheme = method.scheme
    codes = [line.code for line in scheme.lines]
    for name, source in method.sources.items():
        # A method that names no scheme may have categories of its own.
        for key in ("category", "line") if "scheme" in document.content else ("line",):
            if (code := getattr(source, key)) and not scheme.coded(code):
                yield (
                    f"{document.place('sources', name, key)}: "
                    f"{unknown(f'reporting line of {scheme.name}', code, codes)}"
                )
        line, category = scheme.coded(source.line), scheme.coded(source.category)
        if line and category and category not in scheme.above(line):
            yield f"{document.place('sources', name, 'line')}: {line.code} is no line of {category.code}. Correct one."
        elif (
            (line or category)
            and "scheme" in document.content
            and (parts := scheme.parts_of(method.line_of(name)))
        ):
            yield (
                f"{document.place('sources', name, 'line' if line else 'category')}: {method.line_of(name).code} is a "
                f"subtotal. Use {listing(part.code for part in parts)}."
            )
        elif "scheme" in document.content and method.line_of(name).unit == "ha":
            read = [
                each
                for own, role, each in method.variables()
                if own == name and role == "supply" and each != source.nitrogen
            ]
            if any(catalogues.variables[each].unit != "ha" for each in read if each in catalogues.variables):
                yield (
                    f"{document.place('sources', name, 'category')}: {method.line_of(name).code} is reported by area, "
                    f"and {name} has none. Choose a line in kg N, or supply an area."
                )
