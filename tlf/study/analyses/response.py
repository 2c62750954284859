from typing import TYPE_CHECKING, Literal, Self

from pydantic import PositiveFloat, model_validator

from tlf.study.comparing import Testing
from tlf.study.model import Model, Sql
from tlf.study.variables import Categories

if TYPE_CHECKING:
    from tlf.study.definition import Study

Measure = Literal["odds_ratio", "logistic", "relative_risk", "difference"]
Test = Literal["cmh", "chisq", "fisher", "wald", "none"]


class Rate(Model):
    """One of `rates`: the share of subjects who have a record that meets a condition."""

    label: str
    """Its heading."""
    where: Sql | None = None
    """The condition. Without one, any record counts."""
    dataset: str | None = None
    """In place of the output's `dataset` and `where`."""
    among: Sql | None = None
    """A condition on ADSL that narrows its denominator."""
    compare: bool = True
    """The arms are compared on it."""
    days_at_risk: Sql | None = None
    """A subject's days at risk, from ADSL. It adds the rate per 100 person-years, and the ratio of those rates."""


class Settings(Testing):
    """Best response by category, and the rates of any yes-or-no outcome of a subject, with comparisons."""

    dataset: str = "ADRS.BOR"
    """The dataset of the categories and the rates."""
    where: Sql | None = None
    """Which of its records."""
    tabulate: str | None = None
    """A variable, such as `AVALC`, whose categories are counted. A subject has at most one record."""
    tabulate_label: str = "Best overall response"
    """The heading of the categories."""
    categories: Categories | None = None
    """Their order and labels, in place of the variable's own."""
    missing: str = "Missing"
    """The category of subjects without a value. It may be the label of another."""
    rates: list[Rate] = []
    """The rates, each with Clopper and Pearson's exact limits."""
    denominator: Literal["population", "observed"] = "population"
    """All subjects, or those with a record in the dataset that meets the output's `where`."""
    estimates: list[Measure] = ["odds_ratio"]
    """The measures of each comparison. With strata all but the `logistic` odds ratio are Mantel and Haenszel's."""
    covariates: list[str] = []
    """Variables of ADSL in the logistic model, beside any strata. Text is a class, and a number is continuous."""
    test: Test | None = None
    """`wald` is that of the logistic model. By default `cmh` with strata and `chisq` without."""
    exact_below: PositiveFloat | None = None
    """With `chisq`: Fisher's test is taken where an expected count is under this."""
    better: Literal["higher", "lower"] = "higher"
    """Which rates favour an arm. It sets the direction of one-sided tests."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not (self.tabulate or self.rates):
            raise ValueError("give `tabulate`, `rates` or both")
        if self.test == "none" and self.decisions:
            raise ValueError('`decisions` need a test, but `test` is "none"')
        if self.exact_below and self.test != "chisq":
            raise ValueError('`exact_below` needs `test = "chisq"`')
        if self.covariates and "logistic" not in self.estimates and self.test != "wald":
            raise ValueError('`covariates` need the logistic model: add "logistic" to `estimates`')
        return self

    def chosen_test(self, study: "Study") -> Test:
        return self.test or ("cmh" if self.factors(study) else "chisq")
