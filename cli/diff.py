from collections.abc import Iterator
from itertools import groupby, takewhile
from operator import eq
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options, terminal

if TYPE_CHECKING:
    from tlf.build.diff import CellChange, ChangedOutput, Differences, RowChange

_ABSENT = "(none)"
_WORDS_AROUND = 6


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", exists=True, file_okay=False, help="The earlier build.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", exists=True, file_okay=False, help="The later build.")],
    as_json: options.Json = False,
) -> None:
    """Show what changed between two builds. Exits with 1 if anything did."""
    from tlf.build.diff import compare_builds

    found = compare_builds(old, new)
    if as_json:
        terminal.print_json(found)
    else:
        terminal.say_lines(_lines(found))
    raise typer.Exit(int(bool(found)))


def _lines(found: "Differences") -> Iterator[str]:
    yield from (f"{change.what}: {change.old} -> {change.new}" for change in found.build)
    yield from (f"added {identifier}" for identifier in found.added)
    yield from (f"removed {identifier}" for identifier in found.removed)
    for output in found.changed:
        yield f"changed {output.id} {output.title}"
        yield from (f"  {line}" for line in _changes(output))
    yield f"{len(found.changed)} changed, {len(found.added)} added, {len(found.removed)} removed, {found.same} the same"


def _changes(output: "ChangedOutput") -> Iterator[str]:
    for change in output.other:
        if change.old == change.new:
            yield "failed in both" if change.what == "status" else f"{change.what}: changed"
        else:
            old, new = str(change.old or ""), str(change.new or "")
            yield f"{change.what}: {_old_and_new(_shortened(old, new), _shortened(new, old))}"
    for (row, column), cells in groupby(output.cells, lambda cell: (cell.row, cell.column)):
        yield f"{row or 'Heading'} / {column}: " + ", ".join(f"{cell.statistic} {_number(cell)}" for cell in cells)
    yield from map(_row, output.rows)


def _shortened(text: str, other: str) -> str:
    """A long text, without most of the words that it starts and ends with as the other does."""
    words, others = text.split(), other.split()
    start = _shared(words, others)
    end = _shared(words[start:][::-1], others[start:][::-1])
    first, last = max(start - _WORDS_AROUND, 0), min(len(words) - end + _WORDS_AROUND, len(words))
    return " ".join(["..."] * (first > 0) + words[first:last] + ["..."] * (last < len(words)))


def _shared(words: list[str], others: list[str]) -> int:
    """How many words both start with."""
    return sum(takewhile(bool, map(eq, words, others)))


def _number(cell: "CellChange") -> str:
    if cell.old == cell.new:
        return f"{cell.new} in both (unrounded {cell.old_value} -> {cell.new_value})"
    return _old_and_new(cell.old, cell.new)


def _row(row: "RowChange") -> str:
    """A row that came or went in full, and a changed one with old beside new in the cells that changed."""
    if not (row.old and row.new):
        return ("- " if row.old else "+ ") + _in_a_line(" | ".join((row.old or row.new or {}).values()))
    cells = (
        text if text == row.old[name] else f"[{name}: {_old_and_new(row.old[name], text)}]"
        for name, text in row.new.items()
    )
    return "~ " + _in_a_line(" | ".join(cells))


def _old_and_new(old: object, new: object) -> str:
    return _in_a_line(f"{old or _ABSENT} -> {new or _ABSENT}")


def _in_a_line(text: str) -> str:
    return text.replace("\n", " ")
