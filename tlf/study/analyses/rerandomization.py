from typing import ClassVar, Literal

from pydantic import Field

from tlf.study.model import Model
from tlf.study.output import Kind, Output


class Test(Model):
    """One of `tests`: an analysis that is repeated on each replicate."""

    label: str
    """Its heading."""
    output: str
    """The ID of a `time_to_event` output with a log-rank test, or of a `response` output with the CMH test."""
    rate: int = Field(1, ge=1)
    """Which of a `response` output's `rates`, counted from 1."""


class Settings(Output):
    """A re-randomization test under minimization: a table, or with an `F` ID the distribution of the statistics."""

    kinds: ClassVar[tuple[Kind, ...]] = ("table", "figure")
    comparative: ClassVar[bool] = True

    tests: list[Test] = Field(min_length=1)
    """The analyses. All share the same replicates."""
    sides: Literal[1, 2] = 2
    """The sides of the p-values."""
    replicates: int = Field(50_000, ge=1, le=1_000_000)
    """The number of allocations."""
    seed: int = Field(1, ge=0)
    """That of the allocations."""
    strata: list[str] | None = Field(None, min_length=1)
    """The variables of ADSL that the minimization balances. By default the study's `strata`."""
    order: list[str] = Field(["RANDDT"], min_length=1)
    """The variables of ADSL that give the order of randomization. USUBJID breaks a tie."""
    threshold: float = Field(ge=0)
    """A subject goes, with equal chances, to any arm whose total over the factors is within this of the lowest."""
    random_share: float = Field(ge=0, le=1)
    """The share (0 to 1) of allocations that are wholly random."""

    def references(self) -> dict[str, list[str]]:
        return {"outputs": [test.output for test in self.tests]}
