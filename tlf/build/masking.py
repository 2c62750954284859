"""The words that would reveal an arm, and masking them where they occur in passing."""

import dataclasses
import re
from collections.abc import Iterable

import polars as pl

from tlf.adam.workspace import Workspace
from tlf.analyses.results import Results
from tlf.errors import MissingData
from tlf.layout.table import Table
from tlf.study.output import Output
from tlf.study.page import PageSettings, RunningLine

MASKED = "[masked]"

_DOSAGE = r"\b\d[\d.]* ?(?:mg|mcg|[uµ]g|g|gy|iu)\b(?:/\w+)*|\b(?:(?:low|mid|high)[ -]dose|qd|[btq]id|q\d?w)\b"
_BETWEEN_DRUGS = re.compile(rf"{_DOSAGE}|[+/,():;]|\b(?:and|with|plus|or|then|alone)\b", re.IGNORECASE)
_EVERYDAY = {"control"}
"""Words that count only as an arm's whole label, or the rate of disease control could never be shown."""
_SHORTEST, _LONGEST_ABBREVIATION = 3, 4


def revealing_words(workspace: Workspace) -> tuple[str, ...]:
    """The arms' labels, the parts of those that not all share, and the drugs that not all arms take."""
    study = workspace.study
    words = {*study.blind.words, *(arm.label for arm in study.arms), *_drugs_of_some_arms(workspace)}
    for labels in ([arm.label for arm in study.arms], [arm.short or "" for arm in study.arms]):
        parts = [{part.strip().casefold() for part in _BETWEEN_DRUGS.split(label)} for label in labels]
        words |= {*map(str.casefold, labels), *(set.union(*parts) - set.intersection(*parts))} - _EVERYDAY
    safe = {word.casefold() for word in study.blind.safe}
    return tuple(sorted({word.casefold() for word in words if len(word) >= _SHORTEST} - safe))


def _drugs_of_some_arms(workspace: Workspace) -> set[str]:
    """Those that in some arm no more than half of the treated subjects took."""
    try:
        doses = workspace.get("EX", ["EXTRT", "TRT01PN"]).drop_nulls()
    except MissingData:
        return set()
    treated = pl.col("USUBJID").n_unique()
    shares = doses.with_columns(arm_size=treated.over("TRT01PN")).group_by("EXTRT", "TRT01PN")
    common = shares.agg(most=2 * treated > pl.col("arm_size").first()).group_by("EXTRT").agg(pl.col("most").sum())
    return set(common.filter(pl.col("most") < doses["TRT01PN"].n_unique())["EXTRT"])


class Mask:
    """Replaces revealing words. Without any it changes nothing."""

    def __init__(self, words: Iterable[str]) -> None:
        patterns = [_pattern(word) for word in sorted(words, key=len, reverse=True)]
        self._found = re.compile("|".join(patterns), re.IGNORECASE) if patterns else None

    def __call__(self, text: str) -> str:
        return self._found.sub(MASKED, text) if self._found else text

    def finds(self, text: str) -> bool:
        return bool(self._found and self._found.search(text))

    def columns(self, output: Output, results: Results) -> Output:
        """A listing without the columns that the data's own labels tie to a drug."""
        if not self._found or not (columns := getattr(output, "columns", None)) or "listing" not in results.series:
            return output
        kept = [c for c in columns if not any(self.finds(results.labels.get(name, "")) for name in c.variables)]
        return output.model_copy(update={"columns": kept})

    def results(self, results: Results) -> Results:
        """What a figure draws from the results themselves."""
        if not self._found:
            return results
        series = {name: self._frame(frame) for name, frame in results.series.items()}
        return dataclasses.replace(results, series=series, labels={k: self(v) for k, v in results.labels.items()})

    def page(self, page: PageSettings) -> PageSettings:
        def masked(lines: Iterable[RunningLine]) -> tuple[RunningLine, ...]:
            return tuple(line.model_copy(update={place: self(text) for place, text in line}) for line in lines)

        return page.model_copy(update={"header": masked(page.header), "footer": masked(page.footer)})

    def table(self, table: Table) -> Table:
        if not self._found:
            return table
        return dataclasses.replace(
            table,
            title=self(table.title),
            population=self(table.population),
            columns=tuple(
                dataclasses.replace(column, label=self(column.label), spans=tuple(map(self, column.spans)))
                for column in table.columns
            ),
            rows=tuple(row._replace(cells=tuple(map(self, row.cells))) for row in table.rows),
            footnotes=tuple(map(self, table.footnotes)),
            no_data=self(table.no_data),
            sources=tuple(map(self, table.sources)),
            numbers=tuple(n._replace(row=self(n.row), column=self(n.column), text=self(n.text)) for n in table.numbers),
        )

    def _frame(self, frame: pl.DataFrame) -> pl.DataFrame:
        texts = [column for column in frame if column.dtype == pl.String]
        changes = [{text: self(text) for text in column.drop_nulls().unique() if self.finds(text)} for column in texts]
        return frame.with_columns(column.replace(new) for column, new in zip(texts, changes, strict=True) if new)


def _pattern(word: str) -> str:
    """Whatever stands between a name's parts. A short one must be a word of its own: "Arm A" is not in "pharmacy"."""
    parts = re.findall(r"[^\W_]+", word) or [word]
    before = r"(?<![^\W\d_])" if len(parts[0]) <= _LONGEST_ABBREVIATION else ""
    short_end = len(word) <= _LONGEST_ABBREVIATION or (parts[-1].isalpha() and len(parts[-1]) < _SHORTEST)
    return before + r"[\W_]{0,3}".join(map(re.escape, parts)) + (r"(?![^\W\d_])" if short_end else "")
