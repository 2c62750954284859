"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyName = Annotated[str, typer.Option("--study", metavar="S", help="A built-in study, or a study's folder.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", file_okay=False, help="The folder to write into.")]
Data = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", exists=True, file_okay=False, help="The folder of the SDTM files."),
]
Ids = Annotated[
    list[str] | None,
    typer.Option("--id", metavar="ID", help="T14.2.1.1, 14.2.1.1, t-14-2-1-1 or a glob. Repeats. By default all."),
]
Sets = Annotated[list[str] | None, typer.Option("--set", metavar="NAME", help="A named set of outputs. Repeats.")]
