"""A Cox model of treatment and covariates: its hazard ratios, its selection, and the interaction with time.

Keys: `model`, which names the arms, and `section`. In the sections `model` and `time`: `term`, and with it `confidence`
and, for a class of over two levels, `contrast`. In `selection`: `step` and `term`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tlf.analyses.comparing import allowing_for, estimating, limit_names, limits, pair_of, strata_of, with_strata
from tlf.analyses.context import Context
from tlf.analyses.covariates import with_terms
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.analyses.survival import EVENT, endpoint_records, times_of
from tlf.errors import DefinitionError, suggest
from tlf.stats.arrays import Integers, stratum_codes
from tlf.stats.cox import cox_problem
from tlf.stats.estimable import NotEstimable
from tlf.stats.likelihood import Problem, Regression
from tlf.stats.partial_likelihood import Ties
from tlf.stats.selection import Rule, Step, bootstrap_inclusion, select
from tlf.stats.terms import TREATMENT, Covariate, Factor, Term
from tlf.stats.time_interaction import BY_TIME, cox_by_time
from tlf.study.analyses.cox_model import Settings
from tlf.study.definition import TOTAL

_TEST = ("chisq", "df", "p")


@dataclass(frozen=True)
class _Model:
    """One model's subjects. A class term holds the place of each label in `classes`, where the reference is first."""

    keys: Keys
    records: Records
    classes: dict[str, list[str]]
    terms: list[Term]
    ties: Ties
    confidence: Sequence[float]

    def basis(self, method: str) -> Basis:
        model = f"Cox model with {self.ties.capitalize()}'s ties{allowing_for(self.records)}"
        return Basis(self.records, {}, f"{model}; {method}")

    def contrasts(self, term: str) -> dict[str, int | None]:
        """The label of each hazard ratio of a term, and its level in the fit."""
        labels = self.classes.get(TREATMENT if term == BY_TIME else term)
        if labels is None:
            return {"": None}
        return {f"{label} vs {labels[0]}": place for place, label in enumerate(labels) if place}


def analyse(context: Context, output: Settings) -> None:
    records = with_strata(context, endpoint_records(context, output.endpoint, output.unit), output)
    records, classes = with_terms(context, records, [term.variable for term in output.covariates], "covariates")
    for term in output.covariates:
        labels = classes.get(term.variable, [])
        if term.reference is not None and term.reference not in labels:
            hint = suggest(term.reference, labels)
            raise DefinitionError(f"`reference` of {term.variable} is {term.reference!r}, not a category of it.{hint}")
        if labels and term.per != 1:
            raise DefinitionError(f"`per` is for a continuous variable, and {term.variable} is a class.")
        labels.sort(key=lambda label: label != term.reference)
    for model in _models(context, output, records, classes):
        _add_model(context, model, output)


def _models(context: Context, output: Settings, records: Records, classes: dict[str, list[str]]) -> Iterator[_Model]:
    arms = [arm for arm in context.columns if arm != TOTAL]
    if context.comparisons and output.fit == "pairs":
        groups = [
            (f"{p.arm} vs {p.versus}", pair_of(records, p, {}).records, [p.versus, p.arm]) for p in context.comparisons
        ]
    else:
        control = [pair.versus for pair in context.comparisons[:1]]
        everyone = records.where(pl.col("arm").is_in(arms or [TOTAL]))
        groups = [("", everyone, list(dict.fromkeys([*control, *arms])) if control else [])]
    for name, chosen, compared in groups:
        own = {label: [c for c in order if c in chosen.frame[label]] for label, order in classes.items()}
        terms: list[Term] = [_factor(TREATMENT, chosen.frame["arm"], compared)] if compared else []
        for term in output.covariates:
            variable, values = term.variable, chosen.frame[term.variable]
            continuous = variable not in own
            terms.append(
                Covariate(variable, values / term.per) if continuous else _factor(variable, values, own[variable])
            )
        ties, levels = output.ties or context.conventions.ties, output.levels(context.study)
        yield _Model({"model": name}, chosen, own | {TREATMENT: compared}, terms, ties, levels)


def _factor(name: str, values: pl.Series, labels: list[str]) -> Factor:
    return Factor(name, values.cast(pl.Enum(labels)).to_physical().to_numpy(), 0)


def _add_model(context: Context, model: _Model, output: Settings) -> None:
    results, names = context.results, [term.name for term in model.terms]
    events = Basis(model.records, {"outcome": EVENT}, "Number of subjects")
    results.add(model.keys, events._replace(match={}), subjects=model.records.frame.height)
    results.add(model.keys, events, events=events.frame().height)
    candidates = [term.variable for term in output.covariates if not term.keep and output.selection != "none"]
    keep = [name for name in names if name not in candidates]
    direction = "backward" if output.selection == "none" else output.selection
    rule, problem_of = Rule(direction, keep, candidates, output.entry, output.stay), _sampler(model)
    fit: Regression | NotEstimable
    try:
        steps, chosen, fit = select(problem_of(np.arange(model.records.frame.height)), rule)
    except NotEstimable as error:
        steps, chosen, fit = [], candidates, error
    for name in names:
        keys = {**model.keys, "section": "model", "term": name}
        if name in keep or name in chosen:
            _add_term(results, keys, model, fit)
        else:
            results.add(keys, model.basis("selection"), text="Not selected")
    _add_steps(results, model, steps)
    if output.bootstrap:
        _add_inclusion(context, model, problem_of, rule, output)
    if output.by_time and TREATMENT in names:
        _add_time_interaction(results, model, [term for term in model.terms if term.name in (*keep, *chosen)], output)


def _sampler(model: _Model) -> Callable[[Integers], Problem]:
    """Gives the model of the subjects at some positions."""
    time, event = times_of(model.records.frame)
    strata = stratum_codes(strata_of(model.records), len(time))

    def problem_of(rows: Integers) -> Problem:
        terms = [replace(term, values=np.asarray(term.values)[rows]) for term in model.terms]
        return cox_problem(time[rows], event[rows], terms, strata[rows], ties=model.ties)

    return problem_of


def _add_term(results: Results, keys: Keys, model: _Model, fit: Regression | NotEstimable) -> None:
    term, basis = str(keys["term"]), model.basis("Wald test and limits")
    with estimating(results, [keys], basis, _TEST):
        test = _fitted(fit).wald_test(term)
        results.add(keys, basis, chisq=test.chi_square, df=test.df, p=test.p)
    contrasts = model.contrasts(term)
    for contrast, level in contrasts.items():
        own = {**keys, "contrast": contrast} if len(contrasts) > 1 else keys
        if contrast and len(contrasts) == 1:
            results.add(keys, basis, contrast_text=contrast)
        cells = [{**own, "confidence": confidence} for confidence in model.confidence]
        with estimating(results, cells, basis, limit_names("hr")):
            if any(column.reference for column in _fitted(fit).levels(term)):
                raise NotEstimable("an arm has no subjects")
            estimate = _fitted(fit).coefficient(term, level)
            for cell, confidence in zip(cells, model.confidence, strict=True):
                ratio = limits("hr", estimate.ratio(confidence / 100))
                results.add(cell, basis, reason="a limit is too large to print", **ratio)
            if len(contrasts) > 1:
                results.add(own, basis, chisq=estimate.chi_square, df=1, p=estimate.p)


def _fitted(fit: Regression | NotEstimable) -> Regression:
    if isinstance(fit, NotEstimable):
        raise fit
    return fit


def _add_steps(results: Results, model: _Model, steps: Sequence[Step]) -> None:
    for number, (action, term, test, reason) in enumerate(steps, start=1):
        keys = {**model.keys, "section": "selection", "step": number, "term": term}
        basis = model.basis("score test" if action == "enter" else "Wald test")
        results.add(keys, basis, text="Entered" if action == "enter" else "Removed")
        if test:
            results.add(keys, basis, chisq=test.chi_square, df=test.df, p=test.p)
        else:
            results.not_estimable(keys, basis, _TEST, reason)


def _add_inclusion(
    context: Context, model: _Model, problem_of: Callable[[Integers], Problem], rule: Rule, output: Settings
) -> None:
    def progress(done: int) -> None:
        context.progress(f"Bootstrap {model.keys['model']}".strip(), done, output.bootstrap)

    rng, size = np.random.default_rng(output.seed), model.records.frame.height
    counts, samples = bootstrap_inclusion(problem_of, size, rule, output.bootstrap, rng, progress)
    basis = model.basis("selection on bootstrap samples")
    context.results.add(model.keys, basis, replicates=samples)
    for term in rule.candidates:
        keys = {**model.keys, "section": "model", "term": term}
        percent = 100 * counts[term] / samples if samples else None
        context.results.add(keys, basis, reason="no sample gives a model", inclusion_percent=percent)


def _add_time_interaction(results: Results, model: _Model, terms: list[Term], output: Settings) -> None:
    fit: Regression | NotEstimable
    try:
        data = *times_of(model.records.frame), terms, strata_of(model.records)
        fit = cox_by_time(*data, scale=output.by_time or "linear", ties=model.ties)
    except NotEstimable as error:
        fit = error
    for term in (TREATMENT, BY_TIME):
        _add_term(results, {**model.keys, "section": "time", "term": term}, model, fit)
    p = results.cell({**model.keys, "section": "time", "term": BY_TIME})["p"]
    if output.by_time_alpha:
        verdict = None if p.value is None else "Yes" if float(p.value) < output.by_time_alpha else "No"
        results.add({**model.keys, "section": "time"}, p.basis, reason=p.reason, decision=verdict)
