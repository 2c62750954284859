from pathlib import Path
from typing import Annotated

import typer

from tlf.errors import UsageError

from . import options, terminal


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", file_okay=False, help="The new study's folder.")],
    data: options.Data = None,
    like: Annotated[
        str | None,
        typer.Option("--like", metavar="S", help="Copy this study to edit.", autocompletion=options.complete_study),
    ] = None,
    files: Annotated[
        list[str] | None, typer.Option("--file", metavar="DOMAIN=NAME", help="The file of a domain. Repeats.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--setting", metavar="KEY=VALUE", help="How to read the data. Repeats.")
    ] = None,
) -> None:
    """Write a working study from SDTM files, or copy a built-in one."""
    from tlf.build.init import copy_study, start_study

    if like and (files or settings):
        raise UsageError("--like copies a study as it is. Put --file and --setting under [data] in its study.toml.")
    if like:
        started = copy_study(folder, like)
    elif data:
        started = start_study(folder, data, files or (), settings or ())
    else:
        raise UsageError("Give the folder of the SDTM files with --data DIR, or a study to copy with --like S.")
    terminal.out.print(f"Wrote {folder / 'study.toml'}, with {terminal.counted(started.outputs, 'output')}.")
    if started.guesses:
        terminal.say_lines(["Confirm these guesses:", *(f"  - {guess}" for guess in started.guesses)])
    terminal.say_warnings(started.warnings)
    terminal.out.print(f"Next: tlf make --study {folder}{f' --data {data}' if data else ''} --out rtf")
