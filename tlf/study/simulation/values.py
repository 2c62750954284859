"""The three ways in which `simulation.toml` says who, how much and what."""

from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from tlf.study.model import Model, Sql

Who = str
"""An arm's code, the name of a drug that the subject took, or an SQL condition."""

Number = float | Sql | dict[Who, float | Sql]
"""A number, an SQL expression, or a table of them: the first key that holds decides, then `else`, then 0."""

Share = Annotated[float, Field(ge=0, le=1)]
Weights = Annotated[dict[str, Annotated[float, Field(ge=0)]], Field(min_length=1)]
Variable = Annotated[str, StringConstraints(pattern=r"^[A-Z][A-Z0-9_]{0,7}$")]
Domain = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$")]

SOURCES = ("value", "choices", "normal", "lognormal", "integers", "sql", "date")


class Draw(Model):
    """A value for each subject or record. It has at most one source; without one it is missing."""

    value: str | float | None = None
    """A constant."""
    choices: Weights | None = None
    """Values with their weights. They are numbers if every one looks like a number."""
    normal: tuple[float, Annotated[float, Field(ge=0)]] | None = None
    """Mean and standard deviation."""
    lognormal: tuple[Annotated[float, Field(gt=0)], Annotated[float, Field(ge=0)]] | None = None
    """Median, and standard deviation of the logarithm."""
    integers: tuple[int, int] | None = None
    """Least and greatest whole number."""
    sql: Sql | None = None
    """An expression over traits, anchors and the columns drawn so far."""
    date: Sql | None = None
    """An expression over anchors, written as an ISO date."""
    when: "dict[Who, str | float | Draw]" = Field(default_factory=dict)
    """Exceptions: the first key that holds gives the value."""
    limits: tuple[float, float] | None = None
    """Numbers are clipped to these."""
    decimals: int = Field(default=1, ge=0)
    """Decimals of a number from a distribution."""
    missing: Share = 0
    """Share of values left missing."""
    wrong: Share = 0
    """Share of values replaced by another one that occurs, as in a subject stratified wrongly."""
    label: str | None = Field(default=None, max_length=40)
    """QLABEL. A trait with a label is written to SUPPDM, and a column with one to its domain's SUPP-- dataset."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [source for source in SOURCES if getattr(self, source) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
        if self.choices and not sum(self.choices.values()):
            raise ValueError("the weights of `choices` are all 0")
        for span in (self.integers, self.limits):
            if span and span[0] > span[1]:
                raise ValueError(f"{span[0]} is greater than {span[1]}: give the least value first")
        return self


Value = str | float | Draw
"""A constant or a draw."""

Amount = float | Sql | Draw
"""A number, an SQL expression or a draw."""

Columns = dict[Annotated[str, StringConstraints(pattern=r"^([A-Z][A-Z0-9_]{0,7}|_[A-Z0-9_]+)$")], Value]
"""Variables with their values. One whose name starts with `_` serves the others and is not written."""
