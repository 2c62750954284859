from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.comparing import Estimating
from tlf.study.model import Sql

Structure = Literal["unstructured", "toeplitz", "autoregressive", "compound_symmetry", "independent"]


class Settings(Estimating):
    """A mixed model for repeated measures: least-squares means and their differences at each visit."""

    dataset: str
    """A findings dataset, or one of its parameters."""
    where: Sql | None = None
    """Which of its records: the parameters, and the visits to model."""
    analysed: Sql = "ANL01FL = 'Y' AND POSTFL = 'Y' AND DTYPE <> 'LOCF'"
    """The records that stand for a visit. A subject has at most one at each."""
    by: list[str] = ["PARAM"]
    """Each value of these variables has its own model."""
    response: str = "CHG"
    """The variable that is modelled."""
    baseline: str = "BASE"
    """The variable of the baseline value, which is a covariate; `""` for none."""
    baseline_by_visit: bool = False
    """Adds the interaction of the baseline value and the visit."""
    covariates: list[str] = []
    """More terms, beside any strata. Text, or a number with declared categories, is a class."""
    covariance: list[Structure] = Field(["unstructured", "compound_symmetry"], min_length=1)
    """The structures of a subject's visits, in the order in which they are tried until one converges."""
    least_subjects: int = Field(0, ge=0)
    """Leaves out, with a footnote, the visits at which an arm has fewer subjects than this."""
    over_visits: bool = False
    """Adds the means and differences over all visits, each visit having the same weight."""
    overall_test: bool = False
    """Adds the type III tests of treatment, and of treatment by visit."""
    decimals: int | None = Field(None, ge=0, le=6)
    """The precision of the response. Means get one decimal more, and errors two. By default the parameter's."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.baseline_by_visit and not self.baseline:
            raise ValueError("`baseline_by_visit` needs `baseline`")
        if {self.response, "AVISIT"} & {self.baseline, *self.covariates, *self.by}:
            raise ValueError("the `response` and AVISIT cannot be covariates or in `by`")
        return self
