from typing import Literal, Self

from pydantic import model_validator

from tlf.study.model import Sql
from tlf.study.output import Output

Order = Literal["frequency", "alphabetical"]


class Settings(Output):
    """Subjects with a record, by any hierarchy of terms: adverse events, medications, history."""

    dataset: str = "ADAE"
    """The dataset or domain."""
    where: Sql | None = None
    """Which of its records."""
    by: list[str] = []
    """The hierarchy, outermost first. A subject counts once at each level."""
    sections: dict[str, Sql] = {}
    """A level above `by`: labels and their conditions. They may overlap, and each is shown even when it is empty."""
    any_label: str | None = None
    """The first row's label. By default "Subjects with any event"."""
    sort: Order | list[Order] = "frequency"
    """The order at all levels, or at each. `alphabetical` follows a variable's declared categories, if it has any."""
    sort_arm: str | None = None
    """The code of the arm whose frequency sorts. By default all arms together."""
    least_percent: float | None = None
    """Shows only the terms of the last level that reach this percentage in some arm."""
    events: bool = False
    """Adds the number of records."""
    worst: str | None = None
    """A numeric variable, such as ATOXGRN, by whose highest value each subject is counted too."""
    worst_name: str = "grade"
    """What the heading and the footnote call `worst`, such as "relationship"."""
    grades: dict[str, list[float]] = {}
    """The classes of `worst`, each with its values. By default its categories. They may overlap or leave gaps."""
    grades_as: Literal["columns", "rows"] = "columns"
    """Where the classes go."""
    person_years: str | None = None
    """A variable of ADSL. The cells then give records and their rate per 100 person-years."""
    test: Literal["fisher"] | None = None
    """A two-sided p-value for each comparison."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if isinstance(self.sort, list) and len(self.sort) != len(self.by):
            raise ValueError("a list in `sort` needs an entry for each of `by`")
        if self.grades and not self.worst:
            raise ValueError("`grades` needs `worst`")
        if self.worst and self.person_years:
            raise ValueError("give one of `worst` and `person_years`, not both")
        return self

    @property
    def hierarchy(self) -> list[str]:
        return ["section", *self.by] if self.sections else self.by

    def references(self) -> dict[str, list[str]]:
        return {"arms": [self.sort_arm] if self.sort_arm else []}
