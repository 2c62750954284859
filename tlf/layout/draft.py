"""A table while its shell runs: the calls that a shell makes, and the frozen table that they add up to."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from tlf.analyses.results import Key, Keys, Result, Results
from tlf.errors import DefinitionError, suggest
from tlf.layout.blocks import keep_blocks
from tlf.layout.listing import listing_cells
from tlf.layout.numbers import NOT_ESTIMABLE, format_mock, format_result, known_statistics, style_of
from tlf.layout.table import Align, Column, Number, Row, Table
from tlf.layout.text import literal, plain_label
from tlf.study.analyses.listing import ListingColumn
from tlf.study.definition import Study
from tlf.study.output import Kind, Output

_FIELD = re.compile(r"\{(\w+)(?::(\d+))?\}")
_COUNT_THEN_PERCENT = re.compile(r"(\{(\w+)\}(?:/\{\w+\})?) \(\{\w*percent\}%?\).*")

Format = str | Mapping[str, str] | None


class _Slot(NamedTuple):
    """A column of results."""

    name: str
    label: str
    format: str | None
    keys: Keys


class Draft:
    def __init__(self, study: Study, output: Output, results: Results | None) -> None:
        self._study, self._output, self._results = study, output, results
        self._stub = ""
        self._columns: list[Column] = []
        self._slots: list[_Slot] = []
        self._rows: list[Row] = []
        self._path: dict[int, str] = {}
        self._numbers: list[Number] = []
        self._footnotes: list[str] = []
        self._listed = False

    def calls(self) -> dict[str, Callable[..., str]]:
        calls = (self.stub, self.column, self.heading, self.row, self.listing, self.text, self.footnote)
        return {call.__name__: call for call in calls}

    def stub(self, label: str) -> str:
        """The heading over the row labels."""
        self._stub = literal(label)
        return ""

    def column(
        self,
        label: str,
        format: str | None = None,
        /,
        *,
        spans: Sequence[str] = (),
        n: bool = False,
        unit: str = "",
        align: Align = "decimal",
        **keys: Key,
    ) -> str:
        """A column of the results with these keys. With `n`, the heading that names its arm shows the arm's N.

        `unit`, such as "n (%)", goes under the heading and is no part of the column's name in the results file.
        """
        if self._rows:
            raise DefinitionError("declare every column() before the first row.")
        headings = [literal(text) for text in (*spans, label)]
        name = " | ".join(filter(None, map(plain_label, headings)))
        if n:
            arm = literal(keys["arm"])
            place = headings.index(arm) if arm in headings else 0
            position = (-1, len(self._columns) + 1)
            counted = self._columns and self._columns[-1].spans[place : place + 1]
            named = " | ".join(map(plain_label, headings[: place + 1]))
            size = self._fill("{N}", {"arm": keys["arm"]}, "", named, position)
            headings[place] += f"\n(N={size})"
            if counted == (headings[place],) and self._results is not None:
                self._numbers.pop()
        if unit:
            headings[-1] += f"\n{literal(unit)}"
        self._columns.append(Column(headings[-1], tuple(headings[:-1]), align))
        self._slots.append(_Slot(name, plain_label(literal(label)), format, keys))
        return ""

    def heading(self, label: str, level: int = 0, *, new_page: bool = False, part: str = "") -> str:
        """A label over the rows of a deeper level that follow."""
        self._name(label, level)
        cells = (literal(label), *[""] * len(self._columns))
        self._rows.append(Row(cells, level, heading=True, new_page=new_page, part=part))
        return ""

    def row(
        self,
        label: str,
        format: Format = None,
        /,
        *,
        level: int = 0,
        only: Sequence[str] | None = None,
        part: str = "",
        new_page: bool = False,
        **keys: Key,
    ) -> str:
        """A row of the results with these keys and each column's.

        `format` names statistics, as "{n} ({percent})", for the columns that have no format of their own; a mapping
        gives the format of each column that it names. `only` names the columns to fill, by their arm or their label.
        A cell whose keys have none of the statistics is blank.
        """
        name = self._name(label, level)
        cells = [literal(label)]
        for slot in self._slots:
            text = format.get(slot.label, slot.format) if isinstance(format, Mapping) else slot.format or format
            if not text or (only is not None and slot.label not in only and slot.keys.get("arm") not in only):
                cells.append("")
            else:
                cells.append(self._fill(text, {**keys, **slot.keys}, name, slot.name, (len(self._rows), len(cells))))
        self._rows.append(Row(tuple(cells), level, part=part, new_page=new_page))
        return ""

    def text(self, format: str, name: str = "Footnote", /, **keys: Key) -> str:
        """Statistics as text, for a label or a footnote. `name` is their row in the results file."""
        return self._fill(format, keys, name, str(keys.get("arm", "")), (-1, 0))

    def footnote(self, text: str) -> str:
        self._footnotes.append(literal(" ".join(text.split())))
        return ""

    def listing(self, columns: list[ListingColumn]) -> str:
        """A row for each record that the analysis listed."""
        labels = self._results.labels if self._results else {}
        for column in columns:
            variable = column.variables[0]
            declared = self._study.variable(getattr(self._output, "dataset", "ADSL"), variable)
            label = column.label or labels.get(variable) or (declared and declared.label) or variable
            self._columns.append(Column(literal(label), (), column.align, column.key, column.width))
        if self._results is None:
            cells = [tuple(re.sub(r"\{\w+\}", "xxxxxx", re.sub(r"[][]", "", c.show)) for c in columns)] * 3
        else:
            cells = listing_cells(self._results.series["listing"], columns, self._results.decimals)
        keys = sum(column.key for column in columns)
        several = len({row[:keys] for row in cells}) < len(cells)
        gaps = [several and above[:keys] != row[:keys] for above, row in zip(cells[:1] + cells, cells, strict=False)]
        self._rows, self._listed = [Row(row, space_before=gap) for row, gap in zip(cells, gaps, strict=True)], True
        return ""

    def table(self, kind: Kind) -> Table:
        output, results = self._output, self._results
        population = self._study.populations[output.population].label
        stub = [] if self._listed else [Column(self._stub, align="left", key=True)]
        footnotes = [*self._footnotes, *map(literal, [*(results.notes if results else ()), *output.footnotes])]
        return Table(
            id=output.id,
            kind=kind,
            number=output.number,
            title=literal(output.title),
            population=literal(f"{population}: {output.subset_label}" if output.subset_label else population),
            columns=(*stub, *self._columns),
            rows=tuple(self._rows if self._listed else keep_blocks(self._rows)),
            footnotes=tuple(dict.fromkeys([*footnotes, *self._not_estimable()])),
            sources=tuple(results.sources if results else ()),
            numbers=tuple(self._numbers),
        )

    def _name(self, label: str, level: int) -> str:
        self._path = {above: text for above, text in self._path.items() if above < level}
        self._path[level] = plain_label(literal(label))
        return " | ".join(filter(None, self._path.values()))

    def _fill(self, format: str, keys: Keys, row: str, column: str, position: tuple[int, int]) -> str:
        conventions = self._study.conventions
        if self._results is None:
            return literal("".join(
                text + (format_mock(name, conventions, decimals) if name else "")
                for text, name, decimals in _parsed(format)
            ))  # fmt: skip
        cell = self._results.cell(keys)
        if not any(name in cell for _, name, _ in _parsed(format)):
            return "" if _FIELD.search(format) else literal(format)
        pieces = []
        for text, name, decimals in _parsed(_without_zero_percent(format, cell)):
            pieces.append(text)
            if name:
                if name not in cell:
                    raise DefinitionError(f"the results for {dict(keys)} have no `{name}`.{suggest(name, cell)}")
                pieces.append(format_result(cell[name], conventions, decimals))
                self._numbers.append(Number(row, column, pieces[-1], cell[name], position))
        return literal("".join(pieces))

    def _not_estimable(self) -> list[str]:
        lacking = [number.result for number in self._numbers if number.result.value is None]
        reasons = "; ".join(dict.fromkeys(result.reason for result in lacking if result.reason))
        return [literal(f"{NOT_ESTIMABLE} = not estimable{f' ({reasons})' if reasons else ''}.")] if lacking else []


@cache
def _parsed(format: str) -> list[tuple[str, str, int | None]]:
    """Each stretch of text with the statistic that follows it, and the decimals of `{mean:2}`."""
    parts = [*_FIELD.split(format), "", ""]
    pieces = [(parts[i], parts[i + 1], int(parts[i + 2]) if parts[i + 2] else None) for i in range(0, len(parts), 3)]
    for _, name, _ in pieces:
        if name and style_of(name) is None:
            raise DefinitionError(f"`{name}` is not a statistic.{suggest(name, known_statistics())}")
    return pieces


def _without_zero_percent(format: str, cell: Mapping[str, Result]) -> str:
    """A count of zero stands alone."""
    match = _COUNT_THEN_PERCENT.fullmatch(format)
    return match[1] if match and match[2] in cell and cell[match[2]].value == 0 else format
