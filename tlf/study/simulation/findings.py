"""Panels of tests on a schedule of visits, for any findings domain."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from tlf.errors import suggest
from tlf.study.model import Model
from tlf.study.simulation.values import Columns, Domain, Number, Share, Value, Variable, Weights, Who


class Visits(Model):
    """When a panel is done."""

    screening: bool = True
    """At the screening visit."""
    cycle_days: list[PositiveInt] = Field(default_factory=list)
    """On these days of each cycle."""
    weeks: list[PositiveInt] = Field(default_factory=list)
    """In these weeks after day 1, on treatment or off."""
    every_weeks: PositiveInt | None = None
    """And so many weeks apart after the last of `weeks`."""
    assessments: bool = False
    """At each disease assessment, the baseline one included."""
    end_of_treatment: bool = False
    """At the end-of-treatment visit."""
    follow_up: list[PositiveInt] = Field(default_factory=list)
    """So many days after the last dose."""
    where: Who = "TRUE"
    """Keeps only these visits. It can use VISIT, EPOCH, CYCLE, PHASE_CYCLE, DAY and DATE."""


class Trend(Model):
    """How results move after the first dose, in standard deviations."""

    on_treatment: Number = 0
    """The shift until the end-of-treatment visit."""
    per_year: Number = 0
    """The drift in a year."""
    after_progression: Number = 0
    """The shift from progression on."""


class Test(Trend):
    """A test. Its result is numeric (`mean`), ordinal (`levels`) or drawn afresh each time (`result`)."""

    name: str = Field(max_length=40)
    """--TEST."""
    where: Who = "TRUE"
    """Who has it, and at which visits."""
    items: tuple[PositiveInt, PositiveInt] | None = None
    """First and last of a run of like items. Each adds its two-digit number to the code and the name."""
    code: str | None = None
    """--TESTCD; the table's key by default."""
    mean: Number | None = None
    """The mean, or with `log` the median. It can use the results of the numeric tests above it, by their codes."""
    sd: float = Field(default=0, ge=0)
    """The standard deviation, or with `log` that of the logarithm."""
    log: bool = False
    """Whether results are lognormal."""
    levels: Weights | None = None
    """Ordered results, lowest first, with their weights at baseline."""
    result: Value | None = None
    """A constant or a draw."""
    stability: Share = 0.7
    """The share of the variance that lies between subjects."""
    from_baseline: bool = False
    """Results equal `mean` up to day 1, so that they agree with a trait, and vary only afterwards."""
    step: PositiveInt | None = None
    """Results are multiples of this."""
    worse: Literal["high", "low"] = "high"
    """The way in which the panel's trend and its shared score move this test."""
    unit: str | None = None
    """The standard unit."""
    decimals: int = Field(default=0, ge=0)
    """Decimals recorded."""
    limits: tuple[float, float] | None = None
    """Results are clipped to these; by default they are only kept from being negative."""
    normal_range: tuple[float, float] | None = None
    """The normal range."""
    female_range: tuple[float, float] | None = None
    """The normal range of women, where it differs."""
    quantifiable: tuple[float, float] | None = None
    """Results outside are written with `<` or `>`, and have no numeric value."""
    local_units: dict[str, PositiveFloat] = Field(default_factory=dict)
    """Units of local laboratories, each with the factor from the standard unit."""

    def codes(self, key: str) -> dict[str, str]:
        """The name of each test code that this table stands for."""
        code = self.code or key
        if self.items is None:
            return {code: self.name}
        return {f"{code}{item:02}": f"{self.name} {item}" for item in range(self.items[0], self.items[1] + 1)}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.mean, self.levels, self.result)) != 1:
            raise ValueError("give one of `mean`, `levels` and `result`")
        return self


class Episode(Model):
    """Extreme results of one or more tests at one visit after the first dose."""

    share: Number
    """Share of treated subjects who have one."""
    results: dict[str, tuple[float, float]]
    """The span of the result, by test code."""


class Panel(Trend):
    """Tests done together. Its trend is towards worse results, and adds to that of each test."""

    domain: Domain
    """The domain. Several panels may write to one."""
    category: str | None = None
    """--CAT."""
    where: Who = "TRUE"
    """Who has it."""
    visits: Visits = Visits()
    """When."""
    points: list[dict[Variable, str | float]] = Field(default_factory=list)
    """Repeats within a visit, such as eyes or time points, by their variables. HOURS sets the time after dosing."""
    tests: dict[str, Test] = Field(min_length=1)
    """The tests, by code."""
    correlation: Share = 0
    """The share of each test's variance that comes from a score shared by the panel."""
    episodes: dict[str, Episode] = Field(default_factory=dict)
    """Occasional extreme results."""
    times: bool = False
    """Whether --DTC has a time of day."""
    missed: Share = 0.03
    """Chance that the panel is missed at a visit after screening."""
    missed_screening: Share = 0.005
    """Chance that it is missed at screening."""
    not_done: Share = 0
    """Share of the missed panels that leave a record with --STAT = NOT DONE."""
    missing_results: Share = 0.003
    """Chance that one result is missing."""
    incomplete: Share = 0
    """Chance that about 60% of the results of a visit are missing."""
    unscheduled: Share = 0
    """Chance of an unscheduled visit in the ten days after a visit."""
    repeated: Share = 0
    """Chance that the panel is done again on the same day."""
    local: Share = 0
    """Chance that a local laboratory does the panel: half of the time as well as the central one."""
    unconverted: Share = 0
    """Share of local panels whose standard results are left in the local unit."""
    columns: Columns = Field(default_factory=dict)
    """More variables, drawn once for each visit."""

    @model_validator(mode="after")
    def _codes_are_valid(self) -> Self:
        tests = {code: test for key, test in self.tests.items() for code in test.codes(key)}
        if long := [code for code in tests if len(code) > 8]:
            raise ValueError(f"the test code {long[0]} is longer than 8 characters")
        numeric = [code for code, test in tests.items() if test.mean is not None]
        for name, episode in self.episodes.items():
            if unknown := [code for code in episode.results if code not in numeric]:
                raise ValueError(f"episode {name}: no test {unknown[0]} has a `mean`.{suggest(unknown[0], numeric)}")
        return self
