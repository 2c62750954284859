"""Running a shell: a Jinja template whose calls declare the columns, rows and footnotes of a table."""

import dataclasses
import traceback
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from jinja2 import TemplateError, TemplateNotFound, TemplateSyntaxError

from tlf.analyses.results import Key, Results
from tlf.errors import DefinitionError, TlfError, suggest
from tlf.layout.draft import Draft
from tlf.layout.environment import environment
from tlf.layout.table import Table
from tlf.layout.text import superscript
from tlf.study.definition import TOTAL, Study
from tlf.study.output import Output


class Group(NamedTuple):
    """One value of one of an output's `by` variables."""

    label: str
    level: int
    keys: dict[str, Key]
    last: bool
    """Whether it is a value of the last variable."""


def lay_out(study: Study, output: Output, results: Results | None) -> Table:
    """The table of an output. Without results it is the mock-up, with `xx.x` for each number."""
    draft = Draft(study, output, results)
    if results is not None and results.pending:
        return dataclasses.replace(draft.table("table"), no_data=results.pending)
    names = _Shell(study, output, results).names() | draft.calls()
    unmet = results is not None and output.trigger is not None and results.value("decision", trigger=1) != "Met"
    shells = ([] if unmet else [output.shell]) + (["_trigger"] if output.trigger else [])
    for shell in shells:
        _run(study, output, shell, names | {"unmet": unmet})
    return draft.table("table" if unmet else output.kind)


def _run(study: Study, output: Output, shell: str, names: dict[str, Any]) -> None:
    templates = environment(study.template_folders)
    try:
        templates.get_template(f"shells/{shell}.j2").render(names)
    except TemplateNotFound as error:
        shells = (name[7:-3] for name in templates.list_templates() if name.startswith("shells/"))
        hint = suggest(shell, [name for name in shells if not name.startswith("_")])
        raise DefinitionError(f"There is no template {error.name}.{hint}") from error
    except TemplateSyntaxError as error:
        raise DefinitionError(f"templates/{error.name}, line {error.lineno}: {error.message}") from error
    except (TemplateError, TlfError, TypeError, ValueError, LookupError, ArithmeticError) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        raise DefinitionError(f"templates/shells/{shell}.j2, line {lines[0] if lines else 1}: {error}") from error


class _Shell:
    """What a shell can ask about the study and the results. A mock-up gets placeholders where data would decide."""

    def __init__(self, study: Study, output: Output, results: Results | None) -> None:
        self._study, self._output, self._results = study, output, results

    def names(self) -> dict[str, Any]:
        study, output = self._study, self._output
        return {
            "study": study,
            "output": output,
            "conventions": study.conventions,
            "subjects": study.conventions.subjects,
            "treatment": "group" if output.group else "treatment",
            "arms": study.columns(output),
            "comparisons": study.compared(output),
            "TOTAL": TOTAL,
            "mock": self._results is None,
            "levels": self.levels,
            "groups": self.groups,
            "has": self.has,
            "any_above_zero": self.any_above_zero,
            "label": self.label,
            "categories": self.categories,
            "sup": superscript,
            "number": lambda value: f"{value:g}",
        }

    def levels(self, key: str, /, mock: Sequence[Key] | None = None, **fixed: Key) -> list[Key]:
        """The values that a key has among the results with these other keys."""
        if self._results is not None:
            return self._results.levels(key, fixed)
        if mock is not None:
            return list(mock)
        return list(self.categories(key)[:4] or [f"<{self.label(key)} {number}>" for number in (1, 2)])

    def groups(self, by: Sequence[str], /, **fixed: Key) -> Iterator[Group]:
        """The nested values of the `by` variables, parents first. With no variables, one group without a label."""
        if not by:
            yield Group("", -1, fixed, True)
        else:
            yield from self._nested(by, 0, fixed)

    def has(self, statistic: str, /, **keys: Key) -> bool:
        return self._results is None or statistic in self._results.cell(keys)

    def any_above_zero(self, statistic: str, /, **keys: Key) -> bool:
        """Whether some arm has a count for these keys, so that a shell can leave out rows of zeros."""
        if self._results is None:
            return True
        cells = (self._results.cell({**keys, "arm": arm}) for arm in self._study.columns(self._output))
        return any(statistic in cell and cell[statistic].value for cell in cells)

    def label(self, variable: str, dataset: str | None = None) -> str:
        if self._results is not None and variable in self._results.labels:
            return self._results.labels[variable]
        declared = self._study.variable(dataset or getattr(self._output, "dataset", "ADSL"), variable)
        return (declared and declared.label) or variable

    def categories(self, variable: str, dataset: str | None = None) -> list[str]:
        """The labels of a variable's declared categories."""
        declared = self._study.variable(dataset or getattr(self._output, "dataset", "ADSL"), variable)
        return list(dict.fromkeys(((declared and declared.levels) or {}).values()))

    def _nested(self, by: Sequence[str], level: int, fixed: dict[str, Key]) -> Iterator[Group]:
        for value in self.levels(by[level], None, **fixed):
            keys = fixed | {by[level]: value}
            yield Group(str(value), level, keys, level == len(by) - 1)
            if level < len(by) - 1:
                yield from self._nested(by, level + 1, keys)
