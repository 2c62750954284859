"""A mixed model for repeated measures: least-squares means by visit, and their differences.

Keys: those of `by`, with `visit` and `arm`, and `versus` and `confidence`; or with `effect` for a type III test.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from tlf.analyses.comparing import blocks, estimating, factors_of, limit_names, limits, with_strata
from tlf.analyses.context import Context
from tlf.analyses.covariates import with_terms
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.errors import DataError, DefinitionError, examples
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate
from tlf.stats.mixed_models import MixedModel, mixed_model
from tlf.stats.terms import Covariate, Factor, Term
from tlf.study.analyses.mixed_model import Settings

OVERALL = "All visits"
_STRUCTURES = {
    "unstructured": "unstructured",
    "toeplitz": "Toeplitz",
    "autoregressive": "first-order autoregressive",
    "compound_symmetry": "compound symmetry",
    "independent": "independent",
}


@dataclass(frozen=True)
class _Block:
    """The model of one parameter."""

    results: Results
    records: Records
    fit: MixedModel | NotEstimable
    confidence: Sequence[float]
    decimals: int

    @property
    def model(self) -> MixedModel:
        if isinstance(self.fit, NotEstimable):
            raise self.fit
        return self.fit

    def basis(self, method: str) -> Basis:
        return Basis(self.records, {}, f"Mixed model for repeated measures, by REML; {method}")

    def add(self, keys: Keys, cell: dict[str, object], minus: dict[str, object] | None = None) -> None:
        """A least-squares mean, or a difference of two."""
        name = "lsmean" if minus is None else "difference"
        basis = self.basis("least-squares means, with Satterthwaite's degrees of freedom")
        cells = [{**keys, "confidence": level} for level in self.confidence]
        try:
            estimate = self.model.ls_mean(cell) if minus is None else self.model.difference(cell, minus)
        except NotEstimable as error:
            self.results.not_estimable(keys, basis, [name, "se", "df", "p"], error.reason)
            for each in cells:
                self.results.not_estimable(each, basis, limit_names(name), error.reason)
            return
        self._add_estimate(keys, basis, name, estimate)
        for each, level in zip(cells, self.confidence, strict=True):
            self.results.add(each, basis, decimals=self.decimals, **limits(name, estimate.interval(level / 100)))

    def _add_estimate(self, keys: Keys, basis: Basis, name: str, estimate: Estimate) -> None:
        values = {name: estimate.value, "se": estimate.se, "df": estimate.df, "p": estimate.p}
        self.results.add(keys, basis, decimals=self.decimals, reason="", **values)


def analyse(context: Context, output: Settings) -> None:
    records = context.records(output.dataset, [output.response], output.where, "response")
    records = context.narrowed(records, output.analysed, "analysed")
    if not records.frame[output.response].dtype.is_numeric():
        raise DefinitionError(f"`response` must be a number, and {output.response} is not.")
    records = records.where(pl.col(output.response).is_not_null(), f"{output.response} is not missing")
    records = with_strata(context, records, output)
    records, classes = with_terms(context, records, _covariates(output), "covariates")
    records = context.adding(records, ["AVISIT"], "dataset")
    if len(who := records.frame.filter(pl.col("AVISIT").is_null())["USUBJID"].unique(maintain_order=True)):
        raise DataError(f"{records.dataset}: {examples(who)} have a value without AVISIT. Narrow `where`.")
    records, visits = context.categorize(records, "AVISIT", "dataset")
    context.label(records.dataset, output.response)
    for keys, block in blocks(context, records, output.by):
        _require_one_each(block)
        block, shown = _with_enough_subjects(context, keys, block, visits, output)
        _add_block(context, keys, block, shown, classes, output)


def _covariates(output: Settings) -> list[str]:
    return list(dict.fromkeys(filter(None, [output.baseline, *output.covariates])))


def _require_one_each(records: Records) -> None:
    repeated = records.frame.filter(pl.struct("USUBJID", "arm", "AVISIT").is_duplicated())
    if repeated.height:
        who = examples(
            f"{subject} at {visit}"
            for subject, visit in repeated.select("USUBJID", "AVISIT").unique(maintain_order=True).rows()
        )
        raise DataError(f"{records.dataset} has several records of {who}. Narrow `where`, or add to `by`.")


def _sizes(records: Records) -> dict[tuple[str, str], int]:
    return {(label, arm): n for label, arm, n in records.frame.group_by("AVISIT", "arm").len().rows()}


def _with_enough_subjects(
    context: Context, keys: Keys, records: Records, visits: list[str], output: Settings
) -> tuple[Records, list[str]]:
    sizes = _sizes(records)
    found = [visit for visit in visits if any((visit, arm) in sizes for arm in context.columns)]
    kept = [v for v in found if min(sizes.get((v, arm), 0) for arm in context.columns) >= output.least_subjects]
    if len(kept) < len(found):
        basis = Basis(records, {}, "Visits with too few subjects")
        context.results.add(keys, basis, visits_missing=len(found) - len(kept))
        records = records.where(pl.col("AVISIT").is_in(kept), f"each arm has {output.least_subjects} or more")
    return records, kept


def _add_block(
    context: Context, keys: Keys, records: Records, visits: list[str], classes: dict[str, list[str]], output: Settings
) -> None:
    """The model has each subject once. Where it has arms, the total is their mean with equal weights."""
    results, arms = context.results, context.arms
    once = records.where(pl.col("arm").is_in(arms))
    fit = _fit(once, visits, classes, output)
    decimals = context.decimals(once, output.response) if output.decimals is None else output.decimals
    block = _Block(results, once, fit, output.levels(context.study), decimals)
    _add_structure(block, keys, output)
    occasions: list[tuple[str, dict[str, object]]] = [(visit, {"visit": n}) for n, visit in enumerate(visits)]
    sizes = _sizes(records)
    for visit, cell in [*occasions, *([(OVERALL, {})] if output.over_visits else [])]:
        for arm in context.columns:
            at = {**keys, "visit": visit, "arm": arm}
            counted = Basis(records, {"arm": arm} | ({"AVISIT": visit} if cell else {}), "Number of subjects")
            results.add(at, counted, n=sizes.get((visit, arm), 0) if cell else counted.frame()["USUBJID"].n_unique())
            block.add(at, cell | ({"arm": arm} if arm in arms else {}))
        for pair in context.comparisons:
            block.add({**keys, "visit": visit, **pair._asdict()}, cell | {"arm": pair.arm}, cell | {"arm": pair.versus})
    if output.overall_test and len(arms) > 1:
        for effect in (["arm"], ["arm", "visit"]):
            at, basis = {**keys, "effect": " by ".join(effect)}, block.basis("type III test")
            with estimating(results, [at], basis, ["f", "df", "error_df", "p"]):
                test = block.model.type3_test(*effect)
                results.add(at, basis, f=test.f, df=test.df, error_df=test.error_df, p=test.p)


def _fit(
    records: Records, visits: list[str], classes: dict[str, list[str]], output: Settings
) -> MixedModel | NotEstimable:
    frame = records.frame
    visit = frame["AVISIT"].cast(pl.Enum(visits)).to_physical().to_numpy()
    terms: list[Term] = [Factor("arm", frame["arm"].to_numpy()), Factor("visit", visit), *factors_of(records)]
    named = {term.name for term in terms}
    terms += [
        Factor(name, frame[name].to_numpy()) if name in classes else Covariate(name, frame[name].to_numpy())
        for name in _covariates(output)
        if name not in named
    ]
    crossed = [("arm", "visit"), *([(output.baseline, "visit")] if output.baseline_by_visit else [])]
    response, subject = frame[output.response].to_numpy(), frame["USUBJID"].rank("dense").to_numpy()
    try:
        return mixed_model(response, subject, visit, terms, crossed, output.covariance)
    except NotEstimable as error:
        return error


def _add_structure(block: _Block, keys: Keys, output: Settings) -> None:
    """`fallback_text` is there where the first choice failed, and names it."""
    basis = block.basis("the first covariance structure that converges")
    with estimating(block.results, [keys], basis, ["structure_text"]):
        structure = block.model.structure
        block.results.add(keys, basis, structure_text=_STRUCTURES[structure])
        if structure != output.covariance[0]:
            block.results.add(keys, basis, fallback_text=_STRUCTURES[output.covariance[0]])
