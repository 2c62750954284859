"""The names that responses and endpoints take from each other must exist, and be of the right kind."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from tlf.errors import DefinitionError, suggest
from tlf.study.datasets import response, time_to_event
from tlf.study.definition import Study
from tlf.study.endpoints import BUILT_IN, FROM_RESPONSES, Dates, Endpoint
from tlf.study.files import Keys, shown
from tlf.study.responses import Response, Scale


class Problem(NamedTuple):
    key: str
    cause: str


def check_efficacy(study: Study, tree: Keys) -> None:
    """Raises for the first of `responses` and `endpoints` that is wrong. A dataset of another kind uses only labels."""
    if isinstance(study.datasets.get("ADRS"), response.Settings):
        for problems in (_reference_problems, _level_problems):
            for code, definition in study.responses.items():
                _raise_first(problems(study, definition), tree["responses"][code], f"responses.{code}")
    if isinstance(study.datasets.get("ADTTE"), time_to_event.Settings):
        for code, endpoint in study.endpoints.items():
            _raise_first(_endpoint_problems(study, endpoint), tree["endpoints"][code], f"endpoints.{code}")


def assessments_of(study: Study, definition: Response) -> Response:
    """The parameter that holds the assessments from which this one is made."""
    source = definition.of or definition.best_of
    return assessments_of(study, study.responses[source]) if source else definition


def scale_of(study: Study, definition: Response) -> Scale:
    return _scales(study)[assessments_of(study, definition).scale or ""]


def named_dates(study: Study) -> dict[str, Dates]:
    settings = study.datasets.get("ADTTE")
    return settings.dates if isinstance(settings, time_to_event.Settings) else {}


def _scales(study: Study) -> dict[str, Scale]:
    settings = study.datasets.get("ADRS")
    return settings.scales if isinstance(settings, response.Settings) else {}


def _having(study: Study, *keys: str) -> list[str]:
    return [code for code, definition in study.responses.items() if any(getattr(definition, key) for key in keys)]


def _raise_first(problems: Iterator[Problem], table: Keys, place: str) -> None:
    for key, cause in problems:
        raise DefinitionError(f"{shown(table.file_of(key.partition('.')[0]))}, {place}: `{key}` {cause}")


def _unknown(key: str, name: str | None, valid: Collection[str], what: str) -> Iterator[Problem]:
    if name is not None and name not in valid:
        yield Problem(key, f"names {name}, which is not {what}.{suggest(name, valid, listed=20)}")


def _reference_problems(study: Study, definition: Response) -> Iterator[Problem]:
    if not (definition.scale or definition.best_of or definition.of):
        yield Problem("scale", "is missing. Give it, `best_of` or `of`.")
    yield from _unknown("scale", definition.scale, _scales(study), "in `datasets.ADRS.scales`")
    yield from _unknown("best_of", definition.best_of, _having(study, "scale"), "a response with a `scale`")
    yield from _unknown("of", definition.of, _having(study, "scale", "best_of"), "a response with `scale` or `best_of`")


def _level_problems(study: Study, definition: Response) -> Iterator[Problem]:
    scale, confirm = scale_of(study, definition), definition.confirm
    if definition.of and definition.confirm_progression and not study.responses[definition.of].scale:
        yield Problem("confirm_progression", f"belongs to {definition.of}, from which this is made.")
    between = [level for levels in confirm.between.values() for level in levels]
    for key, levels in (("among", definition.among or []), ("confirm.between", between)):
        for level in levels:
            yield from _unknown(key, level, scale.levels, "a level of the scale")
    for key, levels in (("confirm.between", list(confirm.between)), ("confirm.next_only", confirm.next_only)):
        for level in levels:
            yield from _unknown(key, level, scale.responders, "one of the scale's `responders`")


def _endpoint_problems(study: Study, endpoint: Endpoint) -> Iterator[Problem]:
    own = named_dates(study)
    if not endpoint.events:
        yield Problem("events", "is missing.")
    for key, uses in endpoint.uses().items():
        for dates in uses:
            valid = dict.fromkeys([*BUILT_IN, *FROM_RESPONSES, *own])
            yield from _unknown(key, dates.name, valid, "built in or in `datasets.ADTTE.dates`")
            if key in ("events", "censor_at") and not (dates.name or dates.label):
                yield Problem(key, "needs a `label` for each of its tables.")
            if dates.name == "response" and dates.name not in own:
                yield from _unknown("responder", endpoint.responder, _having(study, "of"), "a response with `of`")
            elif dates.name in FROM_RESPONSES and dates.name not in own:
                valid = dict.fromkeys(_having(study, "scale"))
                yield from _unknown("assessments", endpoint.assessments, valid, "a response with a `scale`")
    for name in endpoint.missed_visits.only or []:
        yield from _unknown("missed_visits.only", name, [e.name for e in endpoint.events if e.name], "one of `events`")
