"""Uncertainty parameters."""

from contextlib import suppress
from typing import Self

from pydantic import model_validator

from inventory_lib.errors import InputError, listing
from inventory_lib.files.statuses import Status
from inventory_lib.files.yaml_files import Cited, Model, Names, Number, Percentage, as_names
from inventory_lib.inputs.methods import (
    Method,
    extended_document,
    method_names,
    named_document,
    parameter_files,
)
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.workspace import Workspace


class CategoryUncertainty(Model):
    """Half-widths of 95% intervals."""

    activity: Percentage
    factor: Percentage
    activity_correlated: bool = False
    factor_correlated: bool = True


class SourceUncertainty(CategoryUncertainty):
    """Of one source, or of several that share one factor and so err together."""

    covers: Names = []
    # For a source that takes N from others: what is left once their uncertainty is drawn with them.
    own_activity: Percentage | None = None


class FactorRange(Model):
    """The bounds of one factor. Each of `rows` is 'source subsource soil', with * for any."""

    rows: list[str]
    low: Number
    value: Number
    high: Number
    unit: str
    citation: str
    status: Status = "reported"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 <= self.low < self.value < self.high:
            raise ValueError("give a low, a value and a high that rise from zero or more")
        return self


class UncertaintySet(Model):
    title: str
    methods: list[str] = []
    # A wider normal distribution would start to give negative emissions.
    lognormal_above: Percentage = Cited(
        value=30, unit="%", status="assumed", citation="Choice of this project"
    )
    # Whether Tier 1 adds the product of a row's two uncertainties.
    cross_term: bool = False
    # Whether sources of the method take N from others. The method settles this.
    shared_nitrogen: bool = False
    # A source that has no entry of its own takes that of its category.
    categories: dict[str, CategoryUncertainty] = {}
    sources: dict[str, SourceUncertainty] = {}
    factors: dict[str, FactorRange] = {}
    # By source, the uncertainty of its share on organic soil.
    organic_shares: dict[str, Percentage] = {}

    def entry_for(self, source: str, category: str) -> tuple[str, CategoryUncertainty]:
        if found := self.row_of(source, category):
            return found
        raise InputError(
            f"{self.title}: no uncertainty for {source}. Load the set with the method of these results."
        )

    def row_of(self, source: str, category: str) -> tuple[str, CategoryUncertainty] | None:
        """The entry that holds for a source. Entries err independently of each other."""
        if source in self.sources:
            return source, self.sources[source]
        for name, entry in self.sources.items():
            if source in entry.covers:
                return name, entry
        return (category, self.categories[category]) if category in self.categories else None


def uncertainty_set_names(workspace: Workspace, method: Method | None = None) -> list[str]:
    """With a `method`, without the sets that belong to methods of another kind or with other factors."""
    names = sorted(parameter_files(workspace, "uncertainty"))
    if method is None:
        return names
    others = set()
    for name in method_names(workspace):
        with suppress(InputError):
            content = extended_document(workspace, "methods", "method", name).content
            others.add(content.get("uncertainty", bundled().uncertainty))

    def belongs(name: str) -> bool:
        if name in others:
            return name == method.uncertainty
        parent = named_document(workspace, "uncertainty", "uncertainty set", name).content.get("extends")
        return parent not in others or parent == method.uncertainty

    return list(filter(belongs, names))


def load_uncertainties(workspace: Workspace, method: Method, name: str | None = None) -> UncertaintySet:
    """By default the set that the method names."""
    document = extended_document(workspace, "uncertainty", "uncertainty set", name or method.uncertainty)
    found = document.validated(UncertaintySet)
    if found.methods and not set(as_names(found.methods)) & set(method.lineage):
        raise InputError(
            f"{document.place('methods')}: this set does not fit {method.name}. Use it with {listing(found.methods)}."
        )
    key = "sources" if found.sources else "categories"
    lacking = {
        each: source.category
        for each, source in method.sources.items()
        if not found.row_of(each, source.category)
    }
    if missing := sorted(set(lacking if found.sources else lacking.values())):
        raise InputError(
            f"parameters/uncertainty/{document.place(key)}: no uncertainty for {listing(missing, 'and')}. Write a set "
            f"of your own that has it, and name that under 'uncertainty' in {method.name}.yaml; "
            "docs/methods.md shows how."
        )
    shared = any(source.takes_from(method.sources) for source in method.sources.values())
    return found.model_copy(update={"shared_nitrogen": shared})
