from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from . import options, terminal


class AdamFormat(StrEnum):
    XPT = "xpt"
    CSV = "csv"
    PARQUET = "parquet"
    JSON = "json"


class SdtmFormat(StrEnum):
    XPT = "xpt"
    CSV = "csv"
    PARQUET = "parquet"


def derive(
    study: options.StudyName,
    out: options.Out,
    data: options.Data = None,
    datasets: Annotated[
        list[str] | None, typer.Option("--dataset", metavar="NAME", help="Repeats. By default all.")
    ] = None,
    format: Annotated[AdamFormat, typer.Option("--format", help="The files' format.")] = AdamFormat.CSV,
) -> None:
    """Write a study's analysis datasets."""
    from tlf.build.data import open_workspace
    from tlf.build.export import write_adam
    from tlf.study.loading import load_study

    workspace = open_workspace(load_study(study), data)
    if workspace.uncut.simulated:
        terminal.say_simulated(workspace.study.id)
    try:
        written = write_adam(workspace, out, datasets or (), format)
    finally:
        terminal.say_warnings(workspace.log.warnings)
    _say_written(written, out)


def simulate(
    study: options.StudyName,
    out: options.Out,
    subjects: Annotated[
        int | None, typer.Option(min=1, max=1_000_000, metavar="N", help="How many to randomize.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="By default the study's.")] = None,
    format: Annotated[SdtmFormat, typer.Option("--format", help="The files' format.")] = SdtmFormat.CSV,
) -> None:
    """Write simulated SDTM for a study."""
    from tlf.build.export import write_simulated
    from tlf.study.loading import load_study

    definition = load_study(study)
    written = write_simulated(definition, out, format, subjects, seed)
    terminal.out.print(f"SIMULATED DATA: no record here is of a patient of {definition.id}.", style="yellow")
    _say_written(written, out)


def _say_written(paths: list[Path], out: Path) -> None:
    terminal.out.print(f"{terminal.counted(len(paths), 'file')} in {out}: {', '.join(path.name for path in paths)}")
