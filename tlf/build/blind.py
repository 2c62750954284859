"""The open report of a monitoring committee: arms pooled, and nothing that tells a subject's arm or an arm's results.

Masking a drug's name is not enough, as the numbers of a drug that one arm takes are that arm's numbers. So an output, a
row or a column that is about such a drug is left out, and the name is masked only where it occurs in passing.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import polars as pl
from pydantic import BaseModel

from tlf.adam.workspace import Workspace
from tlf.build.masking import Mask
from tlf.errors import MissingData
from tlf.study.definition import Study
from tlf.study.output import Output

_OF_ONE_DRUG = {"PC", "PP"}
_DOMAINS = {"EX", "EC", "DA", "SE", *_OF_ONE_DRUG}
_VARIABLES = re.compile(r"TRT(\d\d)?[PA]N?|(ACT)?ARM(CD)?|E[XC](TRT|DOSE|DOSTOT|DOSTXT|LOT)")
_HAS_AN_ARM = re.compile(r"\bTRT01[PA]N IS (NOT )?NULL", re.IGNORECASE)
_PARTS = ("rows", "columns", "sections")
_FOR_COMPARING = {"comparisons", "strata", "dose"}
_IN_PASSING = {"id", "file", "sap", "sets", "footnotes", "page", "shell", "analysis", "population", *_FOR_COMPARING}


def blinded(workspace: Workspace, words: Iterable[str]) -> Study:
    """The study with the outputs that an open report can have, each with its arms pooled."""
    study, reveals = workspace.study, _Reveals(workspace, Mask(words))
    return study.model_copy(update={"outputs": list(filter(None, map(reveals.open_version, study.outputs)))})


class _Reveals:
    """Judges settings by their text: they reveal an arm if they name a revealing word, dataset or variable."""

    def __init__(self, workspace: Workspace, mask: Mask) -> None:
        self._workspace, self._study, self._mask = workspace, workspace.study, mask
        self._safe = {name.upper() for name in self._study.blind.safe}
        self._arm_from = getattr(self._study.datasets.get("ADSL"), "arm_from", "ARMCD")
        self._known: dict[tuple[str, str], bool] = {}

    def open_version(self, output: Output) -> Output | None:
        codes = {arm.code for arm in self._study.arms}
        of_some_arms = bool(output.arms) and set(output.arms or ()) != codes
        if output.blind is False or output.comparative or of_some_arms:
            return None
        pooled: dict[str, Any] = {"arms": [], "comparisons": [], "group": None, "title": self._mask(output.title)}
        pooled |= {"dose": None} if hasattr(output, "dose") else {}
        if output.blind:
            return output.model_copy(update=pooled)
        datasets = [getattr(output, "dataset", "ADSL")]
        parts = {key: self._kept(given, datasets) for key in _PARTS if (given := getattr(output, key, None))}
        rest = output.model_dump(exclude=_IN_PASSING | set(parts))
        if output.group or not all(parts.values()) or self._in(rest, datasets) or self._population(output.population):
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
        if self._mask.finds(text) or self._arm_from in names or any(map(_VARIABLES.fullmatch, names)):
            return True
        if any(self._dataset(name, _DOMAINS) for name in _datasets_in(settings)):
            return True
        scope = [owner for dataset in (*datasets, "ADSL") for owner in self._lineage(dataset)]
        return any(self._variable(owner, name) for owner in scope for name in sorted(names))

    def _population(self, name: str) -> bool:
        """One that is declared with what reveals an arm, and that takes half as much of one arm as of another.

        The data has a say, as the safety population may well be those who took either of two drugs.
        """
        population = self._study.populations[name]
        if population.flag in self._safe or not self._in([population.label, population.where], []):
            return False
        try:
            subjects = self._workspace.get("ADSL", [population.flag, "TRT01PN"]).drop_nulls("TRT01PN")
        except MissingData:
            return True
        shares = subjects.group_by("TRT01PN").agg(share=pl.col(population.flag).eq_missing("Y").mean())
        return bool(shares.select(2 * pl.col("share").min() <= pl.col("share").max()).item())

    def _dataset(self, dataset: str | None, domains: set[str]) -> bool:
        """Whether it takes the records of these domains, or chooses its own by what reveals an arm."""
        lineage = self._lineage(dataset)
        return bool(domains.intersection(lineage)) or any(map(self._chooses, lineage))

    def _chooses(self, dataset: str) -> bool:
        # ADSL names an arm's code to leave out screen failures, and ADEX the placebo to count its 0 as a dose.
        if (dataset, "") not in self._known and dataset not in ("ADSL", "ADEX") and dataset in self._study.datasets:
            self._known[dataset, ""] = False
            rule = self._study.datasets[dataset].model_dump(include={"where", "stack", "derive"})
            self._known[dataset, ""] = self._in([rule, self._code(rule.get("derive"))], [dataset]) or any(
                self._dataset(part["source"], _OF_ONE_DRUG) for part in rule.get("stack", {}).values()
            )
        return self._known.get((dataset, ""), False)

    def _variable(self, dataset: str, name: str) -> bool:
        if dataset == "ADSL" and (found := [key for key, p in self._study.populations.items() if p.flag == name]):
            if (dataset, name) not in self._known:
                self._known[dataset, name] = False
                self._known[dataset, name] = self._population(found[0])
            return self._known[dataset, name]
        settings = self._study.datasets.get(dataset)
        if settings is None or (variable := settings.variables.get(name)) is None:
            return False
        if (dataset, name) not in self._known:
            self._known[dataset, name] = False
            # A date, such as that of the first dose, is judged by what it is called.
            is_date = name.endswith(("DT", "DTM"))
            rule = [variable.value, variable.flag, variable.cases, variable.where, self._code(variable.derive)]
            scope = [dataset, *filter(None, [variable.source])]
            self._known[dataset, name] = self._in([variable.label, None if is_date else rule], scope) or (
                not is_date and self._dataset(variable.source, _OF_ONE_DRUG)
            )
        return self._known[dataset, name]

    def _code(self, function: str | None) -> list[str]:
        """The texts in a function of `derive.py`, and in what it uses there."""
        texts, names = [], [function] if function else []
        for name in names:
            for node in ast.walk(self._definitions[name]) if name in self._definitions else ():
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    texts.append(node.value)
                elif isinstance(node, ast.Name) and node.id not in names:
                    names.append(node.id)
        return texts

    @cached_property
    def _definitions(self) -> dict[str, ast.AST]:
        try:
            statements = ast.parse((self._study.folder / "derive.py").read_bytes()).body
        except (OSError, SyntaxError, ValueError):
            # The outputs that need the file fail, and say why.
            return {}
        functions = {each.name: each for each in statements if isinstance(each, ast.FunctionDef)}
        assigned = (each for each in statements if isinstance(each, ast.Assign | ast.AnnAssign))
        targets = ((node, each) for each in assigned for node in ast.walk(each) if isinstance(node, ast.Name))
        return {**{node.id: each for node, each in targets if isinstance(node.ctx, ast.Store)}, **functions}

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
