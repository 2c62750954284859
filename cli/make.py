from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from . import options, terminal

if TYPE_CHECKING:
    from tlf.build.manifest import Entry


class DocumentFormat(StrEnum):
    RTF = "rtf"
    DOCX = "docx"


Formats = Annotated[list[DocumentFormat] | None, typer.Option("--format", help="Repeats. By default rtf.")]


def make(
    study: options.StudyName,
    out: options.Out,
    data: options.Data = None,
    ids: options.Ids = None,
    sets: options.Sets = None,
    formats: Formats = None,
) -> None:
    """Build a study's tables, listings and figures."""
    from tlf.build.data import open_workspace
    from tlf.build.make import make_outputs
    from tlf.build.selection import select_outputs
    from tlf.study.loading import load_study

    definition = load_study(study)
    outputs = select_outputs(definition, ids or (), sets or ())
    workspace = open_workspace(definition, data)
    if workspace.uncut.simulated:
        terminal.say_simulated(definition.id)
    entries = make_outputs(
        workspace, outputs, out, [str(format) for format in formats or [DocumentFormat.RTF]], _report
    )
    terminal.say_warnings(workspace.log.warnings)
    failed = sum(entry.status == "failed" for entry in entries)
    pages = terminal.counted(sum(entry.pages for entry in entries), "page")
    terminal.out.print(f"{len(entries) - failed} made, {failed} failed: {pages} in {out}")
    raise typer.Exit(1 if failed else 0)


def _report(entry: "Entry") -> None:
    if entry.error:
        terminal.say_error(entry.error)
    else:
        terminal.out.print(f"{entry.status:<9} {entry.id:<14} {entry.title}")
