from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from tlf.study.comparing import Estimating, Unit
from tlf.study.model import Model, Sql
from tlf.study.output import Kind

_MOST_IN_LANDSCAPE = 8


class Subgroup(Model):
    """One of `subgroups`. A plain text stands for `{ variable = "…" }`."""

    variable: str | None = None
    """A variable of ADSL, each of whose categories is a row."""
    cases: dict[str, Sql] | None = None
    """Labels and their conditions on ADSL. They may overlap, and need not cover everyone."""
    label: str | None = None
    """Its heading. By default the variable's label."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if bool(self.variable) == bool(self.cases) or not (self.variable or self.label):
            raise ValueError("give a `variable`, or a `label` and `cases`")
        return self


class Settings(Estimating):
    """Hazard ratios or odds ratios by subgroup: a table, or with an `F` ID the forest plot."""

    kinds: ClassVar[tuple[Kind, ...]] = ("table", "figure")
    comparative: ClassVar[bool] = True

    endpoint: str | None = None
    """For hazard ratios: one of the study's `endpoints`."""
    responder: Sql | None = None
    """For odds ratios: a subject responds who has a record of `dataset` that meets this."""
    dataset: str = "ADRS.RSP"
    """The dataset of `responder`."""
    subgroups: list[Subgroup] = Field(min_length=1)
    """The subgroups, in order. A figure of more than 8 has a portrait page, unless `page` says otherwise."""
    overall_label: str | None = None
    """The label of the first row, which has everyone; `""` for no such row."""
    stratify: Literal["all", "overall"] = "all"
    """Which rows allow for the strata, if there are any."""
    least_subjects: int = Field(1, ge=1)
    """No ratio is given where either arm has fewer subjects."""
    show_missing: bool = True
    """The subjects without a value of a variable have a row, if there are any."""
    cox: Literal["stratified", "adjusted"] = "stratified"
    """How the Cox model allows for the strata: as strata or as covariates."""
    ties: Literal["breslow", "efron"] | None = None
    """In place of the convention."""
    medians: bool = True
    """Prints each arm's median time, or its rate of response. The table gives their limits too."""
    unit: Unit = "months"
    """The unit of the medians."""
    decimals: int = Field(1, ge=0, le=6)
    """The decimals of a median."""
    better: Literal["lower", "higher"] | None = None
    """Which ratios favour an arm. By default lower hazard ratios and higher odds ratios."""
    axis: tuple[float, float] | None = None
    """In a figure: the ends of the axis, on either side of 1. By default it fits the limits, within 0.05 to 20."""

    @model_validator(mode="before")
    @classmethod
    def _upright_when_long(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not str(given.get("id")).startswith("F"):
            return given
        subgroups, page = given.get("subgroups"), given.get("page", {})
        if isinstance(subgroups, list) and len(subgroups) > _MOST_IN_LANDSCAPE and isinstance(page, dict):
            return {**given, "page": {"orientation": "portrait", **page}}
        return given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.endpoint is None) == (self.responder is None):
            raise ValueError("give an `endpoint` for hazard ratios, or a `responder` for odds ratios")
        if self.axis and not 0 < self.axis[0] < 1 < self.axis[1] < float("inf"):
            raise ValueError("`axis` runs from between 0 and 1 to over 1")
        return self

    @property
    def ratio(self) -> str:
        """The name of its statistic."""
        return "hr" if self.endpoint else "or"

    @property
    def lower_is_better(self) -> bool:
        return self.better == "lower" if self.better else bool(self.endpoint)

    def references(self) -> dict[str, list[str]]:
        return {"endpoints": [self.endpoint] if self.endpoint else []}
