"""What an analysis starts from: an output's subjects in their arms, and their records."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import polars as pl

from tlf.adam.derived import ROW
from tlf.adam.variables import as_text
from tlf.adam.workspace import Workspace
from tlf.analyses.results import Basis, Records, Results
from tlf.errors import DataError, examples
from tlf.study.definition import TOTAL
from tlf.study.output import Output

MISSING = "Missing"
_OF_A_PARAMETER = ("AVAL", "BASE", "CHG")
_ORDERED_BY = {"VISIT": "VISITNUM"}


class Context:
    def __init__(self, workspace: Workspace, output: Output) -> None:
        self.study = workspace.study
        self.workspace = workspace.at(self.study.looks[output.cutoff]) if output.cutoff else workspace
        self.output = output
        self.conventions = self.study.conventions
        self.columns = self.study.columns(output)
        """The labels of the arms, and of the total where there is one."""
        self.arms = [arm for arm in self.columns if arm != TOTAL] or [TOTAL]
        """The columns that have each subject once: the arms, or the total where they are pooled."""
        self.comparisons = self.study.compared(output)
        self.results = Results()

    @cached_property
    def population(self) -> Records:
        """The output's subjects, once for each column that they count in: the total has them all again."""
        subjects, groups = self.assigned, self.study.groups(self.output)
        if groups and len(armless := subjects.frame.filter(pl.col("arm").is_null())["USUBJID"]):
            what = self.output.group or "arm that the study knows"
            raise DataError(f"{examples(armless)}: in the population `{self.output.population}`, but with no {what}.")
        parts = [subjects.frame] if groups else []
        if TOTAL in self.columns:
            parts.append(subjects.frame.with_columns(arm=pl.lit(TOTAL)))
        return subjects.replace(pl.concat(parts))

    @cached_property
    def assigned(self) -> Records:
        """The output's subjects, each once, with the label of its arm where it has one."""
        population, output = self.study.populations[self.output.population], self.output
        conditions = [f"{population.flag} = 'Y'", *filter(None, [output.subset])]
        frame = self.workspace.get("ADSL").with_columns(arm=self._arm_labels())
        for condition, key in zip(conditions, ("population", "subset"), strict=False):
            frame = frame.filter(self.workspace.holds("ADSL", condition, key).gather(frame[ROW]))
        if output.arms:
            shown = [arm.label for arm in self.study.arms if arm.code in output.arms]
            frame = frame.filter(self.workspace.get("ADSL", [self._arm])[self._arm].gather(frame[ROW]).is_in(shown))
        self.results.sources["ADSL"] = None
        return Records("ADSL", frame, tuple(conditions), self.workspace)

    def records(
        self,
        dataset: str,
        variables: Iterable[str] = (),
        where: str | None = None,
        key: str = "",
        *,
        once: bool = False,
    ) -> Records:
        """The records of the output's subjects that meet `where`, with `arm` and these variables.

        A record is there again for the total, unless `once`. `key` names the setting that gave the variables.
        """
        subjects = self.assigned if once else self.population
        chosen, frame = self.workspace.packed(dataset, variables, key), self.workspace.get(dataset, where=where)
        frame = frame.join(subjects.frame.select("USUBJID", "arm"), on="USUBJID", maintain_order="left_right")
        frame = chosen.at(frame[ROW]).with_columns(frame["arm"])
        self.results.sources[dataset.partition(".")[0]] = None
        return Records(dataset, frame, (*subjects.conditions, *filter(None, [where])), self.workspace)

    def narrowed(self, records: Records, where: str | None, key: str) -> Records:
        """Those of the records that meet another condition."""
        if not where:
            return records
        return records.where(self.workspace.holds(records.dataset, where, key).gather(records.frame[ROW]), where)

    def adding(self, records: Records, variables: Iterable[str], key: str) -> Records:
        """The records with more variables of their dataset."""
        wanted = [name for name in variables if name not in records.frame.columns]
        chosen = self.workspace.packed(records.dataset, wanted, key)
        return records.replace(records.frame.with_columns(chosen.at(records.frame[ROW], wanted)))

    def categorize(
        self,
        records: Records,
        variable: str,
        key: str,
        categories: dict[str, str] | None = None,
        missing: str = MISSING,
    ) -> tuple[Records, list[str]]:
        """The records with a variable turned into its labels, and the labels in order.

        The order is the declared one, else that of a numeric twin (AVISITN for AVISIT), else that of the values. Every
        declared category is there; a value outside them is added with a warning, and `missing` comes last if any is.
        """
        records = self.adding(records, [variable], key)
        declared = categories or self.workspace.describe(records.dataset, variable).levels or {}
        found = self._in_order(records, variable)
        folded = {value.casefold(): label for value, label in declared.items()}
        labels = {value: declared.get(value) or folded.get(value.casefold(), value) for value in found}
        if declared and (others := [value for value in found if value.casefold() not in folded]):
            self.workspace.warn(
                f"{records.dataset}.{variable} has {examples(map(repr, others))} outside its declared categories; "
                "each is shown as a category of its own."
            )
        values = as_text(records.frame[variable])
        order = [*declared.values(), *labels.values(), *([missing] if values.null_count() else [])]
        values = values.replace(labels) if labels else values
        return records.replace(records.frame.with_columns(values.fill_null(missing))), list(dict.fromkeys(order))

    def grouped(self, records: Records, by: Sequence[str], key: str = "by") -> tuple[Records, list[dict[str, str]]]:
        """The records with each of `by` turned into labels, and the combinations that occur, in order, as keys."""
        ranks = []
        for variable in by:
            records, order = self.categorize(records, variable, key)
            ranks.append({label: rank for rank, label in enumerate(order)})
            self.label(records.dataset, variable)
        found: list[tuple[str, ...]] = records.frame.select(by).unique().rows() if by else [()]
        found.sort(key=lambda labels: [rank[label] for rank, label in zip(ranks, labels, strict=True)])
        return records, [dict(zip(by, labels, strict=True)) for labels in found]

    def label(self, dataset: str, variable: str) -> str:
        """A variable's label, which the shell's `label()` then knows too."""
        label = self.workspace.describe(dataset, variable).label or variable
        return self.results.labels.setdefault(variable, label)

    def decimals(self, records: Records, variable: str) -> int:
        """The precision at which a variable was recorded: as declared, or the most that these records show."""
        declared = self.workspace.describe(records.dataset, variable).decimals
        if declared is not None:
            return declared
        if variable in _OF_A_PARAMETER and "PARAMDEC" in self.workspace.names(records.dataset):
            places = self.adding(records, ["PARAMDEC"], "PARAMDEC").frame["PARAMDEC"].drop_nulls()
            if len(places):
                return int(places.sort()[-1])
        return recorded_decimals(records.frame[variable], self.conventions.most_decimals)

    def progress(self, label: str, done: int, total: int) -> None:
        """Tells the user how far a long computation has come."""
        self.workspace.log.progress(label, done, total)

    def count_population(self) -> None:
        """Adds `N` for each column: from the population, whatever records there are."""
        sizes = dict(self.population.frame.group_by("arm").len().rows())
        for arm in self.columns:
            basis = Basis(self.population, {"arm": arm}, "Number of subjects")
            self.results.add({"arm": arm}, basis, N=sizes.get(arm, 0))

    @property
    def _arm(self) -> str:
        return "TRT01A" if self.study.populations[self.output.population].arm == "actual" else "TRT01P"

    def _arm_labels(self) -> pl.Series:
        variable = self.output.group or self._arm
        values = as_text(self.workspace.get("ADSL", [variable], key="group")[variable])
        if not self.output.group:
            return values
        return values.replace_strict(self.study.groups(self.output), default=None, return_dtype=pl.String)

    def _in_order(self, records: Records, variable: str) -> list[str]:
        twin = _ORDERED_BY.get(variable, f"{variable}N")
        rank = variable
        if twin in self.workspace.names(records.dataset) + self.workspace.names("ADSL"):
            records, rank = self.adding(records, [twin], "by"), twin
        ranked = records.frame.drop_nulls(variable).group_by(variable).agg(_rank=pl.col(rank).min())
        if ranked["_rank"].dtype == pl.String:
            ranked = ranked.with_columns(pl.col("_rank").str.to_lowercase())
        return as_text(ranked.sort("_rank", variable, nulls_last=True)[variable]).to_list()


def recorded_decimals(values: pl.Series, most: int) -> int:
    """The fewest decimals, up to `most`, that show all these values."""
    numbers = values.cast(pl.Float64).drop_nulls().unique()
    return next((places for places in range(most) if ((numbers.round(places) - numbers).abs() < 1e-9).all()), most)
