from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options, terminal

if TYPE_CHECKING:
    from tlf.build.diff import CellChange, ChangedOutput, RowChange

_ABSENT = "(none)"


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
        raise typer.Exit(int(bool(found)))
    for change in found.build:
        print(f"{change.what}: {change.old} -> {change.new}")
    for word, identifiers in (("added", found.added), ("removed", found.removed)):
        for identifier in identifiers:
            print(f"{word} {identifier}")
    for output in found.changed:
        _print_output(output)
    print(
        f"{len(found.changed)} changed, {len(found.added)} added, {len(found.removed)} removed, {found.same} the same"
    )
    raise typer.Exit(int(bool(found)))


def _print_output(output: "ChangedOutput") -> None:
    terminal.out.print(f"changed {output.id} {output.title}", style="bold")
    for change in output.other:
        print(f"  {change.what}: {change.old or _ABSENT} -> {change.new or _ABSENT}")
    for cell in output.cells:
        print(f"  {cell.row or 'Heading'} / {cell.column} / {cell.statistic}: {_old_and_new(cell)}")
    for row in output.rows:
        _print_row(row)


def _old_and_new(cell: "CellChange") -> str:
    if cell.old == cell.new:
        return f"{cell.new} in both, unrounded {cell.old_value} -> {cell.new_value}"
    return f"{cell.old or _ABSENT} -> {cell.new or _ABSENT}"


def _print_row(row: "RowChange") -> None:
    for sign, cells in (("-", row.old), ("+", row.new)):
        if cells:
            print(f"  {sign} " + " | ".join(" ".join(text.split()) for text in cells.values()))
