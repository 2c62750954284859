"""The options that several commands share, and their completion in a shell."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tlf.errors import TlfError
from tlf.study.catalogue import built_in_studies


class DocumentFormat(StrEnum):
    RTF = "rtf"
    DOCX = "docx"


def complete_study(incomplete: str) -> list[str]:
    """Built-in studies, and the folders of studies here."""
    folder = incomplete[: incomplete.rfind("/") + 1]
    folders = sorted(folder + path.parent.name for path in Path(folder).glob("*/study.toml"))
    return [name for name in (*built_in_studies(), *folders) if name.startswith(incomplete)]


def complete_id(context: typer.Context, incomplete: str) -> list[tuple[str, str]]:
    from tlf.study.loading import load_study

    named = context.params.get("study") or context.params.get("studies") or ()
    if not named and context.parent and context.parent.parent:
        named = context.parent.info_name or ()
    try:
        studies = [load_study(name) for name in ([named] if isinstance(named, str) else named)]
    except TlfError:
        return []
    return [
        (output.id, output.title) for study in studies for output in study.outputs if output.id.startswith(incomplete)
    ]


_STUDY = "A built-in study, or a study's folder."

StudyName = Annotated[str, typer.Option("--study", metavar="S", help=_STUDY, autocompletion=complete_study)]
StudyNames = Annotated[
    list[str] | None, typer.Option("--study", metavar="S", help=f"{_STUDY} Repeats.", autocompletion=complete_study)
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", file_okay=False, help="The folder to write into.")]
Data = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", exists=True, file_okay=False, help="The folder of the SDTM files."),
]
Ids = Annotated[
    list[str] | None,
    typer.Option(
        "--id",
        metavar="ID",
        help="T14.2.1.1, 14.2.1.1, t-14-2-1-1 or a glob. Repeats. By default all.",
        autocompletion=complete_id,
    ),
]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="NAME", help="A named set of outputs. Repeats.")]
Cutoff = Annotated[
    str | None, typer.Option("--cutoff", metavar="DATE", help="Cut all data at this date, or at a look of the study.")
]
Formats = Annotated[list[DocumentFormat] | None, typer.Option("--format", help="Repeats. By default rtf.")]
Combine = Annotated[bool, typer.Option("--combine", help="Also write one document with a table of contents.")]
Force = Annotated[bool, typer.Option("--force", help="Make outputs again though nothing changed.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", min=1, help="Processes. By default the cores, up to 4.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
