"""One subject's cycles and doses."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import NamedTuple

import polars as pl

from tlf.simulate.stream import Stream, choose
from tlf.study.simulation.regimen import Drug, Phase, Regimen

ADVERSE_EVENT = "ADVERSE EVENT"
COMPLETED = "COMPLETED"


class Order(NamedTuple):
    """A drug as prescribed to one subject."""

    key: str
    name: str
    drug: Drug
    dose: float
    scale: float


class Prescription(NamedTuple):
    """A phase as prescribed to one subject."""

    key: str
    phase: Phase
    cycles: int | None
    orders: list[Order]


class Cycle(NamedTuple):
    prescription: Prescription
    number: int
    in_phase: int
    start: int
    delay: int
    delay_reason: str | None

    @property
    def epoch(self) -> str:
        return self.prescription.phase.epoch or self.prescription.key

    def visit(self, day: int = 1) -> str:
        pattern = self.prescription.phase.visit
        return pattern.format(cycle=self.number, phase_cycle=self.in_phase, day=day, week=(day + 6) // 7)


class Change(NamedTuple):
    kind: str
    reason: str | None


class Dose(NamedTuple):
    """The same dose on consecutive days."""

    order: Order
    cycle: Cycle
    start: int
    end: int
    amount: float
    taken: bool
    change: Change | None


class Action(NamedTuple):
    """What an adverse event did to a drug, or to all of them."""

    day: int
    drug: str | None
    kind: str


class Ending(NamedTuple):
    day: int
    reason: str


@dataclass
class Dosing:
    doses: list[Dose] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    endings: dict[str, Ending] = field(default_factory=dict)
    """The drugs that ended by themselves, rather than with the whole treatment."""


def prescribe(subjects: pl.DataFrame, regimen: Regimen, stream: Stream) -> list[list[Prescription]]:
    """The phases and drugs that apply to each subject."""
    prescriptions: list[list[Prescription]] = [[] for _ in range(subjects.height)]
    for key, phase in regimen.phases.items():
        place = stream.at("regimen", "phases", key)
        applies = place.at("where").matches(subjects, phase.where)
        cycles = None if phase.cycles is None else place.at("cycles").number(subjects, phase.cycles)
        drugs = [_orders(subjects, name, drug, place.at("drugs", name)) for name, drug in phase.drugs.items()]
        for row, own in enumerate(prescriptions):
            orders = [order for drug in drugs if (order := drug[row])]
            if applies[row] and orders and (cycles is None or cycles[row] >= 1):
                own.append(Prescription(key, phase, None if cycles is None else int(cycles[row]), orders))
    if not all(prescriptions):
        arm = subjects["ACTARMCD"][prescriptions.index([])]
        raise stream.at("regimen").error(f"some subjects of arm {arm} have no drug in any phase.")
    return prescriptions


def _orders(subjects: pl.DataFrame, key: str, drug: Drug, stream: Stream) -> list[Order | None]:
    takes = stream.at("where").matches(subjects, drug.where)
    doses, scales = stream.at("dose").number(subjects, drug.dose), stream.at("scale").number(subjects, drug.scale)
    return [
        Order(key, drug.name or key, drug, dose, scale) if taken else None
        for taken, dose, scale in zip(takes, doses.tolist(), scales.tolist(), strict=True)
    ]


def plan_cycles(prescriptions: list[Prescription], first_dose: int, dice: random.Random) -> Iterator[Cycle]:
    """The cycles as they would fall if treatment never stopped."""
    start = first_dose - min(0, *(order.drug.offsets[0] for order in prescriptions[0].orders))
    numbers = count(1)
    for prescription in prescriptions:
        phase = prescription.phase
        start += phase.rest_days
        for in_phase in count(1) if prescription.cycles is None else range(1, prescription.cycles + 1):
            number, delay, reason = next(numbers), 0, None
            if number > 1 and dice.random() < phase.delay:
                delay, reason = dice.choice((4, 5, 7, 7, 7, 10, 14, 14, 21)), choose(dice, phase.delay_reasons)
            elif number > 1:
                start += dice.choice((0, 0, 0, 0, 0, 0, 0, 1, 1, 2))
            yield Cycle(prescription, number, in_phase, start + delay, delay, reason)
            start += delay + phase.cycle_days


def give_doses(prescriptions: list[Prescription], cycles: list[Cycle], until: int, dice: random.Random) -> Dosing:
    """The doses of these cycles up to a day."""
    dosing = Dosing()
    dosing.actions += [
        Action(c.start - c.delay, None, "DOSE DELAYED") for c in cycles if c.delay_reason == ADVERSE_EVENT
    ]
    last_phase = {order.name: prescription.key for prescription in prescriptions for order in prescription.orders}
    for prescription in prescriptions:
        own = [cycle for cycle in cycles if cycle.prescription is prescription]
        for order in prescription.orders:
            if order.name not in dosing.endings:
                finished = _Supply(order, dosing, dice).give(own, until)
                if finished is not None and last_phase[order.name] == prescription.key:
                    dosing.endings[order.name] = Ending(finished, COMPLETED)
    return dosing


class _Supply:
    """One drug through the cycles of one phase."""

    def __init__(self, order: Order, dosing: Dosing, dice: random.Random) -> None:
        self.order, self.drug, self.dosing, self.dice = order, order.drug, dosing, dice
        self.offsets = order.drug.offsets
        self.level = order.dose
        self.pending: Change | None = None
        self.last_day: int | None = None

    def give(self, cycles: list[Cycle], until: int) -> int | None:
        """Gives the doses, and returns the day of the last if that completes the drug."""
        for cycle in cycles:
            first, last = self.drug.cycles or (1, cycle.prescription.cycles or 10**6)
            if cycle.in_phase < first:
                continue
            if self.last_day is not None and self.dice.random() < self.drug.stop:
                self.dosing.endings[self.order.name] = Ending(max(cycle.start - 1, self.last_day), ADVERSE_EVENT)
                return None
            days = self._days(cycle)
            self._adjust(cycle)
            self._record(cycle, [day for day in days if day <= until])
            if cycle.in_phase in (last, cycle.prescription.cycles):
                return self.last_day if days and days[-1] <= until else None
        return None

    def _days(self, cycle: Cycle) -> list[int]:
        days = [cycle.start + offset for offset in self.offsets]
        if cycle.delay and self.dice.random() < self.drug.premature:
            days = sorted({*days, *(day - cycle.delay for day in days if day < cycle.start)})
        # 1 January 1970 was a Thursday.
        return [day for day in days if (day + 3) % 7 < 5] if self.drug.weekdays_only else days

    def _adjust(self, cycle: Cycle) -> None:
        if self.last_day is None:
            return
        step, lower = self.drug.escalation, [dose for dose in self.drug.reduced_doses if dose < self.level]
        if cycle.delay:
            self.pending = Change("DOSE DELAYED", cycle.delay_reason)
        if step and step.cycle == cycle.in_phase:
            if self.dice.random() < step.share:
                self.level, self.pending = step.dose, self.pending or Change("DOSE ESCALATED", "PER PROTOCOL")
            else:
                self.dosing.actions.append(Action(cycle.start, self.order.name, "ESCALATION PREVENTED"))
        elif lower and self.dice.random() < self.drug.reduce:
            self.level, self.pending = max(lower), self._change("DOSE REDUCED", cycle.start)

    def _change(self, kind: str, day: int) -> Change:
        reason = choose(self.dice, self.drug.reasons)
        if reason == ADVERSE_EVENT:
            self.dosing.actions.append(Action(day, self.order.name, kind))
        return Change(kind, reason)

    def _omissions(self, days: list[int]) -> dict[int, Change]:
        """The days without a dose. The first dose of all is always taken."""
        days = days[1:] if self.last_day is None else days
        omitted: dict[int, Change] = {}
        if days and self.dice.random() < self.drug.interrupt:
            first = self.dice.randrange(len(days))
            held = days[first : first + self.dice.randint(1, max(1, len(days) // 2))]
            omitted = dict.fromkeys(held, self._change("DOSE INTERRUPTED", held[0]))
        for day in days:
            if self.dice.random() < self.drug.miss and day not in omitted:
                omitted[day] = self._change("DOSE MISSED", day)
        return omitted

    def _record(self, cycle: Cycle, days: list[int]) -> None:
        omitted = self._omissions(days)
        amount = round(self.level * self.order.scale, None if self.order.scale > 1 and self.level >= 50 else 2)
        runs = groupby(enumerate(days), lambda pair: (pair[1] - pair[0], omitted.get(pair[1])))
        for (_, omission), pairs in runs:
            run = [day for _, day in pairs]
            if omission is None:
                self.dosing.doses.append(Dose(self.order, cycle, run[0], run[-1], amount, True, self.pending))
                self.pending, self.last_day = None, run[-1]
            elif self.drug.omitted == "zero":
                self.dosing.doses.append(Dose(self.order, cycle, run[0], run[-1], 0, False, omission))
            else:
                self.pending = self.pending or omission
