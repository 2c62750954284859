from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.output import Output
from tlf.study.variables import Categories

Denominator = Literal["population", "observed", "parent"]
Statistic = Literal["n", "mean", "median", "quartiles", "range", "sum", "missing", "interval"]


class Line(Model):
    """One of a summary's `rows`: a variable, a count of the subjects who meet `where`, or a label alone."""

    label: str | None = None
    """By default the variable's. With `""` the categories stand directly under the row above."""
    describe: str | None = None
    """A numeric variable to describe."""
    tabulate: str | None = None
    """A variable whose categories are counted. A subject counts once in each."""
    where: Sql | None = None
    """Which records. It holds for the nested `rows` too."""
    dataset: str | None = None
    """By default that of the row above, or the output's."""
    rows: list["Line"] = []
    """Indented under it. Those on another dataset are of this row's subjects."""
    among: Sql | None = None
    """Narrows the records, and makes the subjects who have such a record the denominator."""
    denominator: Denominator | None = None
    """`observed`: the subjects who have a value, or for a count any record. `parent`: the subjects of the row above."""
    count: Literal["subjects", "records"] = "subjects"
    """What is counted or described. A variable described by subject must have one record for each."""
    worst: bool = False
    """Counts a subject only in the last of its categories."""
    categories: Categories | None = None
    """In place of the variable's own."""
    found_only: bool = False
    """Leaves out declared categories that nobody is in."""
    sort: Literal["order", "frequency"] = "order"
    """The order of the categories."""
    statistics: list[Statistic] | None = None
    """In place of the output's."""
    decimals: int | None = None
    """The precision at which the variable counts as recorded."""
    percent: bool = True
    """With `false`, a count stands alone."""
    interval: bool = False
    """Adds the exact interval of a count's percentage."""
    test: Literal["anova", "chisq", "fisher"] | None = None
    """A test of no difference among the arms."""
    exact_below: float | None = None
    """With `chisq`: Fisher's test is taken where an expected count is under this."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.describe and self.tabulate:
            raise ValueError("give one of `describe` and `tabulate`, not both")
        if not self.variable and not self.label:
            raise ValueError("a row needs a `label`, `describe` or `tabulate`")
        if self.test and (self.test == "anova") != bool(self.describe):
            raise ValueError("`anova` goes with `describe`, and the other tests with counts")
        return self

    @property
    def variable(self) -> str | None:
        return self.describe or self.tabulate

    @property
    def counts(self) -> bool:
        """Whether the row itself is a count."""
        return not self.variable and self.where is not None


class Placed(NamedTuple):
    """A row in its place in the table."""

    number: int
    level: int
    line: Line
    dataset: str
    parent: int | None
    denominator: Denominator


class Settings(Output):
    """Counts and descriptive statistics, row by row: demographics, disposition, overviews of adverse events."""

    dataset: str = "ADSL"
    """The dataset of the rows that name none."""
    where: Sql | None = None
    """Which of its records."""
    by: list[str] = []
    """Repeats the rows for each value of these variables. Those of ADSL also narrow the denominator."""
    rows: list[Line] = Field(min_length=1)
    """The rows, in order."""
    stub: str = ""
    """The heading over the row labels."""
    denominator: Denominator | None = None
    """That of the rows that state none. By default the population for counts, and the convention for categories."""
    statistics: list[Statistic] = ["n", "mean", "median", "range"]
    """The lines of a described variable. `interval` is the mean's."""
    events: bool = False
    """Adds the number of records to each count of subjects."""

    def lines(self, convention: Denominator) -> list[Placed]:
        placed: list[Placed] = []

        def walk(rows: list[Line], parent: Placed | None) -> None:
            for line in rows:
                usual = self.denominator or (convention if line.tabulate else "population")
                denominator = line.denominator or ("observed" if line.among else usual)
                dataset = line.dataset or (parent.dataset if parent else self.dataset)
                level = parent.level + 1 if parent else 0
                placed.append(Placed(len(placed), level, line, dataset, parent.number if parent else None, denominator))
                walk(line.rows, placed[-1])

        walk(self.rows, None)
        return placed
