"""Definitions of response: the parameters of ADRS, and the scales that they are on."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql

INVESTIGATOR = "INVESTIGATOR"


class Scale(Model):
    """One of `[datasets.ADRS.scales.NAME]`: the responses that a set of criteria knows."""

    levels: dict[str, str]
    """Each value of RS `RSSTRESC` and its label, from the best to the worst, and then the one that is not evaluable."""
    responders: list[str] = Field(min_length=1)
    """The levels that are a response."""
    complete: list[str] = ["CR"]
    """The levels at which no disease is seen. A lesser response or stable disease after one gives a warning."""
    stable: str = "SD"
    """Stable disease."""
    progression: str = "PD"
    """Progressive disease."""
    not_evaluable: str = "NE"
    """An assessment that tells nothing."""
    synonyms: dict[str, str] = {}
    """Other values in the data, each with the level that it stands for. Letter case never matters."""

    @model_validator(mode="after")
    def _known_levels(self) -> Self:
        named = [*self.responders, *self.complete, self.stable, self.progression, self.not_evaluable]
        if unknown := [level for level in [*named, *self.synonyms.values()] if level not in self.levels]:
            raise ValueError(f"{unknown[0]} is not one of the `levels`")
        if list(self.levels)[-2:] != [self.progression, self.not_evaluable]:
            raise ValueError(f"`levels` must end with {self.progression} and {self.not_evaluable}")
        if set(list(self.levels)[: len(self.responders)]) != set(self.responders):
            raise ValueError("`levels` must start with the `responders`")
        return self

    def rank(self, level: str) -> int:
        """1 for the best."""
        return list(self.levels).index(level) + 1


class Confirmation(Model):
    """When a later assessment confirms a response."""

    days: int = Field(default=28, ge=0)
    """The least interval between the two. 0 asks for no confirmation."""
    between: dict[str, list[str]] = {}
    """By response, what may lie between the two besides it and better ones: `{ PR = ["SD", "NE"] }`."""
    most_not_evaluable: int | None = Field(default=None, ge=0)
    """How many assessments between the two may be not evaluable, where `between` allows them."""
    next_only: list[str] = []
    """Responses that only the very next assessment can confirm."""
    at_lower_level: bool = False
    """A response that a lesser one follows is confirmed as the lesser: CR and then PR is a PR."""
    decline: bool = True
    """Whether the response may rise and fall again on the way: PR, CR, PR."""
    without_follow_up: Literal["stable", "not_evaluable"] = "stable"
    """What a response counts as where no evaluable assessment follows. Any other unconfirmed one is stable disease."""


_KEYS = {
    "scale": {"reader", "where", "day_one", "own_cutoff", "missing_day"},
    "best_of": {"until", "confirm", "confirm_progression", "stable_days", "no_assessment"},
    "of": {"among", "confirm_progression"},
}


class Response(Model):
    """One of `[responses.PARAMCD]`.

    With `scale` it has a record for each assessment, with `best_of` each subject's best response, and with `of` a `Y`
    or an `N` for each subject.
    """

    label: str
    """PARAM, and what tables call it."""

    scale: str | None = None
    """One of `datasets.ADRS.scales`."""
    reader: str = INVESTIGATOR
    """RS `RSEVAL`. A record without one is the investigator's."""
    where: Sql = "RSTESTCD = 'OVRLRESP'"
    """The records of RS that are an overall response."""
    day_one: Sql = "RANDDT"
    """The date that is day 1. Earlier assessments do not count, and a subject without it has no best response."""
    own_cutoff: Sql | None = None
    """A date in ADSL after which the subject's assessments do not count."""
    missing_day: Literal["leave_out", "first", "last"] = "leave_out"
    """An assessment whose date lacks the day is left out with a warning, or put on that day of its month."""

    best_of: str | None = None
    """The parameter that holds the assessments. They count up to the first progression."""
    until: Sql | None = None
    """A date in ADSL, such as the start of new therapy, after which they do not count either."""
    confirm: Confirmation = Confirmation(days=0)
    """How a response is confirmed. By default it need not be."""
    confirm_progression: bool = False
    """Progression counts only where the next evaluable assessment shows it too. Otherwise it is not evaluable."""
    stable_days: int = Field(0, ge=0)
    """The least time from `day_one` for stable disease. Earlier, it is not evaluable."""
    no_assessment: str | None = None
    """The best response of a subject without assessments. By default they are not evaluable."""

    of: str | None = None
    """A best response, or assessments. The date is that of the first assessment that counts as one of `among`."""
    among: list[str] | None = None
    """The levels that give `Y`. By default the scale's `responders`."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in _KEYS if getattr(self, kind)]
        if len(kinds) > 1:
            raise ValueError(f"give one of `{kinds[0]}` and `{kinds[1]}`, not both")
        foreign = self.model_fields_set.difference(*(_KEYS[kind] for kind in kinds))
        for kind, keys in _KEYS.items():
            if stray := sorted(keys & foreign):
                raise ValueError(f"`{stray[0]}` belongs to a parameter that has `{kind}`")
        return self
