"""Analysis of variance or covariance at each visit, with least-squares means and their differences.

Every result has the keys PARAM, the `by` variables and AVISIT, and then:

    arm, variable               n, mean, sd, median, min, max of BASE, AVAL or the response
    arm, variable, confidence   mean_lower, mean_upper of the response
    arm                         subjects (in the model), lsmean, lsmean_se
    arm, confidence             lsmean, lsmean_lower, lsmean_upper
    arm, model                  the same, where each comparison has a model of its own: "A versus B"
    arm, versus                 difference, difference_se, p, and by `sides` p_one_sided
    arm, versus, confidence     difference, difference_lower, difference_upper
    test ("arms" or "dose")     p
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import polars as pl

from tlf.analyses.comparing import (
    blocks,
    estimating,
    factors_of,
    limit_names,
    limits,
    require_one_each,
    with_strata,
)
from tlf.analyses.context import Context
from tlf.analyses.results import Basis, Keys, Records
from tlf.errors import DefinitionError, MissingData, suggest_code
from tlf.stats.descriptive import mean_limits, summarize
from tlf.stats.linear_models import LinearModel, linear_model
from tlf.stats.terms import Covariate, Factor, Term
from tlf.study.analyses.ancova import Settings
from tlf.study.definition import Comparison

_ARM = "treatment"


def analyse(context: Context, output: Settings) -> None:
    for keys, series in blocks(context, _records(context, output), ["PARAM", *output.by]):
        decimals = int(series.frame["PARAMDEC"][0]) if output.decimals is None else output.decimals
        for label, records in _time_points(context, output, series):
            require_one_each(records, f"the model of {keys['PARAM']} at {label}")
            _Visit(context, output, {**keys, "AVISIT": label}, records, decimals).add()


def _records(context: Context, output: Settings) -> Records:
    """The post-baseline records that have the response, with every term of the model."""
    variables = ["PARAMCD", "PARAMDEC", "AVISIT", "AVISITN", *output.described]
    records = context.records(output.dataset, variables, output.where, "dataset")
    for key, names in (("covariates", output.covariates), ("dose", [output.dose] if output.dose else [])):
        records = context.adding(records, names, key)
        for name in names:
            context.label(output.dataset, name)
            if not records.frame[name].dtype.is_numeric():
                raise DefinitionError(f"`{key}` needs numbers, and {name} is not. A factor goes in `strata`.")
    causes = context.workspace.derived(output.dataset).left_out
    if code := next((code for code in output.parameters if code in causes), None):
        raise MissingData(f"{output.dataset} has no {code}: {causes[code]}")
    _warn_of_absent(context, output, "PARAMCD", output.parameters)
    _warn_of_absent(context, output, "AVISIT", output.visits or [])
    if output.parameters:
        listed = ", ".join(map(repr, output.parameters))
        records = records.where(pl.col("PARAMCD").is_in(output.parameters), f"PARAMCD IN ({listed})")
    records = context.narrowed(records, f"POSTFL = 'Y' AND {output.response} IS NOT NULL", "response")
    return with_strata(context, records, output)


def _warn_of_absent(context: Context, output: Settings, variable: str, wanted: Sequence[str]) -> None:
    found = context.workspace.get(output.dataset, [variable])[variable].drop_nulls().unique().sort().to_list()
    for name in wanted:
        if name not in found:
            hint = suggest_code(name, found)
            context.workspace.warn(f"{output.id}: {output.dataset} has no {variable} {name!r}.{hint}")
            context.results.note(f"There are no results for {name}.")


def _time_points(context: Context, output: Settings, series: Records) -> Iterator[tuple[str, Records]]:
    scheduled = context.narrowed(series, "ANL01FL = 'Y'", "visits")
    found = scheduled.frame.sort("AVISITN", "AVISIT")["AVISIT"].drop_nulls().unique(maintain_order=True).to_list()
    for visit in found if output.visits is None else output.visits:
        yield visit, scheduled.where(pl.col("AVISIT") == visit, f"AVISIT = {visit!r}")
    for label, condition in output.time_points.items():
        yield label, context.narrowed(series, condition, f"time_points.{label}")


@dataclass
class _Visit:
    """One parameter at one time point."""

    context: Context
    output: Settings
    keys: Keys
    records: Records
    decimals: int

    def add(self) -> None:
        for arm in self.context.columns:
            for variable in self.output.described:
                self._describe(arm, variable)
        arms = list(self.context.study.groups(self.output).values())
        if len(arms) < 2:
            return
        if self.output.fit == "all" or len(arms) == 2:
            self._compare(arms, self.context.comparisons, {})
        else:
            for pair in self.context.comparisons:
                self._compare(pair, [pair], {"model": f"{pair.arm} versus {pair.versus}"})
        if self.output.overall_test:
            self._test("arms", self._modelled(arms), None)
        if self.output.dose:
            self._test("dose", self._modelled(arms), self.output.dose)

    def _describe(self, arm: str, variable: str) -> None:
        known = self.records.where(pl.col(variable).is_not_null(), f"{variable} is not missing")
        basis = Basis(known, {"arm": arm}, f"Descriptive statistics of {variable}")
        summary = summarize(known.frame[variable].filter(known.frame["arm"] == arm).to_numpy())
        keys = {**self.keys, "arm": arm, "variable": variable}
        add = partial(self.context.results.add, decimals=self._decimals(variable), reason="too few values")
        add(keys, basis._replace(method="Number of subjects"), n=summary.n)
        add(keys, basis, mean=summary.mean, sd=summary.sd, median=summary.median)
        add(keys, basis, min=summary.minimum, max=summary.maximum)
        for level in self._levels if self.output.mean_interval and variable == self.output.response else ():
            lower, upper = mean_limits(summary, level / 100)
            interval = basis._replace(method="Student's t interval of the mean")
            add({**keys, "confidence": level}, interval, mean_lower=lower, mean_upper=upper)

    def _compare(self, arms: Sequence[str], comparisons: Sequence[Comparison], model_keys: Keys) -> None:
        """Least-squares means and differences from one model of these arms."""
        records, results = self._modelled(arms), self.context.results
        model, basis = cache(partial(self._fit, records, None)), self._basis(records, _ARM)
        add = partial(results.add, decimals=self._decimals(self.output.response))
        for arm in arms:
            keys, own = {**self.keys, **model_keys, "arm": arm}, Basis(records, {"arm": arm}, "Number of subjects")
            add(keys, own, subjects=int((records.frame["arm"] == arm).sum()))
            with estimating(results, [keys], basis, ["lsmean", "lsmean_se"]):
                mean = model().ls_mean({_ARM: arm})
                add(keys, basis, lsmean=mean.value, lsmean_se=mean.se)
            for level in self._levels:
                at = {**keys, "confidence": level}
                with estimating(results, [at], basis, limit_names("lsmean")):
                    add(at, basis, **limits("lsmean", model().ls_mean({_ARM: arm}).interval(level / 100)))
        for pair in comparisons:
            keys = {**self.keys, **pair._asdict()}
            one_sided = ["p_one_sided"] if 1 in self.output.sides else []
            with estimating(results, [keys], basis, ["difference", "difference_se", "p", *one_sided]):
                difference = model().difference({_ARM: pair.arm}, {_ARM: pair.versus})
                add(keys, basis, difference=difference.value, difference_se=difference.se, p=difference.p)
                if one_sided:
                    p = difference.p_lower if self.output.better == "lower" else difference.p_upper
                    add(keys, basis, p_one_sided=p)
            for level in self._levels:
                at = {**keys, "confidence": level}
                with estimating(results, [at], basis, limit_names("difference")):
                    interval = model().difference({_ARM: pair.arm}, {_ARM: pair.versus}).interval(level / 100)
                    add(at, basis, **limits("difference", interval))

    def _test(self, name: str, records: Records, dose: str | None) -> None:
        keys, basis = {**self.keys, "test": name}, self._basis(records, dose or _ARM)
        with estimating(self.context.results, [keys], basis, ["p"]):
            self.context.results.add(keys, basis, p=self._fit(records, dose).type3_test(dose or _ARM).p)

    def _modelled(self, arms: Sequence[str]) -> Records:
        records = self.records.where(pl.col("arm").is_in(list(arms)), f"arm IN ({', '.join(map(repr, arms))})")
        for name in self.output.covariates:
            if records.frame[name].null_count():
                self.context.results.note(
                    f"A model leaves out {self.context.conventions.subjects} who lack a covariate."
                )
                records = records.where(pl.col(name).is_not_null(), f"{name} is not missing")
        return records

    def _fit(self, records: Records, dose: str | None) -> LinearModel:
        frame = records.frame
        treatment: Term = Covariate(dose, frame[dose].to_numpy()) if dose else Factor(_ARM, frame["arm"].to_numpy())
        covariates = [Covariate(name, frame[name].to_numpy()) for name in self.output.covariates]
        return linear_model(frame[self.output.response].to_numpy(), [treatment, *factors_of(records), *covariates])

    def _basis(self, records: Records, treatment: str) -> Basis:
        terms = ", ".join([treatment, *self.output.factors(self.context.study), *self.output.covariates])
        return Basis(records, {}, f"Linear model of {self.output.response} on {terms}")

    def _decimals(self, variable: str) -> int:
        return 0 if variable == "PCHG" else self.decimals

    @property
    def _levels(self) -> list[float]:
        return self.output.levels(self.context.study)
