"""Time-to-event endpoints: the parameters of ADTTE."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tlf.study.model import Model, Sql

BUILT_IN = ("randomization", "first_dose", "last_dose", "death", "last_alive")
FROM_RESPONSES = ("assessment", "stable_or_better", "progression", "response")


class Dates(Model):
    """Dated records that start, end or censor a time. A plain text stands for `{ name = "…" }`."""

    name: str | None = None
    """Dates that are built in or in `[datasets.ADTTE.dates]`. Keys beside it change them for this use."""
    label: str = ""
    """EVNTDESC where they are the event, and CNSDTDSC where they date the censoring."""
    source: str = Field(default="ADSL", alias="from")
    """The dataset or domain."""
    where: Sql | None = None
    """Which of its records. One that is chosen but has no date gives a warning."""
    date: Sql = "ADT"
    """The date of a record."""
    when: Sql | None = None
    """The criterion, such as `CHG <= -10`, where `where` chooses a series of assessments."""
    maintained_days: PositiveInt | None = None
    """The criterion must hold without a break up to a record at least this many days later. 1 is the next record."""
    dated: Literal["onset", "confirmation"] = "onset"
    """With `maintained_days`: which of the two records gives the date."""
    unless_reversed_within: float | None = Field(default=None, gt=0)
    """A record does not count where one within this many days after it fails the criterion. `inf` is for good."""
    take: Literal["each", "last", "all"] = "each"
    """`last` keeps a subject's latest record. `all` does too, but only if all have a date and meet `when`."""
    optional: bool = False
    """Passed over where the data was not delivered."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.name is None and self.when is None and (self.maintained_days or self.unless_reversed_within):
            raise ValueError("`maintained_days` and `unless_reversed_within` need the criterion in `when`")
        if self.name is None and self.dated == "confirmation" and not self.maintained_days:
            raise ValueError('`dated = "confirmation"` needs `maintained_days`')
        return self


class MissedVisits(Model):
    """What becomes of an event that comes too long after the assessment before it, or after the start."""

    then: Literal["censor", "event", "ignore"] = "censor"
    """Censor at that assessment, move the event to the first missed one, or leave the event as it is."""
    gap_days: PositiveInt | None = None
    """The longest gap that is not missed visits."""
    from_day: dict[int, PositiveInt] = {}
    """Other limits, where the assessment before the gap is on or after a study day: `{ 169 = 105 }`."""
    day_one: Sql = "RANDDT"
    """The date that is day 1 of `from_day`."""
    first_missed_days: PositiveInt | None = None
    """For `event`: the days from the assessment to the first one missed."""
    since: list[Dates] | None = None
    """The assessments that close a gap. By default those of `censor_at`."""
    only: list[str] | None = None
    """The names of the events to which the rule applies, such as `["death"]`. By default all."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.then != "ignore" and self.gap_days is None:
            raise ValueError("`gap_days` is missing")
        if self.then == "event" and self.first_missed_days is None:
            raise ValueError('`then = "event"` needs `first_missed_days`')
        if self.then == "event" and (self.first_missed_days or 0) > min([self.gap_days or 0, *self.from_day.values()]):
            raise ValueError("`first_missed_days` cannot be longer than the gap")
        return self


class Reasons(Model):
    """The texts of EVNTDESC for censored subjects."""

    no_event: str = "No event"
    """Followed without an event."""
    no_assessment: str | None = None
    """Censored at the start for want of any later date. By default the text of `no_event`."""
    no_baseline: str = "No baseline assessment"
    """Censored under `no_baseline`."""
    missed_visits: str = "Event after missed assessments"
    """Censored under `missed_visits`."""
    own_cutoff: str = "No event by the subject's own cut-off"
    """Censored under `own_cutoff`."""


CensorAt = Literal["last_assessment", "date", "longest_follow_up", "ignore"]


class Endpoint(Model):
    """One of `[endpoints.PARAMCD]`. The time is the end date - the start date + 1 days."""

    label: str
    """PARAM, and what tables call it."""
    where: Sql | None = None
    """Who has the endpoint, of those with a start date: a condition on ADSL."""
    start: Dates = Dates(name="randomization")
    """The earliest of these dates is day 1."""
    events: list[Dates] = []
    """The earliest of these is the event. On one day, the first in the list."""
    censor_at: Annotated[list[Dates], Field(min_length=1)] = [Dates(name="last_alive")]
    """A subject without an event is censored at the latest of these, and at the start where there is none."""
    assessments: str = "OVR"
    """The parameter of ADRS behind `assessment`, `stable_or_better` and `progression`, and so the reader."""
    responder: str = "RSP"
    """The parameter of ADRS behind `response`."""
    confirm_progression: bool = False
    """`progression` needs PD at the next evaluable assessment too, and is dated at the first of the two."""
    new_therapy: Literal["censor", "event", "ignore"] = "ignore"
    """What the dates `new_therapy` do, unless an event comes first or on the same day. `censor` is at the last of
    `censor_at` on or before that day."""
    censored_by: dict[str, CensorAt] = {}
    """Other named dates that censor unless an event comes first, each with where: at the last of `censor_at` up to
    them, on their own date, or at the longest time that any subject has to one of `censor_at`."""
    missed_visits: MissedVisits = MissedVisits(then="ignore")
    """The rule for an event after missed assessments."""
    baseline: Dates = Dates(name="baseline")
    """The records that are a baseline assessment. They need no date."""
    no_baseline: Literal["censor", "death_only", "ignore"] = "ignore"
    """A subject without one is censored at the start, or counts as never assessed, so that only death is an event."""
    own_cutoff: Sql | None = None
    """A date in ADSL, such as that of a broken blind, after which none of the subject's records count."""
    follow_up_ends: Sql | None = None
    """A date in ADSL after which events do not count, and to which a later censoring date is moved back."""
    reasons: Reasons = Reasons()
    """The texts of EVNTDESC for censored subjects."""

    def uses(self) -> dict[str, list[Dates]]:
        """The dates that its rules use, by key."""
        rule = self.missed_visits
        return {
            "start": [self.start],
            "baseline": [] if self.no_baseline == "ignore" else [self.baseline],
            "events": self.events,
            "censor_at": self.censor_at,
            "new_therapy": [] if self.new_therapy == "ignore" else [Dates(name="new_therapy")],
            "censored_by": [Dates(name=name) for name, at in self.censored_by.items() if at != "ignore"],
            "missed_visits.since": [] if rule.then == "ignore" else rule.since or [],
        }
