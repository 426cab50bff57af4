"""Read the uncertainty sets in parameters/uncertainty. An uncertainty is half the width of a 95% interval."""

from contextlib import suppress
from typing import Self

from pydantic import model_validator

from inventory_lib.errors import InputError, listing
from inventory_lib.files.statuses import Status
from inventory_lib.files.yaml_files import Cited, Model, Names, Number, Percentage, as_names, read_yaml
from inventory_lib.inputs.methods import (
    Method,
    extended_document,
    method_names,
    named_document,
    parameter_files,
)
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.sources import dependencies
from inventory_lib.inputs.what_if import WhatIf
from inventory_lib.inputs.workspace import BUNDLED, Workspace


class CategoryUncertainty(Model):
    """The uncertainties of one reporting category.

    Attributes
    ----------
    activity, factor
        The uncertainty of the activity data and of the emission factor: half the 95% interval, in % of the value.
    activity_correlated, factor_correlated
        Whether the error is the same in every year, which matters for the uncertainty of a trend.
    """

    activity: Percentage
    factor: Percentage
    activity_correlated: bool = False
    factor_correlated: bool = True


class SourceUncertainty(CategoryUncertainty):
    """The uncertainties of one source, or of several that share a factor and so have the same error.

    Attributes
    ----------
    covers
        The sources that this entry holds for, besides one with the entry's own name.
    own_activity
        For a source that takes N from other sources: the uncertainty (%) that it adds to theirs. Monte Carlo uses
        this in place of `activity`, since it already draws the N of those sources.
    """

    covers: Names = []
    own_activity: Percentage | None = None


class FactorRange(Model):
    """The range of one emission factor.

    Attributes
    ----------
    rows
        The rows of the results that have this factor, each as 'source subsource soil', with * for any.
    low, value, high
        The lower bound, the factor itself and the upper bound, in `unit`.
    unit
        Such as "kg N2O-N/kg N".
    citation, status
        Where the range comes from, and how firm it is.
    """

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


class ChainUncertainty(Model):
    """The uncertainties (%) of what is worked out from animals and harvests: parameters/chain/uncertainty.yaml.

    Attributes
    ----------
    head, harvest
        Of one head count, and of one crop's area and production together.
    excretion, pasture_share, system_shares, losses
        Of one animal's N excretion, its share on pasture, the effect of its other shares on the direct N2O, and the
        fraction of its stored N that is lost.
    residue_factors
        Of one crop's factors together.
    ef3, ef4, ef5
        Of the emission factors of manure management.
    """

    head: Percentage
    harvest: Percentage
    excretion: Percentage
    pasture_share: Percentage
    system_shares: Percentage
    losses: Percentage
    residue_factors: Percentage
    ef3: Percentage
    ef4: Percentage
    ef5: Percentage


def load_chain_uncertainty(workspace: Workspace) -> ChainUncertainty:
    """Read the chain's uncertainties. What the workspace's own file lacks comes from the bundled one."""
    name = "parameters/chain/uncertainty.yaml"
    return read_yaml(BUNDLED / name).overlaid(read_yaml(workspace.file(name))).validated(ChainUncertainty)


class UncertaintySet(Model):
    """The uncertainties that go with a method. Load one with `load_uncertainties`.

    Attributes
    ----------
    title
        The name of the set in a report.
    methods
        The methods that it fits, along with those that extend them. Empty if it fits any.
    lognormal_above
        The uncertainty (%) above which Monte Carlo draws from a lognormal distribution. A wider normal
        distribution would start to give negative emissions.
    cross_term
        Whether Tier 1 adds the product of a row's two uncertainties.
    shared_nitrogen
        Whether sources of the method take N from other sources. `load_uncertainties` sets this from the method.
    categories
        The uncertainties by category code, for the sources that have no entry in `sources`.
    sources
        The uncertainties by source, or by group of sources.
    factors
        The ranges of single emission factors, by name.
    organic_shares
        By source, the uncertainty (%) of its share on organic soil.
    chain
        Those of head counts, harvests and their rates. `load_uncertainties` adds them if the workspace derives any N.
    """

    title: str
    methods: list[str] = []
    lognormal_above: Percentage = Cited(
        value=30, unit="%", status="assumed", citation="Choice of this project"
    )
    cross_term: bool = False
    shared_nitrogen: bool = False
    categories: dict[str, CategoryUncertainty] = {}
    sources: dict[str, SourceUncertainty] = {}
    factors: dict[str, FactorRange] = {}
    organic_shares: dict[str, Percentage] = {}
    chain: ChainUncertainty | None = None

    def in_trial(self, what_if: WhatIf) -> Self:
        """Offer each uncertainty for a chapter's trial, under a name such as 'uncertainty.sources.manure.factor'."""
        return what_if.in_parameters(self, "uncertainty.")

    def entry_for(self, source: str, category: str) -> tuple[str, CategoryUncertainty]:
        """Return the name and the entry that hold for a source, as `find_entry` does, or raise `InputError`."""
        if row := self.find_entry(source, category):
            return row
        raise InputError(
            f"{self.title}: no uncertainty for {source}. Load the set with the method of these results."
        )

    def find_entry(self, source: str, category: str) -> tuple[str, CategoryUncertainty] | None:
        """Return the name and the entry that hold for a source, or None if there is none.

        That is its own entry, else one that covers it, else that of its category. The errors of different entries
        are independent.
        """
        if source in self.sources:
            return source, self.sources[source]
        for name, entry in self.sources.items():
            if source in entry.covers:
                return name, entry
        return (category, self.categories[category]) if category in self.categories else None


def uncertainty_set_names(workspace: Workspace, method: Method | None = None) -> list[str]:
    """List the names of the uncertainty sets.

    Parameters
    ----------
    workspace
        The workspace to look in. The bundled sets count too.
    method
        If given, a set that only other methods name is left out, and so is a set that directly extends one.
        Those are made for other sources or other factors.

    Returns
    -------
    list of str
        Names for `load_uncertainties`, sorted.
    """
    names = sorted(parameter_files(workspace, "uncertainty"))
    if method is None:
        return names
    sets_of_methods = set()
    for name in method_names(workspace):
        with suppress(InputError):
            content = extended_document(workspace, "methods", "method", name).content
            sets_of_methods.add(content.get("uncertainty", bundled().uncertainty))

    def fits_method(name: str) -> bool:
        if name in sets_of_methods:
            return name == method.uncertainty
        parent = named_document(workspace, "uncertainty", "uncertainty set", name).content.get("extends")
        return parent not in sets_of_methods or parent == method.uncertainty

    return list(filter(fits_method, names))


def load_uncertainties(workspace: Workspace, method: Method, name: str | None = None) -> UncertaintySet:
    """Read the uncertainties of a method's activity data and emission factors.

    Parameters
    ----------
    workspace
        The workspace to read from, usually `inputs.workspace`.
    method
        The method that they are for, usually `inputs.method`.
    name
        A set in parameters/uncertainty, such as "factor-ranges". By default the one that the method names.

    Returns
    -------
    UncertaintySet
        The set, for the functions of `inventory_lib.uncertainty`. Its `sources` or `categories` give an
        `activity` and a `factor` uncertainty: half the width of the 95% interval, in % of the value.

    Raises
    ------
    InputError
        If the set is unknown, is meant for other methods, or has no entry for one of the method's sources.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> inputs = load_inputs(method="nema-2024")
    >>> fertiliser = load_uncertainties(inputs.workspace, inputs.method).sources["fertiliser"]
    >>> fertiliser.activity.value, fertiliser.factor.value
    (24.0, 34.0)
    >>> fertiliser.factor.citation
    'Van der Zee et al. 2024, table 12.2'
    """
    document = extended_document(workspace, "uncertainty", "uncertainty set", name or method.uncertainty)
    uncertainties = document.validated(UncertaintySet)
    if uncertainties.methods and not set(as_names(uncertainties.methods)) & set(method.lineage):
        raise InputError(
            f"{document.place('methods')}: this set does not fit {method.name}. "
            f"Use it with {listing(uncertainties.methods)}."
        )
    # The message names sources or categories, whichever the set is arranged by.
    key = "sources" if uncertainties.sources else "categories"
    missing = set()
    for source_name, source in method.sources.items():
        if not uncertainties.find_entry(source_name, source.category):
            missing.add(source_name if uncertainties.sources else source.category)
    if missing:
        raise InputError(
            f"parameters/uncertainty/{document.place(key)}: no uncertainty for {listing(sorted(missing), 'and')}. "
            f"Write a set of your own that has it, and name that under 'uncertainty' in {method.name}.yaml; "
            "docs/methods.md shows how."
        )
    shares_nitrogen = any(dependencies(method.sources).values())
    chain = uncertainties.chain or (load_chain_uncertainty(workspace) if workspace.settings.derive else None)
    return uncertainties.model_copy(update={"shared_nitrogen": shares_nitrogen, "chain": chain})
