"""The keys that the tables of findings share: which parameters, at which time points, in which categories."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.output import Output
from tlf.study.variables import Categories

OfDay = Literal["analysed", "last", "worst"]
_LABELS = {
    "baseline": "Baseline",
    "visits": "",
    "first": "First post-baseline",
    "last": "Last post-baseline",
    "min": "Lowest post-baseline",
    "max": "Highest post-baseline",
    "worst": "Worst post-baseline",
}


class TimePoint(Model):
    """One of an output's `at`. A plain text stands for `{ take = "…" }`."""

    take: Literal["baseline", "visits", "first", "last", "min", "max", "worst"]
    """The baseline, each analysis visit after it, or one post-baseline record of each subject."""
    label: str
    """Its row. By default that says what is taken."""
    period: Sql | None = None
    """The post-baseline records to take it from, in place of the output's `period`."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        given = {"take": given} if isinstance(given, str) else given
        return {"label": _LABELS.get(str(given.get("take")), ""), **given} if isinstance(given, dict) else given


class OverTime(Output):
    """The keys of `by_visit` and `shift`."""

    dataset: str
    """A dataset of the kind `findings`."""
    parameters: list[str] = []
    """The codes of the parameters, in order. By default all that have such results."""
    where: Sql | None = None
    """Which records, the baseline ones included: a category of parameters, say."""
    period: Sql | None = None
    """Which of the post-baseline records, such as those on treatment or in a phase."""
    at: list[TimePoint] = Field(min_length=1)
    """The time points, in order."""
    least_subjects: int = Field(default=1, ge=1)
    """Leaves out a visit at which fewer subjects than this have a parameter's value, in all arms together."""
    paired: bool = False
    """Takes only the subjects who have a value both at baseline and after it."""
    tabulate: str | None = None
    """What is counted: `grade` (each toxicity, low and high apart), `result`, or a variable such as ANRIND."""
    categories: Categories | None = None
    """In place of the variable's own. Values with one label are pooled, as grades 0 to 2."""
    of_day: OfDay | None = None
    """Whose category counts where a day has several results: that of the dataset's value for the day, which may be a
    mean, or the last or the worst observed. By default `analysed`, but `worst` for grades where that is a mean."""
    of_baseline_day: OfDay | None = None
    """The same for the day of the baseline, where it differs."""
    layout: Literal["grid", "list"] = "grid"
    """`grid` has a column for each category. `list` has one for each arm, and suits parameters of unlike categories."""

    @model_validator(mode="after")
    def _distinct_points(self) -> Self:
        if len({point.label for point in self.at}) < len(self.at):
            raise ValueError("each of `at` needs a `label` of its own")
        return self

    def references(self) -> dict[str, list[str]]:
        return {"datasets": [self.dataset.partition(".")[0]]}
