from typing import Literal, Self

from pydantic import model_validator

from tlf.study.comparing import Estimating, Sides
from tlf.study.model import Sql


class Settings(Estimating):
    """Analysis of variance or covariance of each parameter at each visit. The strata are factors of the model."""

    dataset: str
    """A findings dataset, or one of its parameters."""
    where: Sql | None = None
    """Which of its records."""
    parameters: list[str] = []
    """The codes of the parameters. By default all."""
    by: list[str] = []
    """More variables, such as the position, each value of which has its own models."""
    visits: list[str] | None = None
    """The post-baseline visits, by AVISIT; their records are those with ANL01FL. By default all."""
    time_points: dict[str, Sql] = {}
    """Further time points and their records, after the visits: `{ Final = "FINALFL = 'Y'" }`."""
    response: Literal["CHG", "PCHG", "AVAL"] = "CHG"
    """What is modelled."""
    covariates: list[str] = ["BASE"]
    """The continuous terms. `[]` gives an analysis of variance."""
    fit: Literal["pairs", "all"] = "pairs"
    """With over two arms: a model for each comparison on its two arms, or one model of all arms."""
    sides: Sides = [2]
    """The p-values of each comparison: 2, or `[2, 1]` to add the one-sided, small where the arm does better."""
    better: Literal["higher", "lower"] = "higher"
    """Which responses favour an arm. It sets the direction of one-sided tests."""
    overall_test: bool = False
    """Adds the type III test of treatment in the model of all arms."""
    dose: str | None = None
    """A numeric variable of ADSL. Adds the test of dose response, in which it takes the place of the arm."""
    mean_interval: bool = False
    """Adds the interval of each arm's unadjusted mean response."""
    decimals: int | None = None
    """The precision at which the values count as recorded. By default each parameter's."""
    layout: Literal["arms", "compact"] = "arms"
    """`arms` has a column for each arm. `compact` has a row for each, and suits many parameters and visits."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.visits == [] and not self.time_points:
            raise ValueError("`visits` is empty, and there are no `time_points`")
        if 2 not in self.sides:
            raise ValueError("an ANCOVA always has its two-sided p-value: give `sides = [2, 1]`")
        terms = [self.response, *self.covariates, *(self.strata or ()), *filter(None, [self.dose])]
        if repeated := next((name for name in terms if terms.count(name) > 1), None):
            raise ValueError(f"{repeated} is in the model twice")
        return self

    @property
    def described(self) -> list[str]:
        """The variables that are summarized at each visit."""
        baseline = ["BASE"] if self.response != "AVAL" or "BASE" in self.covariates else []
        return list(dict.fromkeys([*baseline, "AVAL", self.response]))
