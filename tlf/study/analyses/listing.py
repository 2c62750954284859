import re
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.output import Kind, Output


class ListingColumn(Model):
    """A column of a listing. A plain text stands for `{ show = "…" }`."""

    show: str
    """A variable, or text with variables in braces. A part in square brackets is left out where one of its variables is
    missing: `{AESTDTC}[ ({ASTDY})]`."""
    label: str | None = None
    """By default that of its first variable."""
    key: bool = False
    """Printed only when it changes and at the top of each page. Keys come first."""
    align: Literal["left", "center", "right", "decimal"] = "left"
    """How its cells line up."""
    decimals: int | None = None
    """Decimals of its numbers. By default the variable's own, or else as recorded, up to four."""
    width: float | None = None
    """Inches. By default it follows the text."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        given = {"show": given} if isinstance(given, str) else given
        if isinstance(given, dict) and isinstance(given.get("show"), str) and given["show"].isidentifier():
            return given | {"show": f"{{{given['show']}}}"}
        return given

    @model_validator(mode="after")
    def _shows_data(self) -> Self:
        if not self.variables:
            raise ValueError("`show` needs a variable, as AEDECOD or {AEDECOD}")
        return self

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(re.findall(r"\{(\w+)\}", self.show)))

    @property
    def pieces(self) -> list[tuple[bool, list[tuple[bool, str]]]]:
        """Each stretch of `show`: whether it is optional, and its parts, each a variable or not."""
        return [
            (index % 2 == 1, [(place % 2 == 1, part) for place, part in enumerate(re.split(r"\{(\w+)\}", stretch))])
            for index, stretch in enumerate(re.split(r"\[(.*?)\]", self.show, flags=re.DOTALL))
            if stretch
        ]


class Settings(Output):
    """A row for each record."""

    kinds: ClassVar[tuple[Kind, ...]] = ("listing", "table")

    dataset: str = "ADSL"
    """The dataset or domain to list."""
    where: Sql | None = None
    """Which records."""
    columns: list[ListingColumn] = Field(min_length=1)
    """The columns after the arm and the subject."""
    subject: str = "USUBJID"
    """The subject's column, written as a column's `show`. `""` lists a look-up file, without arm or subject."""
    subject_label: str = "Subject"
    """Its heading."""
    first: list[ListingColumn] = []
    """Key columns that come before the arm and the subject, and sort before them."""
    order: list[str] = []
    """The variables that sort a subject's records."""

    def all_columns(self, arms: bool) -> list[ListingColumn]:
        first = [column.model_copy(update={"key": True}) for column in self.first]
        if not self.subject:
            return [*first, *self.columns]
        arm = [ListingColumn(show="{arm}", label="Arm", key=True)] if arms else []
        return [*first, *arm, ListingColumn(show=self.subject, label=self.subject_label, key=True), *self.columns]
