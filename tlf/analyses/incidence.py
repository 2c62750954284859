"""Subjects with a record, at each level of a hierarchy. Results have the keys of the levels, `arm` and `grade`."""

from collections.abc import Iterator

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.counting import Tally, add_count, add_events
from tlf.analyses.results import Basis, Records
from tlf.errors import DataError, DefinitionError, examples
from tlf.stats.estimable import NotEstimable
from tlf.stats.hypergeometric import two_by_two_p
from tlf.study.analyses.incidence import Settings

UNKNOWN = "Unknown"
_WORST = "worst"

Path = dict[str, str]


def analyse(context: Context, output: Settings) -> None:
    _Incidence(context, output).run()


class _Incidence:
    def __init__(self, context: Context, output: Settings) -> None:
        self.context, self.output, self.results = context, output, context.results
        self.levels = output.hierarchy
        self.orders: dict[str, list[str]] = {"section": list(output.sections)}
        self.records = self._records()
        self.population = Tally(context.population, ["arm"])
        depths = range(len(self.levels) + 1)
        self.tallies = [Tally(self.records, ["arm", *self.levels[:depth]]) for depth in depths]
        self.children: dict[tuple[str, ...], dict[str, None]] = {}
        for terms in self.records.frame.select(self.levels).unique().rows() if self.levels else ():
            for depth, term in enumerate(terms):
                self.children.setdefault(terms[:depth], {})[term] = None

    def run(self) -> None:
        graded = self._graded()
        years = self._person_years()
        for path in [{}, *self._paths({})]:
            counted = self.tallies[len(path)]
            for arm in self.context.columns:
                keys = {**path, "arm": arm}
                add_count(self.results, keys, keys, counted, self.population)
                if self.output.events or years:
                    add_events(self.results, keys, keys, counted)
                if years:
                    rate = 100 * counted.events(keys) / years[arm] if years[arm] else None
                    basis = counted.basis(keys, self.population.basis(keys))
                    self.results.add(keys, basis._replace(method="Records per 100 person-years"), rate=rate)
                for grade, tallies in graded.items():
                    add_count(self.results, {**keys, "grade": grade}, keys, tallies[len(path)], self.population)
            if self.output.test:
                self._compare(path)

    def _records(self) -> Records:
        context, output = self.context, self.output
        records = context.records(output.dataset, filter(None, [output.worst]), output.where, "worst")
        for variable in output.by:
            records, self.orders[variable] = context.categorize(records, variable, "by", missing="Uncoded")
            context.label(output.dataset, variable)
        if not output.sections:
            return records
        parts = [
            context.narrowed(records, condition, "sections").frame.with_columns(section=pl.lit(label))
            for label, condition in output.sections.items()
        ]
        sections = " OR ".join(f"({condition})" for condition in output.sections.values())
        return records.replace(pl.concat(parts), sections)

    def _paths(self, above: Path) -> Iterator[Path]:
        """The rows under a row, in their order."""
        if len(above) == len(self.levels):
            return
        variable = self.levels[len(above)]
        for term in self._terms(above, variable):
            path = {**above, variable: term}
            below = list(self._paths(path))
            if variable == "section" or below or (len(path) == len(self.levels) and self._is_common(path)):
                yield path
                yield from below

    def _terms(self, above: Path, variable: str) -> list[str]:
        if variable == "section":
            return self.orders[variable]
        found = self.children.get(tuple(above.values()), {})
        terms = [term for term in self.orders[variable] if term in found]
        sort = self.output.sort
        if (sort if isinstance(sort, str) else sort[self.output.by.index(variable)]) == "alphabetical":
            return terms
        groups = self.context.study.groups(self.output)
        arms = [groups[self.output.sort_arm]] if self.output.sort_arm in groups else self.context.arms
        counted = self.tallies[len(above) + 1]
        return sorted(
            terms, key=lambda term: -sum(counted.count({**above, variable: term, "arm": arm}) for arm in arms)
        )

    def _is_common(self, path: Path) -> bool:
        least, counted = self.output.least_percent, self.tallies[-1]
        sizes = [
            (counted.count({**path, "arm": arm}), self.population.count({"arm": arm})) for arm in self.context.arms
        ]
        return least is None or any(n > 0 and 100 * n / total >= least for n, total in sizes)

    def _graded(self) -> dict[str, list[Tally]]:
        """For each class of the worst grade, a tally at each depth. A known grade outranks an unknown one."""
        variable = self.output.worst
        if variable is None:
            return {}
        values = self.records.frame[variable]
        if not values.dtype.is_numeric() and values.null_count() < len(values):
            raise DefinitionError(f"`worst` needs a numeric variable, and {variable} is not.")
        worst = pl.col(_WORST)
        masks = {label: worst.is_in([float(v) for v in grades]) for label, grades in self._classes(variable).items()}
        if values.null_count():
            masks[UNKNOWN] = worst.is_null()
        graded: dict[str, list[Tally]] = {label: [] for label in masks}
        for tally in self.tallies:
            highest = pl.col(variable).cast(pl.Float64).max().over("USUBJID", *tally.by).alias(_WORST)
            records = self.records.replace(self.records.frame.with_columns(highest))
            for label, mask in masks.items():
                graded[label].append(Tally(records.where(mask, f"highest {variable}: {label}"), tally.by))
        return graded

    def _classes(self, variable: str) -> dict[str, list[float]]:
        if self.output.grades:
            return self.output.grades
        declared = self.context.workspace.describe(self.output.dataset, variable).levels or {}
        labels = {float(value): label for value, label in declared.items()}
        for value in self.records.frame[variable].drop_nulls().unique():
            labels.setdefault(value, f"{value:g}")
        return {labels[value]: [value] for value in sorted(labels)}

    def _person_years(self) -> dict[str, float]:
        variable = self.output.person_years
        if variable is None:
            return {}
        subjects = self.context.adding(self.context.population, [variable], "person_years")
        if len(lacking := subjects.frame.filter(pl.col(variable).is_null())["USUBJID"].unique(maintain_order=True)):
            raise DataError(f"`person_years`: {variable} is missing for {examples(lacking)}.")
        years = {}
        for arm in self.context.columns:
            basis = Basis(subjects, {"arm": arm}, f"Sum of {variable}")
            years[arm] = float(basis.frame()[variable].sum())
            self.results.add({"arm": arm}, basis, years=years[arm])
        return years

    def _compare(self, path: Path) -> None:
        counted = self.tallies[len(path)]
        for pair in self.context.comparisons:
            counts = [(counted.count({**path, "arm": arm}), self.population.count({"arm": arm})) for arm in pair]
            keys = {**path, "arm": pair.arm, "versus": pair.versus}
            among = self.population.basis({"arm": list(pair)})
            basis = counted.basis({**path, "arm": list(pair)}, among)._replace(method="Fisher's exact test, two-sided")
            try:
                self.results.add(keys, basis, p=two_by_two_p([[n, total - n] for n, total in counts]))
            except NotEstimable as error:
                self.results.not_estimable(keys, basis, ["p"], error.reason)
