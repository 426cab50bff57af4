"""The limits that a review works with: parameters/review.yaml, and a method's own in parameters/review/."""

from typing import Annotated, Self

from pydantic import model_validator

from inventory_lib.files.yaml_files import Cited, Document, Model, Number, Percentage, cited_in, read_yaml
from inventory_lib.inputs.methods import Method, extended_document
from inventory_lib.inputs.workspace import BUNDLED, Workspace

_FILE = "parameters/review.yaml"
Times = Annotated[Cited, cited_in("times")]


class Range(Model):
    low: Number
    high: Number
    citation: str

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 0 <= self.low <= self.high:
            raise ValueError("low must lie between 0 and high")
        return self

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


class Ratio(Range):
    of: str


class Limits(Model):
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

    def possible(self, *, per_hectare: bool) -> Range:
        """The factors that any method could have, in kg N2O-N/ha or kg N2O-N/kg N."""
        return self.possible_factor_per_ha if per_hectare else self.possible_factor


def load_limits(workspace: Workspace, method: Method) -> Limits:
    """A method's own file is laid over the general one. Its ratios replace those, being of other variables."""
    document = read_yaml(workspace.file(_FILE))
    if Limits.model_fields.keys() - document.content.keys() - {"factor_per_ha"}:
        # A copy from an earlier release lacks the limits that were added since.
        document = Document(read_yaml(BUNDLED / _FILE).content | document.content, document.places)
    if method.review:
        document.content["ratios"] = {}
        document = document.overlaid(extended_document(workspace, "review", "set of limits", method.review))
    return document.validated(Limits)
