"""Parameter files in YAML. They are parsed as plain text, lists and mappings, and never executed."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from inventory_lib.errors import InputError, listing, quoted, unknown
from inventory_lib.files.reading.layout import STATUSES, fold
from inventory_lib.files.reading.numbers import read_number
from inventory_lib.files.reading.sheet import read_bytes, too_large
from inventory_lib.files.reading.text import decode
from inventory_lib.files.statuses import Status

FORMAT = "1"
MAX_BYTES = 200_000
MAX_NODES = 50_000
MAX_DEPTH = 30
_SHALLOW = 1500
REMOVE = "remove"

Keys = tuple[str, ...]


def _number(value: object) -> object:
    """Accept a decimal comma. A point is always decimal here."""
    if not isinstance(value, str):
        return value
    reading = read_number(value)
    if not reading or not reading.values or reading.percent:
        raise ValueError(f"{quoted(value)} is not a number. Write one such as 0.02, without a unit")
    if reading.ambiguous and "," in value:
        raise ValueError(f"{quoted(value)} is ambiguous. Write a decimal point and no thousands mark")
    return reading.values.get(".", reading.values.get(","))


Number = Annotated[float, BeforeValidator(_number)]


def as_names(names: str | Sequence[str] | None) -> list[str]:
    """Names from a list, or from text with commas."""
    parts = [names] if isinstance(names, str) else names or []
    if isinstance(parts, dict):
        raise ValueError("give a list of names, such as [a, b]")
    return list(
        dict.fromkeys(name.strip() for part in parts for name in str(part).split(",") if name.strip())
    )


Names = Annotated[list[str], BeforeValidator(as_names)]


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Cited(Model):
    """A parameter with its unit, its source and its status."""

    value: Number
    unit: str
    citation: str
    status: Annotated[Status, BeforeValidator(lambda word: STATUSES.find(str(word)) or word)] = "reported"


def cited_in(*units: str, most: float = float("inf"), positive: bool = False) -> AfterValidator:
    """Annotates a `Cited` that is in one of these units and lies from 0 to `most`."""

    def check(cited: Cited) -> Cited:
        spelled = {fold(unit) or unit: unit for unit in units}
        if cited.unit not in units and (unit := spelled.get(fold(cited.unit))):
            cited = cited.model_copy(update={"unit": unit})
        if cited.unit not in units:
            raise ValueError(f"unit {quoted(cited.unit)} does not fit. Use {listing(units)}")
        if cited.value < 0:
            raise ValueError(f"{cited.value:g} is negative. Correct the value")
        if positive and not cited.value:
            raise ValueError("zero does not fit. Give a value above it")
        if cited.value > most and not cited.unit.endswith("/ha"):
            raise ValueError(f"{cited.value:g} {cited.unit} is above {most:g}. Correct the value")
        if not cited.citation.strip():
            raise ValueError("the citation is empty. Say where the value comes from")
        return cited

    return AfterValidator(check)


Fraction = Annotated[Cited, cited_in("fraction", most=1)]
Percentage = Annotated[Cited, cited_in("%")]
M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Document:
    """The content of one or more files, and where each entry stands."""

    content: dict[str, Any]
    places: dict[Keys, str]

    def place(self, *keys: object) -> str:
        path = tuple(map(str, keys))
        return next(self.places[path[:n]] for n in range(len(path), -1, -1) if path[:n] in self.places)

    def blame(self, entry: Keys, *keys: str) -> str:
        """The place of `keys` within an entry. If a later file changed that entry, its place comes first."""
        own, exact = self.place(*entry), self.place(*entry, *keys)
        return exact if own.partition(",")[0] == exact.partition(",")[0] else f"{own} (over {exact})"

    def overlaid(self, other: "Document") -> "Document":
        # A cited value is replaced as a whole, and with it the places of its parts.
        replaced = {keys[:-1] for keys in other.places if keys[-1:] == ("value",)}
        kept = {
            keys: place
            for keys, place in self.places.items()
            if not any(keys[:n] in replaced for n in range(1, len(keys)))
        }
        return Document(_merge(self.content, other.content), kept | other.places)

    def changed(self, changes: Mapping[str, Any]) -> "Document":
        """With values set by their dotted path, and marked as assumed. None changes nothing."""
        document = self
        for path, value in ((path, value) for path, value in changes.items() if value is not None):
            keys = tuple(path.split("."))
            old: Any = self.content
            for key in keys:
                if not isinstance(old, dict) or key not in old:
                    raise InputError(
                        f"{path}: {unknown('parameter', key, old if isinstance(old, dict) else [])}"
                    )
                old = old[key]
            new = (
                value
                if value == REMOVE or not isinstance(old, dict)
                else old | {"value": value, "status": "assumed", "citation": "Set for this run"}
            )
            for key in reversed(keys):
                new = {key: new}
            document = document.overlaid(Document(new, {keys: "set for this run"}))
        return document

    def validated(self, model: type[M]) -> M:
        try:
            return model.model_validate(self.content)
        except ValidationError as error:
            raise InputError(*(self._explain(dict(fault), model) for fault in error.errors())) from None

    def _explain(self, fault: dict[str, Any], model: type[BaseModel]) -> str:
        keys = [str(key) for key in fault["loc"] if key != "[key]"]
        where, name = self.place(*keys), ".".join(keys)
        if fault["type"] == "extra_forbidden":
            if keys[-1].isdigit():
                return f"{where}: a decimal comma splits the value. Write a decimal point."
            return f"{where}: {unknown('parameter', keys[-1], _fields_at(model, keys[:-1]))}"
        if fault["type"] == "missing":
            return f"{where}: {name} is missing. Add it."
        if fault["type"] == "model_type":
            fields = listing(_fields_at(model, keys), "and")
            return f"{where}: {name} needs more than {quoted(fault['input'])}. Give its {fields}."
        return (
            f"{where}: {name + ': ' if name else ''}{fault['msg'].removeprefix('Value error, ').rstrip('.')}."
        )


def _fields_at(model: type[BaseModel], keys: list[str]) -> list[str]:
    def inner(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(inner, get_args(annotation))), None)

    for key in keys:
        if key in model.model_fields:
            model = inner(model.model_fields[key].annotation) or Cited
    return list(model.model_fields)


def _merge(base: dict[str, Any], overlay: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in overlay.items():
        if value == REMOVE:
            merged.pop(key, None)
        # A new value never inherits the citation of the old one.
        elif isinstance(value, dict) and isinstance(base.get(key), dict) and "value" not in base[key] | value:
            merged[key] = _merge(base[key], value)
        else:
            merged[key] = value
    return merged


def _composed(text: str) -> yaml.Node | None:
    """Composing stops short of building objects, and leaves NO and 1e-2 as they were typed.

    The compiled parser is ten times as fast, but has no limit on nesting and words its errors less well.
    """
    root: yaml.Node | None = None
    if yaml.__with_libyaml__ and sum(map(text.count, "[{-?:")) < _SHALLOW:
        with suppress(yaml.YAMLError):
            root = yaml.compose(text, yaml.CBaseLoader)
    return root or yaml.compose(text, yaml.BaseLoader)


def read_yaml(path: Path) -> Document:
    text = decode(read_bytes(path, MAX_BYTES), path.name)
    try:
        root = _composed(re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE) if "\t\n" in text else text)
    except RecursionError:
        raise too_large(path.name, f"{MAX_DEPTH} levels") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path.name}{f', line {mark.line + 1}' if mark else ''}: not valid YAML "
            f"({getattr(error, 'problem', None) or 'a control character or a bad escape'}). "
            "Indent with spaces, and put text that holds a colon in quotes."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path.name}: holds no parameters. Write lines such as 'title: My method'.")
    places: dict[Keys, str] = {(): path.name}
    content = _builder(path.name, places)(root, ())
    if (version := content.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path.name}: format {version} is not known to this release. Upgrade the program.")
    return Document(content, places)


def _builder(name: str, places: dict[Keys, str]) -> Callable[[yaml.Node, Keys], Any]:
    seen = 0

    def build(node: yaml.Node, keys: Keys) -> Any:
        nonlocal seen
        seen += 1 + (len(node.value) // 100 if isinstance(node, yaml.ScalarNode) else 0)
        if seen > MAX_NODES or len(keys) > MAX_DEPTH:
            raise too_large(name, f"{MAX_NODES:,} entries or {MAX_DEPTH} levels once expanded")
        if not re.fullmatch(r"tag:yaml\.org,2002:(str|seq|map|int|float|bool)", node.tag):
            raise InputError(
                f"{name}, line {node.start_mark.line + 1}: tags are not allowed. Write plain values."
            )
        if isinstance(node, yaml.ScalarNode):
            return node.value.encode(errors="replace").decode()
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                places[*keys, str(index)] = f"{name}, line {item.start_mark.line + 1}"
            return [build(item, (*keys, str(index))) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            where = f"{name}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode) or key.value in mapping:
                raise InputError(
                    f"{where}: this name is given twice, or is not a plain name. Keep one plain name."
                )
            places[*keys, key.value] = where
            mapping[key.value] = build(value, (*keys, key.value))
        inherited = mapping.pop("<<", {})
        return inherited | mapping if isinstance(inherited, dict) else {"<<": inherited} | mapping

    return build
