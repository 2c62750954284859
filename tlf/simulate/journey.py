"""One subject's way through the trial. Every domain is written from these, and that is why the domains agree."""

import random
from dataclasses import dataclass, field
from itertools import takewhile

from tlf.simulate.assessments import INVESTIGATOR, Assessment, Reader, Reading, add_unscheduled, read, schedule
from tlf.simulate.dosing import (
    ADVERSE_EVENT,
    COMPLETED,
    Action,
    Cycle,
    Dose,
    Ending,
    Prescription,
    give_doses,
    plan_cycles,
)
from tlf.simulate.enrolment import day_of
from tlf.simulate.fates import NEVER, Fate
from tlf.simulate.stream import choose
from tlf.study.simulation.trial import Simulation

PROGRESSIVE_DISEASE = "PROGRESSIVE DISEASE"
DEATH = "DEATH"
WITHDRAWN = "DRUG WITHDRAWN"


@dataclass
class Journey:
    subject: int
    fate: Fate
    last_contact: int
    exit_reason: str | None
    """Why the subject left the study; none while still in it."""
    cycles: list[Cycle] = field(default_factory=list)
    doses: list[Dose] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    treatment_end: Ending | None = None
    drug_ends: dict[str, Ending] = field(default_factory=dict)
    first_dose: int | None = None
    last_dose: int | None = None
    progression_seen: int | None = None
    clinical_progression: int | None = None
    new_therapy: int | None = None
    unblinding: int | None = None
    death_cause: str | None = None

    @property
    def death(self) -> int | None:
        return self.last_contact if self.exit_reason == DEATH else None

    @property
    def last_visit(self) -> int:
        """The last day on which anything can be done."""
        return self.last_contact - (self.exit_reason == DEATH)


def travel(subject: int, fate: Fate, drugs: list[Prescription], settings: Simulation, dice: random.Random) -> Journey:
    journey = _until_exit(subject, fate, day_of(settings.enrolment.end_of_data), dice)
    first_dose = fate.randomization + int(choose(dice, settings.regimen.start_days))
    planned = [] if fate.untreated else _cycles_until(drugs, first_dose, journey.last_visit, dice)
    if planned:
        _treat(journey, drugs, planned, settings, dice)
    elif fate.untreated or journey.exit_reason:
        day = min(fate.randomization + dice.randint(1, 10), journey.last_contact)
        reason = dice.choice((ADVERSE_EVENT, "PHYSICIAN DECISION", "PROTOCOL DEVIATION"))
        left = journey.exit_reason if journey.last_contact <= fate.randomization + 14 else None
        journey.treatment_end = Ending(journey.last_contact, left) if left else Ending(day, reason)
    _after_treatment(journey, settings, dice)
    return journey


def _until_exit(subject: int, fate: Fate, end_of_data: int, dice: random.Random) -> Journey:
    exits: list[tuple[int, str | None]] = [
        (fate.death, DEATH),
        (fate.dropout, fate.dropout_reason),
        (end_of_data, None),
    ]
    if fate.untreated and dice.random() < 0.5:
        exits.append((fate.randomization + dice.randint(1, 10), "WITHDRAWAL BY SUBJECT"))
    return Journey(subject, fate, *min(exits, key=lambda way: way[0]))


def _cycles_until(drugs: list[Prescription], first_dose: int, until: int, dice: random.Random) -> list[Cycle]:
    return list(takewhile(lambda cycle: cycle.start <= until, plan_cycles(drugs, first_dose, dice)))


def _treat(
    journey: Journey, drugs: list[Prescription], planned: list[Cycle], settings: Simulation, dice: random.Random
) -> None:
    fate, first_day = journey.fate, planned[0].start
    stop = Ending(max(fate.stop, first_day + 1), fate.stop_reason)
    planned = [cycle for cycle in planned if cycle.start < stop.day]
    progression = _assess(journey, planned, stop.day, settings, dice)
    endings = [stop, Ending(max(progression, first_day + 1), PROGRESSIVE_DISEASE)]
    if journey.exit_reason:
        endings.append(Ending(journey.last_contact, journey.exit_reason))
    ending = min(endings)
    journey.cycles = [planned[0], *(cycle for cycle in planned[1:] if cycle.start < ending.day)]
    dosing = give_doses(drugs, journey.cycles, max(min(ending.day - 1, journey.last_visit), first_day), dice)
    journey.doses, journey.actions = dosing.doses, dosing.actions
    taken = [dose for dose in dosing.doses if dose.taken]
    if taken:
        journey.first_dose, journey.last_dose = min(dose.start for dose in taken), max(dose.end for dose in taken)
    if dosing.endings.keys() == {order.name for prescription in drugs for order in prescription.orders}:
        ending = max(dosing.endings.values())
    journey.treatment_end = ending if ending.day <= journey.last_contact else None
    _close(journey, dosing.endings, taken)


def _close(journey: Journey, own_endings: dict[str, Ending], taken: list[Dose]) -> None:
    """Ends each drug, and drops what was planned for after the last dose."""
    ending, last_cycle = journey.treatment_end, max((dose.cycle.number for dose in taken), default=0)
    journey.cycles = journey.cycles[:last_cycle]
    last_days = {name: end.day for name, end in own_endings.items()}
    journey.doses = [
        dose
        for dose in journey.doses
        if dose.start <= min(journey.last_dose or 0, last_days.get(dose.order.name, NEVER))
    ]
    journey.actions = [action for action in journey.actions if action.day <= (journey.last_dose or 0)]
    for name in dict.fromkeys(dose.order.name for dose in taken):
        if end := own_endings.get(name, ending):
            journey.drug_ends[name] = end
            if end.reason == ADVERSE_EVENT and end != ending:
                journey.actions.append(Action(end.day, name, WITHDRAWN))
    if ending and ending.reason == ADVERSE_EVENT and taken:
        journey.actions.append(Action(ending.day, None, WITHDRAWN))


def _assess(journey: Journey, cycles: list[Cycle], stop: int, settings: Simulation, dice: random.Random) -> int:
    """Reads the assessments, and returns the day on which progression would end treatment."""
    fate, disease, until = journey.fate, settings.disease, journey.last_visit
    visits = schedule(fate, disease, cycles, until, dice)
    onset = (
        visits[min(dice.choice((0, 0, 0, 1, 1, 2) if disease.at_cycles else (0, 0, 0, 1)), len(visits) - 1)]
        if visits
        else None
    )
    reader = Reader(INVESTIGATOR, fate.progression, fate.depth, onset.day if onset else NEVER)
    if onset and fate.depth and onset.day < fate.progression and dice.random() < disease.confirm_response:
        add_unscheduled(visits, onset, dice.randint(28, 35), until)
    ends_treatment, last = _see_progression(journey, visits, stop, disease.confirm_progression, dice)
    visits = [visit for visit in visits if visit.day <= last]
    journey.readings = read(reader, visits, fate, disease, dice)
    if disease.independent_reader:
        journey.readings += read(reader.second_opinion(disease, fate.measurable, dice), visits, fate, disease, dice)
    return ends_treatment


def _see_progression(
    journey: Journey, visits: list[Assessment], stop: int, confirm: float, dice: random.Random
) -> tuple[int, int]:
    """The days on which progression ends the treatment and the assessments."""
    fate, until = journey.fate, journey.last_visit
    seen = next((visit for visit in visits if visit.day >= fate.progression and visit.evaluable), None)
    clinical = max(fate.progression, fate.randomization + 21)
    if fate.clinical_progression and clinical <= min(until, seen.day if seen else NEVER):
        journey.clinical_progression = journey.progression_seen = clinical
        return clinical, seen.day if seen and dice.random() < 0.5 else clinical
    if seen is None:
        return NEVER, NEVER
    if seen.day - fate.progression > 14 and not fate.long_gap and dice.random() < 0.12:
        # Symptoms bring the assessment forward.
        early = Assessment(seen.day - dice.randint(7, 14), "UNSCHEDULED", round(seen.number - 0.1, 1))
        if all(not early.day <= visit.day < seen.day for visit in visits) and early.day > fate.randomization + 14:
            visits[visits.index(seen)] = seen = early
    journey.progression_seen = day = seen.day
    if dice.random() < confirm:
        confirmation = add_unscheduled(visits, seen, dice.randint(7, 21), until)
        day = confirmation.day if confirmation else NEVER
    if fate.beyond_progression and day < stop:
        day += dice.randint(42, 168)
    return day, day


def _after_treatment(journey: Journey, settings: Simulation, dice: random.Random) -> None:
    fate, ending = journey.fate, journey.treatment_end
    if ending and fate.early_therapy and ending.reason not in (PROGRESSIVE_DISEASE, COMPLETED):
        journey.new_therapy = ending.day + dice.randint(5, 45)
    elif ending and fate.later_therapy and (journey.progression_seen or not journey.first_dose):
        journey.new_therapy = max(ending.day, journey.progression_seen or 0) + dice.randint(5, 60)
    if journey.new_therapy and journey.new_therapy > journey.last_visit:
        journey.new_therapy = None
    if fate.unblinded:
        last = min(journey.progression_seen or NEVER, journey.last_visit)
        journey.unblinding = dice.randint((fate.randomization + last) // 2, last)
    if journey.death:
        journey.death_cause = _cause_of_death(journey, settings, dice)


def _cause_of_death(journey: Journey, settings: Simulation, dice: random.Random) -> str:
    if dice.random() < (0.88 if journey.progression_seen else 0.25):
        return PROGRESSIVE_DISEASE
    cause = choose(dice, settings.course.death_causes)
    reported = journey.last_dose is not None and journey.last_contact - journey.last_dose <= 100
    return "OTHER" if cause == ADVERSE_EVENT and not reported else cause
