from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tlf.study.comparing import Estimating, Unit
from tlf.study.model import Model
from tlf.study.sequential import Share


class Term(Model):
    """One of `covariates`. A variable's name alone will do."""

    variable: str
    """A variable of ADSL or ADTTE. Text, or a number with declared categories, is a class; another is continuous."""
    reference: str | None = None
    """The label of the category against which the others are compared. By default the first."""
    per: PositiveFloat = 1
    """The units of a continuous variable to which its hazard ratio refers."""
    keep: bool = False
    """Forces it into the model, as treatment always is."""

    @model_validator(mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given


class Settings(Estimating):
    """A Cox model of treatment and covariates, with their selection and a check of proportional hazards."""

    comparative: ClassVar[bool] = True

    endpoint: str
    """One of the study's `endpoints`."""
    covariates: list[Term] = []
    """The terms beside treatment."""
    fit: Literal["pairs", "all"] = "pairs"
    """A model for each comparison on its two arms, or one model of all arms against the first comparison's control."""
    ties: Literal["breslow", "efron"] | None = None
    """In place of the convention."""
    selection: Literal["none", "backward", "stepwise"] = "none"
    """How the covariates are chosen."""
    entry: Share = 0.05
    """In stepwise selection, a term enters where the p-value of its score test is this or less."""
    stay: Share = 0.05
    """A term leaves where the p-value of its Wald test is over this."""
    bootstrap: int = Field(0, ge=0, le=100_000)
    """The number of samples on which the selection is repeated, for each term's frequency of inclusion."""
    seed: int = Field(1, ge=0)
    """That of the bootstrap."""
    by_time: Literal["linear", "log"] | None = None
    """Adds a second model, with the interaction of treatment and time, or of treatment and the logarithm of time."""
    by_time_alpha: Share | None = None
    """Under this two-sided p-value the table says that the effect of treatment may not be constant."""
    unit: Unit = "months"
    """The unit of time in that interaction."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if len({term.variable for term in self.covariates}) < len(self.covariates):
            raise ValueError("`covariates` names a variable twice")
        if self.selection != "none" and all(term.keep for term in self.covariates):
            raise ValueError("`selection` needs `covariates` to choose from")
        if self.selection == "none" and (self.bootstrap or {"entry", "stay"} & self.model_fields_set):
            raise ValueError("`entry`, `stay` and `bootstrap` need `selection`")
        if self.by_time_alpha and not self.by_time:
            raise ValueError("`by_time_alpha` needs `by_time`")
        return self

    def references(self) -> dict[str, list[str]]:
        return {"endpoints": [self.endpoint]}
