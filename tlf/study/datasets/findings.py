from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.errors import suggest
from tlf.study.measurements import Parameter
from tlf.study.model import Model, Sql
from tlf.study.variables import DatasetSettings
from tlf.study.visits import Baseline, VisitWindow

Read = Literal[
    "PARAMCD", "PARAM", "PARCAT1", "ASPEC", "AVAL", "AVALC", "AVALU", "ANRLO", "ANRHI", "ADT", "VISIT", "VISITNUM"
]


class Pick(Model):
    """A flag for one post-baseline record of each subject and parameter, such as the final value."""

    label: str
    """The flag's label."""
    where: Sql | None = None
    """The records to choose from, such as those of a phase."""
    take: Literal["first", "last", "min", "max", "worst"]
    """Which of them. Of equal values, the earliest."""
    of: str = "AVAL"
    """The variable that `min`, `max` and `worst` compare. A record without it is passed over."""


class Settings(DatasetSettings):
    """Results by parameter and visit: ADLB, ADVS, ADEG, ADQS and their like, with baseline, change and grades."""

    source: str = Field(alias="from")
    """A findings domain, or a dataset with PARAMCD, ADT and AVAL or AVALC."""
    where: Sql | None = None
    """Which of its records."""
    read: dict[Read, Sql] = {}
    """Expressions for variables that the source does not have under their ADaM or SDTM names."""
    by: list[str] = []
    """Variables, such as the position or the eye, each value of which has its own baseline and visits."""
    parameters: dict[str, Parameter] = {}
    """The parameters by their codes, in the order of display."""
    units: Literal["SI", "US"] = "SI"
    """`US` takes each parameter's `us_unit`, where it has one."""
    unit_synonyms: dict[str, list[str]] = {}
    """Other ways to write a unit. Letter case and spaces never matter."""
    below: Sql = "AVAL"
    """AVAL of a result such as `<5`, as an expression of its number: `AVAL / 2`, or `NULL`."""
    above: Sql = "AVAL"
    """AVAL of a result such as `>500`."""
    prefer: Sql | None = None
    """Records, such as the central laboratory's, that set aside the others of their visit."""
    same_day: Literal["each", "last", "mean", "worst"] = "each"
    """What stands for a day with several results. `mean` adds a record whose DTYPE is AVERAGE."""
    day_one: Sql = "TRTSDT"
    """The date that is day 1 of ADY and of the windows."""
    baseline: Baseline = Baseline()
    """The rule for ABLFL."""
    unscheduled: Sql = "VISIT = '' OR UPPER(VISIT) LIKE '%UNSCH%'"
    """The records that belong to no visit as collected."""
    windows: list[VisitWindow] = []
    """The analysis visits after baseline, in order. Without any, the visits are as collected."""
    pick: Literal["closest", "first", "last", "worst"] = "closest"
    """Which record of a visit gets ANL01FL. Where there is no nominal day, all are equally close."""
    ties: Literal["last", "first"] = "last"
    """Which of two records that are equally close, or equally bad."""
    locf: Literal["none", "post_baseline", "any"] = "none"
    """Fills a missed visit with the value of the visit before. `any` carries the baseline forward too."""
    flags: dict[str, Pick] = {}
    """Flags for final, lowest, highest or worst values, each under the name of its variable."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({window.number is None for window in self.windows}) > 1:
            raise ValueError("give every one of `windows` a `number`, or none")
        for code, parameter in self.parameters.items():
            if parameter.of and parameter.of not in self.parameters:
                hint = suggest(parameter.of, self.parameters)
                raise ValueError(f"{code} is `of` {parameter.of}, which `parameters` does not declare.{hint}")
        return self

    def parameter(self, code: str) -> Parameter:
        """A parameter's settings. One that is `of` another has that one's unit, scale and direction."""
        own = self.parameters.get(code) or Parameter()
        if not own.of:
            return own
        shared = {"unit", "factors", "decimals", "us_unit", "us_decimals", "scale", "worse"} - own.model_fields_set
        return own.model_copy(update={key: getattr(self.parameters[own.of], key) for key in shared})
