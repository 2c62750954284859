"""The keys that every output has, and its ID."""

import re
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from tlf.study.model import Model, Sql, Threshold

Kind = Literal["table", "listing", "figure"]
_KINDS: dict[str, Kind] = {"T": "table", "L": "listing", "F": "figure"}
_ID = re.compile(r"[TLF]\d{1,4}(\.\d{1,4}){0,9}", re.ASCII)


class Trigger(Threshold):
    """An analysis that the plan makes only when the percentage of subjects who meet a condition reaches a limit."""

    label: str
    """What is counted."""
    where: Sql
    """The condition, on ADSL."""
    population: str
    """The population of which the percentage is taken."""


class Output(Model):
    """The keys that every `[[output]]` has. Its analysis adds its own."""

    kinds: ClassVar[tuple[Kind, ...]] = ("table",)
    """What the analysis can make. One that makes figures has a module in `tlf.render.figures`."""

    comparative: ClassVar[bool] = False
    """Whether the analysis is nothing but a comparison of arms, so that `--blind` leaves it out."""

    id: str
    """`T`, `L` or `F` and a number, as in ICH E3: `T14.2.1.1`."""
    title: str = Field(min_length=1)
    """The title under the number."""
    sap: list[str] = []
    """The sections of the plan that ask for it."""
    shell: str
    """The template, `shells/NAME.j2` in the study's `templates/` or built in."""
    analysis: str
    """What is computed. By default the analysis that has the shell's name."""
    population: str
    """The name of a population."""
    subset: Sql | None = None
    """A condition on ADSL that narrows the population, and so each N."""
    subset_label: str | None = None
    """What the subset is, printed after the population."""
    arms: list[str] | None = None
    """The codes of the arms to show. By default all; `[]` pools them."""
    total: bool = False
    """Adds a column of all the arms shown."""
    group: str | None = None
    """A variable of ADSL, with declared categories, whose values take the place of the arms."""
    comparisons: list[tuple[str, str]] | None = None
    """Pairs of arm codes, the control second. By default the study's."""
    cutoff: str | None = None
    """The name of one of the study's `looks`, at which the data is cut for this output."""
    trigger: Trigger | None = None
    """Where it is not met, the output shows its value and says so."""
    footnotes: list[str] = []
    """Printed after the shell's own."""
    sets: list[str] = []
    """Named sets that it belongs to, for `--set`."""
    blind: bool | None = None
    """Whether `--blind` makes it. By default it does, unless the settings name what reveals an arm."""
    page: dict[str, Any] = {}
    """Keys of `[page]` that differ for this output."""
    file: str = Field("", exclude=True)
    """The file that declares it, for messages."""

    @field_validator("id")
    @classmethod
    def _well_formed(cls, given: str) -> str:
        if not _ID.fullmatch(given):
            raise ValueError("an ID is T, L or F and numbers between dots, such as T14.2.1.1")
        return given

    @model_validator(mode="after")
    def _kind_fits(self) -> Self:
        if self.kind not in self.kinds:
            raise ValueError(f"the analysis `{self.analysis}` makes a {self.kinds[0]}, but the ID is a {self.kind}'s")
        return self

    @property
    def kind(self) -> Kind:
        return _KINDS[self.id[0]]

    @property
    def number(self) -> str:
        """As printed: `Table 14.2.1.1`."""
        return f"{self.kind.capitalize()} {self.id[1:]}"

    @property
    def stem(self) -> str:
        """The name of its files: `t-14-2-1-1`."""
        return f"{self.id[0].lower()}-{self.id[1:].replace('.', '-')}"

    @property
    def place(self) -> str:
        return f"{self.file}, {self.id}"

    @property
    def sort_key(self) -> tuple[tuple[int, ...], int]:
        return tuple(int(part) for part in self.id[1:].split(".")), "TFL".index(self.id[0])

    def references(self) -> dict[str, list[str]]:
        """The names that it uses, by the table of the study that must define them, such as `endpoints`."""
        return {}
