"""Questionnaires and tests as data: their items, and how each scale is scored."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tlf.errors import suggest
from tlf.study.model import Model, Sql


class Answers(Model):
    """A run of items that are answered alike."""

    items: tuple[PositiveInt, PositiveInt]
    """The first and the last item's number."""
    min: float
    """The lowest answer."""
    max: float | None = None
    """The highest answer, if there is one."""
    whole: bool = True
    """Whether only whole numbers are answers."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.items[0] > self.items[1] or (self.max is not None and self.min >= self.max):
            raise ValueError("`items` is the first and the last number, and `min` is under `max`")
        return self


class ValueSet(Model):
    """A look-up file that values each combination of answers, country by country."""

    lookup: str
    """The file. It has COUNTRY, and either STATE and VALUE, or ITEM, LEVEL and LOSS."""
    fallback: str | None = None
    """The country whose values serve where the file lacks the subject's. Without it there is no score."""


class Scale(Model):
    """A score, under its PARAMCD. It has one of `items`, `formula` and `standardizes`."""

    label: str
    """Its name."""
    worse: Literal["high", "low"]
    """Which end of the score is the worse."""
    items: list[PositiveInt] = []
    """The numbers of its items."""
    score: Literal["mean", "sum", "percent", "reversed_percent"] = "mean"
    """Of the answered items. `percent` puts their mean on 0 to 100; a `sum` with gaps is the mean times all items."""
    reversed: list[PositiveInt] = []
    """Items whose answers count from the other end."""
    answered: Literal["half", "over_half", "all"] | PositiveInt | None = None
    """How many of its items a score needs. By default the instrument's rule."""
    value_set: ValueSet | None = None
    """Looks the score up from the answers to all its items."""
    formula: Sql | None = None
    """An expression of the scales above it, of ITEM1, ITEM2 and so on, and of ADSL."""
    standardizes: str | None = None
    """A scale above it, of which this is the z-score by the instrument's `norms`."""
    reliability: float | None = Field(default=None, gt=0, lt=1)
    """Its test-retest correlation. With the instrument's `norms` it gives RCI, the least reliable change."""
    important: float | None = Field(default=None, gt=0)
    """The least change that matters, MID. By default the instrument's."""
    decimals: int = Field(default=0, ge=0)
    """The precision at which it counts as recorded. Scores are never stored rounded."""

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if sum(map(bool, (self.items, self.formula, self.standardizes))) != 1:
            raise ValueError("give one of `items`, `formula` and `standardizes`")
        if self.value_set and not self.items:
            raise ValueError("`value_set` needs `items`")
        if len(set(self.items)) < len(self.items) or not set(self.reversed) <= set(self.items):
            raise ValueError("`items` has each number once, and `reversed` only numbers among them")
        if isinstance(self.answered, int) and self.answered > len(self.items):
            raise ValueError("`answered` is more than it has `items`")
        return self


class Instrument(Model):
    """A questionnaire or a test. Its code with `ANS` added is a parameter too: the percentage of items answered."""

    label: str
    """Its name, which is PARCAT1."""
    source: str = Field("QS", alias="from")
    """The domain of its answers."""
    where: Sql | None = None
    """Which of that domain's records."""
    prefix: str = ""
    """An item's `--TESTCD` is this and the item's number in two digits."""
    codes: dict[PositiveInt, str] = {}
    """The `--TESTCD` of items, by number, that `prefix` does not give."""
    answers: list[Answers] = Field(min_length=1)
    """Its items, and what each can be answered with."""
    answered: Literal["half", "over_half", "all"] = "all"
    """How many of a scale's items a score needs."""
    important: float | None = Field(default=None, gt=0)
    """The least change that matters on its scales, MID."""
    norms: str | None = None
    """A look-up file with TEST (a scale's code), MEAN and SD, by SEX and by limits such as AGELO and AGEHI."""
    scales: dict[str, Scale] = Field(min_length=1)
    """Its scales by their codes, in the order of display."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if len(self.items) < sum(run.items[1] - run.items[0] + 1 for run in self.answers):
            raise ValueError("an item is in two of `answers`")
        if not self.prefix and self.items.keys() - self.codes.keys():
            raise ValueError("give a `prefix`, or `codes` for every item")
        if len({self.code(item) for item in self.items}) < len(self.items):
            raise ValueError("two items have one code")
        for place, (code, scale) in enumerate(self.scales.items()):
            self._check(code, scale, list(self.scales)[:place])
        return self

    def _check(self, code: str, scale: Scale, above: list[str]) -> None:
        if unknown := [item for item in scale.items if item not in self.items]:
            raise ValueError(f"{code} has item {unknown[0]}, which `answers` lacks")
        bounded = scale.items if "percent" in scale.score else scale.reversed
        if any(self.items[item].max is None for item in bounded):
            raise ValueError(f"{code} needs a `max` for its items")
        if scale.standardizes and scale.standardizes not in above:
            hint = suggest(scale.standardizes, above)
            raise ValueError(f"{code} `standardizes` {scale.standardizes}, which is not a scale above it.{hint}")
        if (scale.standardizes or scale.reliability) and not self.norms:
            raise ValueError(f"{code} needs the instrument's `norms`")

    @property
    def items(self) -> dict[int, Answers]:
        return {item: run for run in self.answers for item in range(run.items[0], run.items[1] + 1)}

    def code(self, item: int) -> str:
        return self.codes.get(item, f"{self.prefix}{item:02}").upper()

    def fewest_answers(self, scale: Scale) -> int:
        rule, size = scale.answered or self.answered, len(scale.items)
        return (
            rule if isinstance(rule, int) else {"half": (size + 1) // 2, "over_half": size // 2 + 1, "all": size}[rule]
        )

    def parameters(self, code: str) -> dict[str, Scale]:
        """The scales, and after them the form itself. `code` is the instrument's."""
        form = Scale(label=f"{self.label} items answered (%)", worse="low", items=list(self.items))
        important = {"important": self.important}
        scales = {name: s if s.important else s.model_copy(update=important) for name, s in self.scales.items()}
        return scales | {f"{code}ANS": form}
