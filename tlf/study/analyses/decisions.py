from typing import ClassVar, Self

from pydantic import Field, model_validator

from tlf.errors import suggest
from tlf.study.model import Threshold
from tlf.study.sequential import Boundary, Sequential, Source, check_boundary


class Hypothesis(Source):
    """One of `hypotheses`: that an arm is no better than its control."""

    label: str
    """Its row."""
    looks: list[str] | None = Field(None, min_length=1)
    """The labels of the looks that analyse it. By default all. At a later look its last result stands."""
    boundary: Boundary | None = None
    """In place of the output's."""


class Futility(Threshold, Source):
    """One of `futility`: the trial is futile where a hazard ratio reaches the limit. It binds no test."""

    label: str
    """Its row."""
    look: str
    """The label of the look at which it is judged."""


class Settings(Sequential):
    """A fixed sequence of hypotheses, each judged on the p-value of another output, at one look or several."""

    comparative: ClassVar[bool] = True

    hypotheses: list[Hypothesis] = []
    """In the order of testing."""
    futility: list[Futility] = []
    """Bounds on hazard ratios."""
    information_from: str | None = None
    """The ID of the output whose events give the information of each comparison. By default each hypothesis's own."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not (self.hypotheses or self.futility):
            raise ValueError("give `hypotheses`, `futility` or both")
        labels = [look.label for look in self.looks]
        named = [label for hypothesis in self.hypotheses for label in hypothesis.looks or []]
        for label in [*named, *(bound.look for bound in self.futility)]:
            if label not in labels:
                raise ValueError(f"no look has the label {label!r}.{suggest(label, labels)}")
        for hypothesis in self.hypotheses:
            count = len(self.looks_of(hypothesis))
            check_boundary(repr(hypothesis.label), self.boundary_of(hypothesis), count, self.alpha, self.sides)
        return self

    def looks_of(self, hypothesis: Hypothesis) -> list[int]:
        """The places, among `looks`, of those that spend a hypothesis's alpha."""
        return [place for place, look in enumerate(self.looks) if look.label in (hypothesis.looks or [look.label])]

    def boundary_of(self, hypothesis: Hypothesis) -> Boundary | None:
        """A hypothesis that one look analyses has the whole of alpha, unless it has a boundary of its own."""
        single = hypothesis.looks is not None and len(hypothesis.looks) == 1
        return hypothesis.boundary or (None if single else self.boundary)

    def references(self) -> dict[str, list[str]]:
        sources: list[Source] = [*self.hypotheses, *self.futility]
        named = [*(source.output for source in sources), *filter(None, [self.information_from])]
        return super().references() | {"outputs": named}
