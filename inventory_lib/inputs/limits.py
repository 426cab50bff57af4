"""Read the limits of the checks: parameters/review.yaml, and a method's own limits in parameters/review/."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from inventory_lib.files.yaml_files import Cited, Document, Model, Number, Percentage, cited_in, read_yaml
from inventory_lib.inputs.methods import Method, extended_document
from inventory_lib.inputs.workspace import BUNDLED, Workspace

_FILE = "parameters/review.yaml"
Times = Annotated[Cited, cited_in("times")]


class Range(Model):
    """The lowest and highest acceptable value of something, with a citation."""

    low: Number
    high: Number
    citation: str

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= self.low <= self.high:
            raise ValueError("low must lie between 0 and high")
        return self

    def holds(self, value: float) -> bool:
        """Whether a value lies in the range, bounds included."""
        return self.low <= value <= self.high


class Ratio(Range):
    """The usual range of one variable divided by another, which `of` names."""

    of: str


class ImportLimits(Model):
    """What the preview of an import flags, from the figures of one year alone.

    Attributes
    ----------
    whole_animals_below
        The count (head) below which a fraction of an animal is flagged, and a table of counts without a unit.
    most_nitrogen
        The largest amount (kg N) that a country can have, or that one of its herds can excrete.
    earliest_year, year_gap
        The first year that is expected, and how many years a new one may lie beyond the others.
    main_amounts
        The variables that other amounts and areas are set against.
    main_amount, other_amount, area
        The range of a main amount, any other amount and an area (ha), each divided by a main amount (kg N).
    loss, losses_from_all
        The range of a loss as a share of its whole, and the losses whose whole is the sum of the main amounts.
    n_per_ha, on_crops
        The range of N on an area (kg N/ha), and the variables that are set against the area of all crops.
    housed_manure, pasture_manure
        The variables that give the manure N: the first of `housed_manure` that is known, plus `pasture_manure`.
    manure_per_excretion, excretion
        The range of the manure N divided by what the animals excrete, and that excretion by animal (kg N a head).
    herds
        By animal, the range of its number divided by that of another.
    crop_yield
        The range of a production divided by its harvested area (t/ha).
    own_excretion, own_factor
        The range of an own rate divided by its default: for excretion or live weight, and for a factor or N content.
    """

    whole_animals_below: Annotated[Cited, cited_in("head")]
    most_nitrogen: Annotated[Cited, cited_in("kg N")]
    earliest_year: Annotated[Cited, cited_in("year")]
    year_gap: Annotated[Cited, cited_in("years")]
    main_amounts: list[str]
    main_amount: Range
    other_amount: Range
    area: Range
    loss: Range
    losses_from_all: list[str]
    n_per_ha: Range
    on_crops: list[str]
    housed_manure: list[str]
    pasture_manure: str
    manure_per_excretion: Range
    excretion: dict[str, Annotated[Cited, cited_in("kg N")]]
    herds: dict[str, Ratio]
    # A copy from an earlier release lacks these.
    crop_yield: Range = Field(default_factory=lambda: _bundled_import_limits().crop_yield)
    own_excretion: Range = Field(default_factory=lambda: _bundled_import_limits().own_excretion)
    own_factor: Range = Field(default_factory=lambda: _bundled_import_limits().own_factor)


class ManureBalanceLimits(Model):
    """How far (%) table 3.D may lie from table 3.B(b).

    Attributes
    ----------
    same_figure
        For two figures that should be equal, such as the pasture N of both tables.
    applied_gap
        For the N applied, against the submitted managed N less its losses.
    chain_gap
        For a typed amount, against the one that is calculated from head counts.
    """

    same_figure: Percentage
    applied_gap: Percentage
    chain_gap: Percentage


def _bundled_import_limits() -> ImportLimits:
    return ImportLimits.model_validate(read_yaml(BUNDLED / _FILE).content["import_checks"])


class Limits(Model):
    """The limits of the checks and the documentation sheets. None of them changes an emission.

    Attributes
    ----------
    target_group_change, national_change
        The change that needs a documentation sheet, in % of the previous total and of the national total.
    key_category_share
        The share (%) that the key categories make up together.
    jump, jump_spreads
        A step between years is a jump if it exceeds both `jump` (%) and `jump_spreads` times the usual step.
    slip_spreads
        How many spreads a figure must lie from its expected value to be suspected of a typing error.
    short_series_step
        The usual step (%) of a series that has too few years to show its own.
    splice
        The step (%) that is reported where a series changes to another origin.
    manure_gap
        How far (%) the applied manure N may differ from excretion less losses and export.
    large_crop
        The share (%) of the crop area above which a crop counts as large.
    implied_factor, factor_per_ha
        The usual range of a factor, in kg N2O-N/kg N and in kg N2O-N/ha.
    possible_factor, possible_factor_per_ha
        The range, in those same units, outside which a factor points to a wrong unit.
    reported_total_gap, reported_line_gap
        How far a calculation may lie from the reported emission: the total in %, and one line as a ratio.
    ratios
        By variable, its usual ratio to another variable.
    manure_balance
        How far table 3.D may lie from table 3.B(b).
    import_checks
        What the preview of an import flags.
    """

    target_group_change: Percentage
    national_change: Percentage
    key_category_share: Percentage
    jump: Percentage
    jump_spreads: Times
    slip_spreads: Times
    short_series_step: Percentage
    splice: Percentage
    manure_gap: Percentage
    large_crop: Percentage
    implied_factor: Range
    factor_per_ha: Range | None = None
    possible_factor: Range
    possible_factor_per_ha: Range
    reported_total_gap: Percentage
    reported_line_gap: Times
    ratios: dict[str, Ratio]
    manure_balance: ManureBalanceLimits
    import_checks: ImportLimits = Field(default_factory=_bundled_import_limits)

    def possible(self, *, per_hectare: bool) -> Range:
        """Return the range of factors that any method could have, in kg N2O-N/ha or else kg N2O-N/kg N."""
        return self.possible_factor_per_ha if per_hectare else self.possible_factor


def load_limits(workspace: Workspace, method: Method | None) -> Limits:
    """Read the general limits, and override them with the method's own if it names a file.

    The method's ratios replace the general ones as a whole, since they are about other variables.
    """
    document = read_yaml(workspace.file(_FILE))
    if Limits.model_fields.keys() - document.content.keys() - {"factor_per_ha", "import_checks"}:
        # A copy from an earlier release lacks the limits that were added since.
        document = Document(read_yaml(BUNDLED / _FILE).content | document.content, document.places)
    if method and method.review:
        document.content["ratios"] = {}
        document = document.overlaid(extended_document(workspace, "review", "set of limits", method.review))
    return document.validated(Limits)
