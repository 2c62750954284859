"""The open report of a monitoring committee: arms pooled, and nothing that tells a subject's arm or an arm's results.

Masking a drug's name is not enough, as the numbers of a drug that one arm takes are that arm's numbers. So an output, a
row or a column that is about such a drug is left out, and the name is masked only where it occurs in passing.
"""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl
from pydantic import BaseModel

from tlf.adam.workspace import Workspace
from tlf.analyses.results import Results
from tlf.errors import MissingData
from tlf.layout.table import Table
from tlf.study.definition import Study
from tlf.study.output import Output

MASKED = "[masked]"

_DOMAINS = {"EX", "EC", "DA", "PC", "PP"}
_VARIABLES = {
    "TRT01P",
    "TRT01PN",
    "TRT01A",
    "TRT01AN",
    "ARM",
    "ARMCD",
    "ACTARM",
    "ACTARMCD",
    "EXTRT",
    "EXDOSE",
    "EXLOT",
}
_HAS_AN_ARM = re.compile(r"\bTRT01[PA]N IS (NOT )?NULL", re.IGNORECASE)
_BETWEEN_DRUGS = re.compile(r"[+/,():;]|\b(?:and|with|plus|or|then|alone)\b", re.IGNORECASE)
_PARTS = ("rows", "columns", "sections")
_IN_PASSING = {"id", "file", "sap", "sets", "footnotes", "page", "shell", "analysis", "population", "comparisons"}
_SHORTEST, _LONGEST_ABBREVIATION = 3, 4


def revealing_words(workspace: Workspace) -> tuple[str, ...]:
    """The arms' labels, the parts of those that not all share, and the drugs that not all arms take."""
    study = workspace.study
    words = set(study.blind.words) | _drugs_of_some_arms(workspace)
    for labels in ([arm.label for arm in study.arms], [arm.short or "" for arm in study.arms]):
        parts = [{part.strip().casefold() for part in _BETWEEN_DRUGS.split(label)} for label in labels]
        words |= {*labels, *(set.union(*parts) - set.intersection(*parts))}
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
            sources=tuple(map(self, table.sources)),
            numbers=tuple(n._replace(row=self(n.row), column=self(n.column), text=self(n.text)) for n in table.numbers),
        )

    def _frame(self, frame: pl.DataFrame) -> pl.DataFrame:
        texts = [column for column in frame if column.dtype == pl.String]
        changes = [{text: self(text) for text in column.drop_nulls().unique() if self.finds(text)} for column in texts]
        return frame.with_columns(column.replace(new) for column, new in zip(texts, changes, strict=True) if new)


def _pattern(word: str) -> str:
    """Whatever stands between a name's parts; an abbreviation only as a word of its own."""
    pattern = r"[\W_]{0,3}".join(map(re.escape, re.findall(r"[^\W_]+", word))) or re.escape(word)
    return rf"(?<![^\W\d_]){pattern}(?![^\W\d_])" if len(word) <= _LONGEST_ABBREVIATION else pattern


def blinded(study: Study, words: Iterable[str]) -> Study:
    """The study with the outputs that an open report can have, each with its arms pooled."""
    reveals = _Reveals(study, Mask(words))
    return study.model_copy(update={"outputs": list(filter(None, map(reveals.open_version, study.outputs)))})


class _Reveals:
    """Judges settings by their text: they reveal an arm if they name a revealing word, dataset or variable."""

    def __init__(self, study: Study, mask: Mask) -> None:
        self._study, self._mask = study, mask
        self._safe = {name.upper() for name in study.blind.safe}
        self._known: dict[tuple[str, str], bool] = {}

    def open_version(self, output: Output) -> Output | None:
        codes = {arm.code for arm in self._study.arms}
        of_some_arms = bool(output.arms) and set(output.arms or ()) != codes
        if output.blind is False or output.comparative or of_some_arms:
            return None
        pooled: dict[str, Any] = {"arms": [], "comparisons": [], "group": None, "title": self._mask(output.title)}
        if output.blind:
            return output.model_copy(update=pooled)
        datasets = [getattr(output, "dataset", "ADSL")]
        parts = {key: self._kept(given, datasets) for key in _PARTS if (given := getattr(output, key, None))}
        rest = output.model_dump(exclude=_IN_PASSING | set(parts))
        if output.group or not all(parts.values()) or self._in(rest, datasets):
            return None
        return output.model_copy(update=pooled | parts)

    def _kept(self, parts: Any, datasets: list[str]) -> Any:
        """The rows, columns or sections that reveal nothing."""
        if isinstance(parts, dict):
            return {label: part for label, part in parts.items() if not self._in([label, part], datasets)}
        kept = []
        for part in parts:
            inner = getattr(part, "rows", None)
            own = part.model_dump(exclude={"rows"}) if isinstance(part, BaseModel) else part
            scope = [getattr(part, "dataset", None) or datasets[0], *datasets]
            if not self._in(own, scope):
                kept.append(part.model_copy(update={"rows": self._kept(inner, scope)}) if inner else part)
        return kept

    def _in(self, settings: Any, datasets: list[str]) -> bool:
        text = _HAS_AN_ARM.sub("", "\n".join(_texts(settings)))
        names = set(re.findall(r"\b[A-Z][A-Z0-9_]+\b", text)) - self._safe
        if self._mask.finds(text) or names & _VARIABLES:
            return True
        if any(_DOMAINS.intersection(self._lineage(name)) for name in _datasets_in(settings)):
            return True
        scope = [owner for dataset in (*datasets, "ADSL") for owner in self._lineage(dataset)]
        return any(self._variable(owner, name) for owner in scope for name in sorted(names))

    def _variable(self, dataset: str, name: str) -> bool:
        settings = self._study.datasets.get(dataset)
        if settings is None or (variable := settings.variables.get(name)) is None:
            return False
        if (dataset, name) not in self._known:
            self._known[dataset, name] = False
            # A date, such as that of the first dose, is judged by what it is called.
            keys = {"label"} if name.endswith(("DT", "DTM")) else {"label", "value", "flag", "cases", "where"}
            scope = [dataset, *filter(None, [variable.source])]
            self._known[dataset, name] = self._in(variable.model_dump(include=keys), scope)
        return self._known[dataset, name]

    def _lineage(self, dataset: str | None) -> list[str]:
        """A dataset and those whose records it takes."""
        names: list[str] = []
        while dataset and (dataset := dataset.partition(".")[0]) not in names:
            names.append(dataset)
            dataset = getattr(self._study.datasets.get(dataset), "source", None)
        return names


def _texts(settings: Any) -> Iterator[str]:
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, dict | list | tuple):
        for part in settings.items() if isinstance(settings, dict) else settings:
            yield from _texts(part)


def _datasets_in(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict) and isinstance(settings.get("dataset"), str):
        yield settings["dataset"]
    if isinstance(settings, dict | list | tuple):
        for part in settings.values() if isinstance(settings, dict) else settings:
            yield from _datasets_in(part)
