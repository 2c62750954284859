"""Choosing a model's terms, as SELECTION= of PROC PHREG does, and how often resampled data chooses each."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tlf.stats.arrays import Integers
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import ChiSquare
from tlf.stats.likelihood import Problem, Regression


@dataclass(frozen=True)
class Rule:
    """`keep` is forced in. A candidate enters at a score-test p up to `entry`, and leaves at a Wald p over `stay`."""

    direction: Literal["backward", "stepwise"]
    keep: Sequence[str]
    candidates: Sequence[str]
    entry: float = 0.05
    stay: float = 0.05


class Step(NamedTuple):
    action: Literal["enter", "remove"]
    term: str
    test: ChiSquare | None
    """None for a term that leaves because it has no Wald test."""
    reason: str = ""


class Selection(NamedTuple):
    steps: list[Step]
    chosen: list[str]
    """The candidates in the last model."""
    fit: Regression


class Inclusion(NamedTuple):
    counts: Counter[str]
    """The samples whose last model has each candidate."""
    samples: int
    """Those in which the selection came to an end."""


def select(problem: Problem, rule: Rule) -> Selection:
    """Stepwise selection ends when no term enters, or when it comes back to a model that it has seen."""
    chosen = list(rule.candidates) if rule.direction == "backward" else []
    selection = _eliminate(problem, rule, Selection([], chosen, problem.fit([*rule.keep, *chosen])))
    seen: list[set[str]] = []
    while rule.direction == "stepwise" and set(selection.chosen) not in seen:
        seen.append(set(selection.chosen))
        if entering := _strongest(problem, rule, selection):
            selection = _eliminate(problem, rule, _after(problem, rule, selection, entering))
    return selection


def bootstrap_inclusion(
    problem_of: Callable[[Integers], Problem],
    size: int,
    rule: Rule,
    replicates: int,
    rng: np.random.Generator,
    progress: Callable[[int], None] = lambda done: None,
) -> Inclusion:
    """Repeat the selection on samples, with replacement, of `size` subjects. `problem_of` takes their positions."""
    counts: Counter[str] = Counter()
    samples = 0
    for replicate in range(replicates):
        with suppress(NotEstimable):
            counts.update(select(problem_of(rng.integers(size, size=size)), rule).chosen)
            samples += 1
        progress(replicate + 1)
    return Inclusion(counts, samples)


def _strongest(problem: Problem, rule: Rule, selection: Selection) -> Step | None:
    steps = []
    for term in rule.candidates:
        if term not in selection.chosen:
            with suppress(NotEstimable):
                steps.append(Step("enter", term, problem.entry_test(term, selection.fit)))
    best = min(steps, key=_p, default=None)
    return best if best and _p(best) <= rule.entry else None


def _eliminate(problem: Problem, rule: Rule, selection: Selection) -> Selection:
    while selection.chosen:
        weakest = max((_removal(selection.fit, term) for term in selection.chosen), key=_p)
        if weakest.test and _p(weakest) <= rule.stay:
            break
        selection = _after(problem, rule, selection, weakest)
    return selection


def _removal(fit: Regression, term: str) -> Step:
    try:
        return Step("remove", term, fit.wald_test(term))
    except NotEstimable as error:
        return Step("remove", term, None, error.reason)


def _after(problem: Problem, rule: Rule, selection: Selection, step: Step) -> Selection:
    chosen = [term for term in rule.candidates if (term in selection.chosen) != (term == step.term)]
    return Selection([*selection.steps, step], chosen, problem.fit([*rule.keep, *chosen]))


def _p(step: Step) -> float:
    return step.test.p if step.test else 1.0
