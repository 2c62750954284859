"""A study: its arms, populations, conventions, datasets and outputs."""

import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import Field, SerializeAsAny, model_validator

from tlf.study.blinding import Blinding
from tlf.study.data import DataSettings
from tlf.study.endpoints import Endpoint
from tlf.study.model import Model, Sql
from tlf.study.output import Output
from tlf.study.page import PageSettings
from tlf.study.responses import Response
from tlf.study.variables import DatasetSettings, Variable

FORMAT = 1
TOTAL = "Total"


class Arm(Model):
    """One of `[[arms]]`, in the plan's order."""

    code: str
    """Its value of DM `ARMCD`."""
    label: str
    """Its column heading."""
    short: str | None = None
    """A shorter label, for listings."""
    treated: Sql | None = None
    """Who counts as treated in it: a condition on ADSL. The first arm whose condition holds wins, and a treated subject
    who meets none stays in the planned arm."""


class Population(Model):
    """One of `[populations.NAME]`."""

    label: str
    """Printed under each title."""
    flag: str
    """Its variable in ADSL, such as `SAFFL`."""
    where: Sql
    """Who belongs to it: a condition on ADSL."""
    arm: Literal["planned", "actual", "none"] = "planned"
    """The arm in which a subject is shown. `none` pools all, as for screened subjects."""


class Conventions(Model):
    """`[conventions]`: how numbers are computed and printed, unless an output says otherwise."""

    subjects: str = "subjects"
    """The plan's word for them, in the plural."""
    confidence: float = 95
    """The two-sided level of intervals, in percent."""
    ties: Literal["breslow", "efron"] = "breslow"
    """Tied times in Cox models."""
    days_per_month: float = 30.4375
    """The length of a month."""
    denominator: Literal["population", "observed"] = "population"
    """Whether the percentages of a categorical variable count subjects whose value is missing."""
    percent_decimals: int = 1
    """Decimals of a percentage."""
    small_percent: bool = False
    """Prints a percentage that is over 0 and under the last decimal as `<0.1`."""
    p_decimals: int = 4
    """Decimals of a p-value."""
    judge_p_at: int | None = None
    """Rounds a p-value to this many decimals before it is compared with its level, unless the level has more."""
    ratio_decimals: int = 3
    """Decimals of a hazard ratio, an odds ratio or a relative risk."""
    most_decimals: int = 3
    """The most decimals at which data counts as recorded. Means and medians get one more, deviations two."""


class Cutoff(Model):
    """A data cut-off: a date, or the day of an endpoint's Nth event."""

    date: datetime.date | None = None
    """The last day whose data counts."""
    endpoint: str | None = None
    """With `events`: the endpoint whose events are counted."""
    events: int | None = Field(default=None, gt=0)
    """The cut-off is the day of this event."""
    population: str | None = None
    """The population in which the events are counted."""
    datasets: list[str] | None = None
    """The datasets that are cut. By default all."""

    @model_validator(mode="after")
    def _date_or_events(self) -> Self:
        if (self.date is None) == (self.events is None) or (self.events is None) != (self.endpoint is None):
            raise ValueError("give a `date`, or an `endpoint` and its `events`")
        return self


class Comparison(NamedTuple):
    """Two columns of an output, by their labels."""

    arm: str
    versus: str


class Study(Model):
    """The keys of `study.toml`."""

    format: int
    """The version of this format: 1."""
    id: str
    """The protocol number, and the STUDYID that the data should have."""
    title: str = ""
    """The trial in a line."""
    sponsor: str = ""
    """Printed on every page."""
    arms: list[Arm] = Field(min_length=1)
    """The arms, in the order of their columns."""
    comparisons: list[tuple[str, str]] | None = None
    """Pairs of arm codes, the control second. By default each arm against the last."""
    strata: list[str] = []
    """The variables of ADSL that stratified analyses use."""
    populations: dict[str, Population] = {}
    """The analysis populations."""
    conventions: Conventions = Conventions()
    """How numbers are computed and printed."""
    data: DataSettings = DataSettings()
    """How the data files are read."""
    blind: Blinding = Blinding()
    """What reveals an arm, for `--blind`."""
    page: PageSettings = PageSettings()
    """Paper, font, header and footer."""
    cutoff: Cutoff | None = None
    """The plan's data cut-off. `--cutoff` replaces it."""
    looks: dict[str, Cutoff] = {}
    """Named cut-offs, such as an interim analysis, for `--cutoff NAME` and an output's `cutoff`."""
    responses: dict[str, Response] = {}
    """The definitions of response, which make ADRS."""
    endpoints: dict[str, Endpoint] = {}
    """The time-to-event endpoints, which make ADTTE."""
    datasets: dict[str, SerializeAsAny[DatasetSettings]] = {}
    """The analysis datasets."""
    outputs: list[SerializeAsAny[Output]] = Field([], alias="output")
    """The tables, listings and figures."""
    omit: list[str] = []
    """IDs of included outputs that this study does without. Globs work."""
    folder: Path = Field(Path(), exclude=True)
    """Where the definition lives."""

    @property
    def template_folders(self) -> tuple[Path, ...]:
        return (self.folder / "templates",)

    def variable(self, dataset: str, name: str) -> Variable | None:
        """The declaration that a variable of a dataset has: its own, its source's or ADSL's."""
        names: list[str] = []
        source: str | None = dataset.partition(".")[0]
        while source in self.datasets and source not in names:
            names.append(source)
            source = getattr(self.datasets[source], "source", None)
        declared = (self.datasets[owner].variables.get(name) for owner in [*names, "ADSL"])
        return next((variable for variable in declared if variable), None)

    def groups(self, output: Output) -> dict[str, str]:
        """The code and the label of each arm that an output shows; none where it pools them."""
        if output.group:
            variable = self.variable("ADSL", output.group)
            groups = (variable and variable.levels) or {}
            return {} if output.arms == [] else groups
        if self.populations[output.population].arm == "none":
            return {}
        return {arm.code: arm.label for arm in self.arms if output.arms is None or arm.code in output.arms}

    def columns(self, output: Output) -> list[str]:
        """The labels of an output's arms, with the total where it has one."""
        labels = list(self.groups(output).values())
        return [*labels, TOTAL] if not labels or (output.total and len(labels) > 1) else labels

    def compared(self, output: Output) -> list[Comparison]:
        """The comparisons of an output, among the arms that it shows."""
        groups = self.groups(output)
        pairs = output.comparisons if output.comparisons is not None or output.group else self.comparisons
        if pairs is None:
            codes = list(groups) if output.group else [arm.code for arm in self.arms]
            pairs = [(code, codes[-1]) for code in codes[:-1]]
        return [Comparison(groups[arm], groups[versus]) for arm, versus in pairs if {arm, versus} <= groups.keys()]

    def page_of(self, output: Output) -> PageSettings:
        if not output.page:
            return self.page
        return PageSettings.model_validate(self.page_keys(output))

    def page_keys(self, output: Output) -> dict[str, Any]:
        keys = self.page.model_dump(exclude_unset=True)
        nested = {key: keys[key] | own for key, own in output.page.items() if isinstance(own, dict) and key in keys}
        return keys | output.page | nested
