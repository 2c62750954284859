"""One subject's disease assessments, and what each reader makes of them."""

import random
from collections.abc import Iterator
from itertools import chain, count, takewhile
from typing import NamedTuple

from tlf.simulate.dosing import Cycle
from tlf.simulate.fates import Fate
from tlf.simulate.visits import PFS_FOLLOW_UP, WEEK, cycle_visit_number
from tlf.study.simulation.disease import LADDERS, Disease

INVESTIGATOR, INDEPENDENT = "INVESTIGATOR", "INDEPENDENT ASSESSOR"

BURDENS = {
    "IMWG": ((0.8, 1), (0.55, 0.72), (0.15, 0.45), (0.02, 0.09), (0, 0), (0, 0)),
    "RECIST": ((0.73, 1.12), (0.25, 0.67), (0, 0)),
    "RANO": ((0.53, 1.15), (0.08, 0.47), (0, 0)),
}
"""The span of the disease burden, relative to baseline, at each step of the ladder. All keep clear of the limits."""


class Assessment(NamedTuple):
    day: int
    visit: str
    number: float
    evaluable: bool = True


class Reading(NamedTuple):
    assessment: Assessment
    reader: str
    response: str
    burden: float | None
    """The size of the measurable disease relative to baseline."""
    new_lesion: bool = False


def schedule(fate: Fate, disease: Disease, cycles: list[Cycle], until: int, dice: random.Random) -> list[Assessment]:
    """The assessments that would take place up to a day if the disease never progressed."""
    planned = _at_cycles(cycles, disease, dice) if disease.at_cycles else _at_weeks(fate, disease, dice)
    visits = list(takewhile(lambda visit: visit.day <= until, planned))
    if fate.long_gap:
        before = sum(visit.day < min(fate.progression, fate.death) for visit in visits)
        first = max(before - dice.choice((2, 3)), min(before - 1, 1), 0)
        del visits[first : first + 3]
    return [
        visit._replace(evaluable=dice.random() >= disease.not_evaluable)
        for visit in visits
        if dice.random() >= disease.missed
    ]


def _at_cycles(cycles: list[Cycle], disease: Disease, dice: random.Random) -> Iterator[Assessment]:
    for cycle in cycles[1:]:
        yield Assessment(cycle.start, cycle.visit(), cycle_visit_number(cycle.number, 1))
    for number in count(1):
        day = cycles[-1].start + 7 * disease.every_weeks * number + dice.randint(-2, 3)
        yield Assessment(day, f"PFS FOLLOW-UP {number}", PFS_FOLLOW_UP + number)


def _at_weeks(fate: Fate, disease: Disease, dice: random.Random) -> Iterator[Assessment]:
    for week in chain(disease.weeks, count(max(disease.weeks, default=0) + disease.every_weeks, disease.every_weeks)):
        yield Assessment(fate.randomization + 7 * week + dice.randint(-3, 3), f"WEEK {week}", WEEK + week)


def add_unscheduled(visits: list[Assessment], after: Assessment, days: int, until: int) -> Assessment | None:
    """Puts an extra assessment so many days after another, unless the next is due by then. Returns whichever it is."""
    place = visits.index(after) + 1
    if place < len(visits) and visits[place].day <= after.day + days + 3:
        return visits[place]
    if after.day + days > until:
        return None
    visits.insert(place, Assessment(after.day + days, "UNSCHEDULED", round(after.number + 0.1, 1)))
    return visits[place]


class Reader(NamedTuple):
    """How one reader sees a subject's disease."""

    name: str
    progression: int
    depth: int
    onset: int
    """The first day on which a response shows."""

    def second_opinion(self, disease: Disease, measurable: bool, dice: random.Random) -> "Reader":
        if dice.random() < disease.agreement:
            return self._replace(name=INDEPENDENT)
        deepest = len(LADDERS[disease.criteria]) - 1 if measurable else 0
        progression = self.progression + 7 * disease.every_weeks * dice.choice((-1, -1, 1, 2))
        depth = min(max(self.depth + dice.choice((-1, -1, 0, 0, 0, 0, 0, 0, 0, 1)), 0), deepest)
        return Reader(INDEPENDENT, progression, depth, self.onset)


def read(reader: Reader, visits: list[Assessment], fate: Fate, disease: Disease, dice: random.Random) -> list[Reading]:
    """A response at each assessment, with a burden that bears it out."""
    ladder, spans = LADDERS[disease.criteria], BURDENS[disease.criteria]
    stable = "NON-CR/NON-PD" if disease.criteria == "RECIST" and not fate.measurable else "SD"
    readings: list[Reading] = []
    step, nadir, burden, new_lesion = 0, 1.0, None, dice.random() < 0.4 or not fate.measurable
    usual: float | None = None  # where in each span this subject's disease lies
    for visit in visits:
        if not visit.evaluable:
            readings.append(Reading(visit, reader.name, "NE", None))
        elif visit.day >= reader.progression:
            # Growth from a small nadir would not meet the criteria's least absolute increase.
            new_lesion |= nadir < 0.3
            burden = (1 if burden is None else burden) * (growth := dice.uniform(1.02, 1.25))
            least = 1.3 * nadir + 0.25 * growth**4
            burden = burden if new_lesion and disease.criteria != "IMWG" else max(burden, least)
            readings.append(Reading(visit, reader.name, "PD", burden, new_lesion))
        else:
            if visit.day >= reader.onset:
                step = min(reader.depth, step + dice.choice((1, 2)))
            (low, high), chance = spans[step], dice.random()
            usual = chance if usual is None else usual
            ceiling = high if burden is None else max(low, 1.08 * nadir)
            burden = min(low + (high - low) * (0.85 * usual + 0.15 * chance), ceiling)
            nadir = min(nadir, burden)
            readings.append(Reading(visit, reader.name, ladder[step] if step else stable, burden))
    return _with_false_progression(readings, dice) if fate.false_progression else readings


def _with_false_progression(readings: list[Reading], dice: random.Random) -> list[Reading]:
    borne_out = [reading.response not in ("PD", "NE") for reading in readings]
    if places := [place for place in range(len(readings) - 1) if borne_out[place] and borne_out[place + 1]]:
        place = dice.choice(places)
        burden = 1.4 * (readings[place].burden or 0) + 0.3
        readings[place] = readings[place]._replace(response="PD", burden=burden)
    return readings
