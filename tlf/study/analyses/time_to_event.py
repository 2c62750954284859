from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tlf.study.comparing import Testing, Unit
from tlf.study.output import Kind

Weight = Annotated[float, Field(ge=0)]


class Settings(Testing):
    """Kaplan-Meier estimates, rank tests and hazard ratios: a table, or with an `F` ID the curves."""

    kinds: ClassVar[tuple[Kind, ...]] = ("table", "figure")

    endpoint: str
    """One of the study's `endpoints`."""
    unit: Unit = "months"
    """The unit of every time that is printed or given here."""
    decimals: int = Field(1, ge=0, le=6)
    """The decimals of a time."""
    better: Literal["longer", "shorter"] = "longer"
    """Which times favour an arm. It sets the direction of one-sided tests."""
    events_by: str = "EVNTDESC"
    """The variable by which the events are counted; `""` for none."""
    censored_by: str = "EVNTDESC"
    """The variable by which the censored subjects are counted; `""` for none."""
    quartiles: bool = True
    """Prints the 25th and 75th percentiles beside the median."""
    range: bool = True
    """Prints the shortest and the longest time."""
    rates_at: list[PositiveFloat] = []
    """Times at which the rate is estimated."""
    within_follow_up: bool = False
    """Gives only the rates at times under the minimum follow-up."""
    cumulative: bool = False
    """Rates and curves show the share with an event, not the share without."""
    follow_up: bool = False
    """Adds the median follow-up, by the reverse Kaplan-Meier method."""
    restricted_means: list[PositiveFloat] = []
    """Times up to which the restricted mean is estimated, with its difference in each comparison."""
    restricted_variance: Literal["plain", "timelim"] = "plain"
    """That of SAS's RMST option, or of its TIMELIM option, which is m/(m − 1) times as large for m events."""
    landmark: PositiveFloat | None = None
    """Only the subjects whose time is longer than this are analysed, and every time counts from it."""
    test: Literal["logrank", "none"] = "logrank"
    """The test of each comparison."""
    weights: tuple[Weight, Weight] = (0, 0)
    """`[ρ, γ]` of the Fleming-Harrington test. `[0, 0]` is the log-rank test."""
    overall_test: bool = False
    """Adds one test of all the arms together."""
    cox: Literal["stratified", "adjusted", "unadjusted", "none"] = "stratified"
    """How the Cox model allows for the strata, if there are any: as strata, as covariates or not at all."""
    ties: Literal["breslow", "efron"] | None = None
    """In place of the convention."""
    score_test: bool = False
    """Adds the Cox model's score test of treatment."""
    planned_at: list[str] = []
    """The study's `looks` at which the plan makes this analysis. Where the data is that of none, a footnote says so."""
    band: bool = False
    """In a figure: the pointwise limits of each curve, at the first level of `confidence`."""
    log_log: bool = False
    """In a figure: log(−log S) against the logarithm of time, on which proportional hazards give parallel curves."""
    tick_every: PositiveFloat | None = None
    """In a figure: the time between ticks, and so between numbers at risk."""
    until: PositiveFloat | None = None
    """In a figure: the end of the time axis. By default it covers every subject."""
    x_label: str | None = None
    """In a figure: the title of the time axis."""
    y_label: str | None = None
    """In a figure: the title of the vertical axis, which is in percent."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.by and self.kind == "figure":
            raise ValueError("a figure takes no `by`: make one for each subgroup, with `each` and `subset`")
        if self.test == "none" and (self.decisions or self.overall_test):
            raise ValueError('`decisions` and `overall_test` need a test, but `test` is "none"')
        if self.cox == "none" and self.score_test:
            raise ValueError('`score_test` needs a Cox model, but `cox` is "none"')
        if self.log_log and (self.cumulative or self.band or self.tick_every):
            raise ValueError("`log_log` goes with none of `cumulative`, `band` and `tick_every`")
        return self

    def references(self) -> dict[str, list[str]]:
        return {"endpoints": [self.endpoint], "looks": self.planned_at}
