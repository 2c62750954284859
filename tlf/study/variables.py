"""Declared variables, and what every kind of dataset has in common."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tlf.study.model import Model, Sql

Take = Literal["only", "first", "last", "min", "max", "sum", "mean", "median", "count", "distinct", "any", "list"]


def _labelled(given: Any) -> Any:
    return {str(value): str(value) for value in given} if isinstance(given, list) else given


Categories = Annotated[dict[str, str], BeforeValidator(_labelled)]
"""Values in order, each with its label. A list labels each value with itself."""


class Variable(Model):
    """A variable of a dataset. A plain text stands for `{ value = "…" }`.

    With none of `value`, `flag`, `cases`, `from` and `derive`, it describes a variable that the data already has.
    A name that ends in `DT` is a date.
    """

    label: str | None = None
    """What tables call it."""
    value: Sql | None = None
    """An expression. With `from`, it is evaluated on that dataset's records."""
    flag: Sql | None = None
    """A condition: `Y` where it holds and `N` elsewhere."""
    cases: dict[str, Sql] | None = None
    """Categories and their conditions, in the order of display. The first that holds wins; none gives missing."""
    source: str | None = Field(default=None, alias="from")
    """Another dataset or domain, whose records of the same subject give the value."""
    where: Sql | None = None
    """Which records of `from` count. `THIS.X` is variable X of the record that is being derived."""
    by: list[str] = []
    """Variables that must also be equal in the two datasets."""
    take: Take = "only"
    """How several records give one value. `only` refuses records that disagree; `any` gives `Y` or `N`; `first` and
    `last` follow `order`; `list` joins the distinct values with commas. Missing values are passed over."""
    order: list[str] = []
    """The variables that sort the records for `first` and `last`. A record that lacks the first is passed over."""
    derive: str | None = None
    """A function of the study's `derive.py` that returns USUBJID, the `by` variables and this variable."""
    default: float | str | None = None
    """The value where there is none."""
    type: Literal["text", "number"] | None = None
    """Converts the value, as a supplemental qualifier is always text."""
    round: int | None = None
    """Stores the value rounded to this many decimals."""
    qualifier: bool = False
    """It comes from SUPP--, so where the data lacks it the value is missing."""
    optional: bool = False
    """Where data that it needs was not delivered, the value is missing, with a warning."""
    warn_missing: str | None = None
    """Warns where the value is missing, naming the subjects, with this text for what follows from it."""
    categories: Categories | None = None
    """Its values in the order of display: a list, or a table from each value to its label."""
    decimals: int | None = None
    """The precision at which it counts as recorded. By default that is read from the values."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        rules = [key for key in ("value", "flag", "cases", "derive") if getattr(self, key) is not None]
        if len(rules) > 1:
            raise ValueError(f"give one of `{rules[0]}` and `{rules[1]}`, not both")
        if self.source is None and {"where", "take", "order"} & self.model_fields_set:
            raise ValueError("`where`, `take` and `order` need `from`")
        if self.source and not rules and self.take not in ("any", "count"):
            raise ValueError('`from` needs a `value`, unless `take` is "any" or "count"')
        if self.take in ("first", "last") and not self.order:
            raise ValueError(f'`take = "{self.take}"` needs `order`')
        return self

    @property
    def levels(self) -> dict[str, str] | None:
        """Each declared value and its label, in order."""
        if self.categories is not None:
            return self.categories
        if self.cases is not None:
            rest = [] if self.default is None else [str(self.default)]
            return {label: label for label in [*self.cases, *rest]}
        return {"Y": "Yes", "N": "No"} if self.flag is not None or self.take == "any" else None


class DatasetSettings(Model):
    """The keys that every `[datasets.NAME]` has."""

    kind: str
    """The rules that make its records."""
    label: str = ""
    """The dataset's label."""
    variables: dict[str, Variable] = {}
    """Further variables. Each is derived when something first needs it, so their order is free."""
