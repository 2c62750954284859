"""AE: events by their rates, and one for each change of dose, end of treatment and death that they caused."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import log

import numpy as np
import polars as pl

from tlf.simulate.cohort import TEXT, WHOLE, Cohort, frame_of
from tlf.simulate.domains import Part, part
from tlf.simulate.dosing import ADVERSE_EVENT, Action
from tlf.simulate.journey import PROGRESSIVE_DISEASE, WITHDRAWN, Journey
from tlf.simulate.stream import choose, iso
from tlf.study.simulation.events import AdverseEvents, Term
from tlf.study.simulation.values import Draw

UNCHANGED, NOT_APPLICABLE = "DOSE NOT CHANGED", "NOT APPLICABLE"
ACTIONS = {
    "DOSE REDUCED": "DOSE REDUCED",
    "DOSE DELAYED": "DRUG INTERRUPTED",
    "DOSE INTERRUPTED": "DRUG INTERRUPTED",
    "DOSE MISSED": "DRUG INTERRUPTED",
    WITHDRAWN: WITHDRAWN,
}
"""AEACN by what happened to the dose."""
RELATION = {True: "RELATED", False: "NOT RELATED"}


@dataclass(frozen=True)
class Event:
    term: str
    start: int
    end: int
    grade: int
    serious: bool
    related: tuple[str, ...]
    action: Action | None = None


@dataclass
class Patient:
    """The adverse events of one subject."""

    journey: Journey
    settings: AdverseEvents
    terms: dict[str, Term]
    rates: dict[str, float]
    dice: random.Random

    def __post_init__(self) -> None:
        self.first_dose, self.last_dose = self.journey.first_dose or 0, self.journey.last_dose or 0
        self.spans: dict[str, tuple[int, int]] = {}
        for dose in self.journey.doses:
            ending = self.journey.drug_ends.get(dose.order.name)
            self.spans.setdefault(dose.order.name, (dose.start, ending.day if ending else self.journey.last_contact))

    def events(self, terms: list[str]) -> Iterator[Event]:
        for name in terms:
            yield from self._episodes(name)
        for action in self.journey.actions:
            yield self._cause_of(action)
        yield from self._fatal()

    def _episodes(self, name: str) -> Iterator[Event]:
        dice, settings = self.dice, self.settings
        event = self._event(name, self._onset(self.terms[name]))
        while event.start <= self.journey.last_visit:
            yield event
            if dice.random() < settings.overlap:
                start = event.end + dice.choice((1, 0, 0, -(event.end - event.start) // 2))
                grade = event.grade - 1 or min(2, self.terms[name].top_grade)
                event = replace(event, start=start, end=event.end + dice.randint(3, 20), grade=grade, serious=False)
            elif dice.random() < settings.recurrence and event.end < self.last_dose:
                event = self._event(name, dice.randint(event.end, self.last_dose) + 3)
            else:
                return

    def _onset(self, term: Term) -> int:
        dice, fate, luck = self.dice, self.journey.fate, self.dice.random()
        if luck < self.settings.before_treatment and not term.onset:
            return dice.randint(fate.screening, self.first_dose - 1)
        if luck > 1 - self.settings.late:
            return self.last_dose + dice.randint(31, 120)
        last = min(self.last_dose + 30, self.journey.last_visit)
        if term.onset and (day := self.first_dose + int(dice.lognormvariate(log(term.onset), 0.5))) <= last:
            return day
        return self.first_dose + int((last - self.first_dose + 1) * dice.random() ** 1.7)

    def _event(self, name: str, start: int, *, severe: float = 0) -> Event:
        dice, term = self.dice, self.terms[name]
        is_severe = dice.random() < max(term.severe, severe)
        grade = min(dice.choice((3, 3, 3, 4) if is_severe else (1, 1, 1, 2, 2)), term.top_grade)
        serious = dice.random() < term.serious * (1 if grade > 2 else 0.1 * (grade - 1))
        suspects = [
            drug for drug, span in self.spans.items() if span[0] <= start and drug in (term.drugs or self.spans)
        ]
        related: tuple[str, ...] = ()
        if suspects and dice.random() < term.related:
            related = tuple(drug for drug in suspects if dice.random() < 0.65) or (suspects[0],)
        return Event(name, start, start + int(dice.lognormvariate(log(term.days), 0.9)), grade, serious, related)

    def _cause_of(self, action: Action) -> Event:
        weights = {
            name: self.rates[name] * (term.severe + 0.05) * (term.related + 0.05)
            for name, term in self.terms.items()
            if not term.drugs or any(drug in self.spans and action.drug in (drug, None) for drug in term.drugs)
        }
        name = choose(self.dice, weights if any(weights.values()) else dict.fromkeys(self.terms, 1))
        began = self.spans[action.drug][0] if action.drug in self.spans else self.first_dose
        start = max(min(action.day - self.dice.randint(0, 7), self.last_dose + 28), began)
        event = self._event(name, start, severe=0.5)
        grade = min(max(event.grade, 2), self.terms[name].top_grade)
        return replace(event, end=max(event.end, action.day), grade=grade, action=action)

    def _fatal(self) -> Iterator[Event]:
        journey, dice, death = self.journey, self.dice, self.journey.last_contact
        name = None
        if journey.death_cause == ADVERSE_EVENT:
            weights = {name: term.fatal for name, term in self.terms.items()}
            name = choose(dice, weights if any(weights.values()) else dict.fromkeys(self.terms, 1))
        elif journey.death_cause == PROGRESSIVE_DISEASE and death <= self.last_dose + 30 and dice.random() < 0.5:
            name = self.settings.progression_term
        if name:
            event = self._event(name, max(death - dice.randint(0, 12), self.first_dose))
            yield replace(event, end=death, grade=5, serious=True)

    def row(self, event: Event) -> tuple[object, ...]:
        last, dice = self.journey.last_contact, self.dice
        if event.grade == 5:
            outcome = "FATAL"
        elif event.end > last or (event.grade < 3 and not event.action and dice.random() < 0.12):
            outcome = dice.choice(("NOT RECOVERED/NOT RESOLVED",) * 6 + ("RECOVERING/RESOLVING",) * 2 + ("UNKNOWN",))
        else:
            outcome = "RECOVERED/RESOLVED WITH SEQUELAE" if dice.random() < 0.02 else "RECOVERED/RESOLVED"
        end = event.end if outcome.startswith(("FATAL", "RECOVERED")) else None
        actions = {drug: self._action(event, drug) for drug in self.spans}
        overall = min(actions.values(), key=lambda action: (action == NOT_APPLICABLE, action == UNCHANGED))
        row = [self.journey.subject, event.term, event.start, end, event.grade, "NY"[event.serious], outcome]
        row += [RELATION[bool(event.related)], overall, event.action and event.action.kind]
        for suffix in dict.fromkeys(self.settings.drugs.values()):
            drug = next((drug for drug in actions if self.settings.drugs.get(drug) == suffix), None)
            row += [RELATION[drug in event.related], actions[drug]] if drug else [None, None]
        return tuple(row)

    def _action(self, event: Event, drug: str) -> str:
        (first, last), action = self.spans[drug], event.action
        if action and action.drug in (drug, None) and first <= action.day <= last:
            return ACTIONS.get(action.kind, UNCHANGED)
        return UNCHANGED if first <= event.start <= last else NOT_APPLICABLE


def draw_events(cohort: Cohort, settings: AdverseEvents) -> pl.DataFrame:
    """The events with complete dates, as AE_START and AE_END, and with their subjects' traits."""
    stream = cohort.stream.at("adverse_events")
    terms = {name: term for group in settings.terms.values() for name, term in group.items()}
    rates = np.column_stack(
        [stream.at("rates", name).number(cohort.subjects, settings.rates.get(name, terms[name].rate)) for name in terms]
    )
    # Some subjects have many events and others hardly any.
    proneness = stream.rng.gamma(3, 1 / 3, (len(rates), 1))
    hazards = 3 * ((1 - np.clip(np.nan_to_num(rates), 0, 0.999)) ** (-1 / 3) - 1)
    hit, names = stream.rng.exponential(size=rates.shape) < proneness * hazards, np.array(list(terms))
    rows = []
    for journey in cohort.journeys:
        if journey.first_dose:
            own = dict(zip(terms, rates[journey.subject].tolist(), strict=True))
            patient = Patient(journey, settings, terms, own, stream.dice)
            rows += [patient.row(event) for event in patient.events(names[hit[journey.subject]].tolist())]
    texts = ["AESER", "AEOUT", "AEREL", "AEACN", "DOSE_CHANGE", *_by_drug(settings)]
    events = frame_of(rows, AEDECOD=TEXT, AE_START=WHOLE, AE_END=WHOLE, GRADE=WHOLE, **dict.fromkeys(texts, TEXT))
    classes = {name: organ_class for organ_class, group in settings.terms.items() for name in group}
    return cohort.with_subject(events).with_columns(
        AEHLT=pl.col("AEDECOD").replace({name: term.hlt for name, term in terms.items()}),
        AEBODSYS=pl.col("AEDECOD").replace(classes),
    )


def _by_drug(settings: AdverseEvents) -> dict[str, Draw]:
    names = {own: "/".join(d for d, s in settings.drugs.items() if s == own) for own in settings.drugs.values()}
    return {
        prefix + suffix: Draw(sql=prefix + suffix, label=f"{label} {name.title()}"[:40])
        for suffix, name in names.items()
        for prefix, label in (("REL", "Relationship to"), ("ACN", "Action Taken with"))
    }


def adverse_events(cohort: Cohort, settings: AdverseEvents, events: pl.DataFrame) -> Part:
    stream, grade = cohort.stream.at("adverse_events").at("AE"), pl.col("GRADE")
    fatal, serious = (events["GRADE"] == 5).to_numpy(), pl.col("AESER") == "Y"
    records = events.with_columns(
        _day="AE_START",
        AETERM=pl.col("AEDECOD").str.to_uppercase(),
        AESOC="AEBODSYS",
        AEREL=pl.when(pl.Series(~stream.some(~fatal, settings.missing_relation))).then("AEREL"),
        AESDTH=grade == 5,
        AESHOSP=serious & (grade != 4),
        AESLIFE=serious & (grade == 4),
        AETOXGR=pl.when(pl.Series(~stream.some(~fatal, settings.missing_grade))).then(grade),
        AESTDTC=stream.blur(iso(events["AE_START"]), settings.partial_dates),
        AEENDTC=stream.blur(iso(events["AE_END"]), settings.partial_dates).zip_with(
            pl.Series(~fatal), iso(events["AE_END"])
        ),
        AEENRTPT=pl.when(pl.col("AE_END").is_null()).then(pl.lit("ONGOING")),
    )
    stems = "TERM DECOD HLT BODSYS SOC SER ACN REL OUT SDTH SHOSP SLIFE TOXGR STDTC ENDTC ENRTPT"
    variables = [f"AE{stem}" for stem in stems.split()]
    return part(records, variables, _by_drug(settings) | settings.columns, cohort.stream.at("adverse_events"))
