"""Counts and descriptive statistics, row by row. Results have the keys `line`, `arm`, `category` and those of `by`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from tlf.analyses.context import MISSING, Context
from tlf.analyses.counting import Tally, add_count, add_events
from tlf.analyses.homogeneity import add_anova, add_test_of_counts
from tlf.analyses.results import Basis, Key, Records
from tlf.errors import DataError, DefinitionError, examples
from tlf.stats.descriptive import Summary, mean_limits, summarize
from tlf.study.analyses.summary import Placed, Settings


class _Chosen(NamedTuple):
    """The records of a row, before and after its own condition."""

    scope: Records
    records: Records


def analyse(context: Context, output: Settings) -> None:
    _Summary(context, output).run()


class _Summary:
    def __init__(self, context: Context, output: Settings) -> None:
        self.context, self.output, self.results = context, output, context.results
        self.lines = output.lines(context.conventions.denominator)
        self.cells = ["arm", *output.by]
        base, self.groups = context.grouped(context.records(output.dataset, (), output.where), output.by)
        self.bases = {output.dataset: base}
        self.chosen: dict[int, _Chosen] = {}

    def run(self) -> None:
        for placed in self.lines:
            self.chosen[placed.number] = self._choose(placed)
            if placed.line.variable:
                self.context.label(placed.dataset, placed.line.variable)
            if placed.line.describe:
                self._describe(placed, placed.line.describe)
            elif placed.line.tabulate:
                self._tabulate(placed, placed.line.tabulate)
            elif placed.line.counts:
                self._count(placed)

    def _choose(self, placed: Placed) -> _Chosen:
        if placed.dataset not in self.bases:
            self.bases[placed.dataset] = self.context.grouped(self.context.records(placed.dataset), self.output.by)[0]
        scope = self.bases[placed.dataset]
        if placed.parent is not None:
            parent, above = self.lines[placed.parent], self.chosen[placed.parent].records
            if parent.dataset == placed.dataset:
                scope = above
            elif self._narrows(parent):
                subjects = above.frame.select("USUBJID", *self.output.by).unique()
                frame = scope.frame.join(subjects, on=subjects.columns, how="semi", maintain_order="left")
                scope = scope.replace(frame, f"subjects with {above.dataset}: {above.conditions[-1]}")
        scope = self.context.narrowed(scope, placed.line.among, "among")
        return _Chosen(scope, self.context.narrowed(scope, placed.line.where, "where"))

    def _narrows(self, placed: Placed) -> bool:
        """Whether this row or one above it chooses among the subjects. A label alone does not."""
        own = placed.line.where is not None or placed.line.among is not None
        return own or (placed.parent is not None and self._narrows(self.lines[placed.parent]))

    def _denominator(self, placed: Placed, observed: Records) -> Tally:
        if placed.denominator == "parent":
            if placed.parent is None:
                raise DefinitionError(
                    f'The row {placed.line.label!r} has `denominator = "parent"` and no row above it.'
                )
            return Tally(self.chosen[placed.parent].records, self.cells, placed.line.count)
        if placed.denominator == "observed" or placed.line.count == "records":
            return Tally(observed, self.cells, placed.line.count)
        workspace = self.context.workspace
        own = [] if self.output.dataset == "ADSL" else workspace.names(self.output.dataset)
        by = [variable for variable in self.output.by if variable not in own]
        population = self.context.grouped(self.context.population, by)[0]
        return Tally(population, ["arm", *by])

    def _each_cell(self, placed: Placed) -> Iterator[tuple[dict[str, Key], dict[str, str]]]:
        for group in self.groups:
            for arm in self.context.columns:
                yield {**group, "line": placed.number, "arm": arm}, {**group, "arm": arm}

    def _count(self, placed: Placed) -> None:
        scope, records = self.chosen[placed.number]
        counted, among = Tally(records, self.cells, placed.line.count), self._denominator(placed, scope)
        for keys, values in self._each_cell(placed):
            add_count(self.results, keys, values, counted, among)
            if self.output.events:
                add_events(self.results, keys, values, counted)
            if placed.line.interval:
                self._add_interval(keys, counted.count(values), among.count(values))
        for group in self.groups if placed.line.test else ():
            arms = [{**group, "arm": arm} for arm in self._arms]
            table = [[counted.count(arm), among.count(arm) - counted.count(arm)] for arm in arms]
            add_test_of_counts(
                self.results, self._test_keys(placed, group), self._basis(among, group), table, placed.line
            )

    def _tabulate(self, placed: Placed, variable: str) -> None:
        line = placed.line
        chosen = self.chosen[placed.number].records
        if variable in self.output.by:
            raise DefinitionError(f"{variable} cannot be in `by` and be tabulated too.")
        records, order = self.context.categorize(chosen, variable, "tabulate", line.categories)
        if line.worst:
            ranks = {label: -1 if label == MISSING else rank for rank, label in enumerate(order)}
            rank = pl.col(variable).replace_strict(ranks, return_dtype=pl.Int32)
            records = records.where(rank == rank.max().over("USUBJID", *self.cells), f"each subject's worst {variable}")
        observed = records.where(pl.col(variable) != MISSING, f"{variable} is not missing")
        counted, among = Tally(records, [*self.cells, variable], line.count), self._denominator(placed, observed)
        sizes = dict(records.frame.group_by(variable).agg(pl.col("USUBJID").n_unique()).rows())
        if line.sort == "frequency":
            order.sort(key=lambda label: (label == MISSING, -sizes.get(label, 0)))
        order = [label for label in order if label in sizes or not (line.found_only or label == MISSING)]
        for keys, values in self._each_cell(placed):
            self.results.add(keys, among.basis(values), total=among.count(values))
            for label in order:
                add_count(self.results, {**keys, "category": label}, {**values, variable: label}, counted, among)
        for group in self.groups if line.test else ():
            known = [label for label in order if label != MISSING]
            table = [[counted.count({**group, "arm": arm, variable: label}) for label in known] for arm in self._arms]
            basis = Basis(observed, {**group, "arm": self._arms}, "")
            add_test_of_counts(self.results, self._test_keys(placed, group), basis, table, line)

    def _describe(self, placed: Placed, variable: str) -> None:
        records = self._numbers(placed, variable)
        known = records.where(pl.col(variable).is_not_null(), f"{variable} is not missing")
        absent = Tally(
            records.where(pl.col(variable).is_null(), f"{variable} is missing"), self.cells, placed.line.count
        )
        samples = {row[:-1]: row[-1] for row in known.frame.group_by(self.cells).agg(variable).rows()}
        # Each parameter or drug has a precision of its own, which all its visits share.
        outermost = self.output.by[:1]
        parts = known.frame.partition_by(outermost, as_dict=True) if outermost else {(): known.frame}
        recorded = {key: self.context.decimals(known.replace(part), variable) for key, part in parts.items()}
        for keys, values in self._each_cell(placed):
            decimals = placed.line.decimals
            if decimals is None:
                decimals = recorded.get(tuple(values[name] for name in outermost), 0)
            summary = summarize(samples.get(tuple(values[name] for name in self.cells), []))
            basis = Basis(known, values, f"Descriptive statistics of {variable}")
            self.results.add(keys, basis._replace(method=f"Number of {placed.line.count}"), n=summary.n)
            self.results.add(keys, absent.basis(values), missing=absent.count(values))
            self.results.add(keys, basis, decimals=decimals, **_statistics(summary))
            if "interval" in (placed.line.statistics or self.output.statistics):
                lower, upper = mean_limits(summary, self.context.conventions.confidence / 100)
                basis = basis._replace(method="Student's t interval of the mean")
                self.results.add(keys, basis, decimals=decimals, mean_lower=lower, mean_upper=upper)
        for group in self.groups if placed.line.test else ():
            basis = Basis(known, {**group, "arm": self._arms}, "")
            add_anova(self.results, self._test_keys(placed, group), basis, variable)

    def _numbers(self, placed: Placed, variable: str) -> Records:
        records = self.context.adding(self.chosen[placed.number].records, [variable], "describe")
        values = records.frame[variable]
        if not values.dtype.is_numeric() and values.null_count() < len(values):
            raise DefinitionError(
                f'`describe` needs numbers, and {variable} is not. Declare it with `type = "number"`.'
            )
        records = records.replace(records.frame.with_columns(values.cast(pl.Float64)))
        known = records.frame.drop_nulls(variable)
        repeated = known.filter(known.select("USUBJID", *self.cells).is_duplicated())["USUBJID"]
        if placed.line.count == "subjects" and len(repeated):
            who = examples(repeated.unique(maintain_order=True))
            raise DataError(
                f"{placed.dataset} has several values of {variable} for {who}. "
                'Choose one with `where`, or describe them all with `count = "records"`.'
            )
        return records

    def _add_interval(self, keys: dict[str, Key], n: int, total: int) -> None:
        from tlf.stats.proportions import clopper_pearson

        _, lower, upper = clopper_pearson(n, total, self.context.conventions.confidence / 100)
        counted = self.results.cell(keys)["n"].basis
        basis = counted and counted._replace(method="Clopper-Pearson interval")
        self.results.add(keys, basis, percent_lower=lower and 100 * lower, percent_upper=upper and 100 * upper)

    @property
    def _arms(self) -> list[str]:
        return list(self.context.study.groups(self.output).values())

    def _basis(self, among: Tally, group: dict[str, str]) -> Basis:
        return among.basis({**group, "arm": self._arms})

    @staticmethod
    def _test_keys(placed: Placed, group: dict[str, str]) -> dict[str, Key]:
        return {**group, "line": placed.number, "test": "arms"}


def _statistics(summary: Summary) -> dict[str, Any]:
    named = {name: getattr(summary, name) for name in ("mean", "sd", "se", "median", "q1", "q3")}
    return named | {"min": summary.minimum, "max": summary.maximum, "sum": (summary.mean or 0) * summary.n}
