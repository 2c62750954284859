from pathlib import Path
from typing import Annotated

import typer

from tlf.errors import UsageError

from . import options, terminal


def make(
    context: typer.Context,
    out: options.Out,
    studies: options.StudyNames = None,
    data: options.Data = None,
    ids: options.Ids = None,
    sets: options.Sets = None,
    formats: options.Formats = None,
    cutoff: options.Cutoff = None,
    combine: options.Combine = False,
    blind: Annotated[bool, typer.Option("--blind", help="Pool the arms and leave out what reveals them.")] = False,
    force: options.Force = False,
    jobs: options.Jobs = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Make the Ith of N shares of the outputs.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every built-in study that has data.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 after a warning.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write a JUnit report.")] = None,
) -> None:
    """Build a study's tables, listings and figures. Several studies each get a subfolder."""
    from tlf.build.batch import Request, make_studies, make_study, studies_with_data
    from tlf.build.folder import write_file
    from tlf.build.make import Options
    from tlf.build.process import limit_threads
    from tlf.study.loading import load_study

    from .progress import reporting, say_summary

    limit_threads()
    if every == bool(studies):
        raise UsageError("Give either --study S or --all. `tlf list` shows the built-in studies.")
    chosen, without_data = studies_with_data(data) if every else ([load_study(name) for name in studies or ()], [])
    if without_data:
        terminal.out.print(f"Left out for lack of data: {', '.join(without_data)}")
    request = Request(data, ids or (), sets or (), shard, cutoff, blind, debug=context.obj)
    how = Options(_names(formats), combine, force, jobs)
    with reporting() as listener:
        if every or len(chosen) > 1:
            builds = make_studies(chosen, out, request, how, listener)
        else:
            builds = [make_study(chosen[0], out, request, how, listener)]
    say_summary(builds)
    if junit:
        from tlf.build.junit import junit_xml

        write_file(junit, junit_xml(builds, strict))
    if warned := strict and any(build.warnings for build in builds):
        terminal.say_error("There were warnings, and --strict makes them fail the build.")
    raise typer.Exit(max(int(warned), *(build.exit_status for build in builds)))


def shells(
    context: typer.Context,
    study: options.StudyName,
    out: options.Out,
    ids: options.Ids = None,
    sets: options.Sets = None,
    formats: options.Formats = None,
    combine: options.Combine = False,
    force: options.Force = False,
    jobs: options.Jobs = None,
) -> None:
    """Write mock-ups of a study's outputs, without data."""
    from tlf.build.batch import Request, make_study
    from tlf.build.make import Options
    from tlf.study.loading import load_study

    from .progress import reporting, say_summary

    request = Request(ids=ids or (), sets=sets or (), mock=True, debug=context.obj)
    with reporting() as listener:
        build = make_study(load_study(study), out, request, Options(_names(formats), combine, force, jobs), listener)
    say_summary([build])
    raise typer.Exit(build.exit_status)


def _names(formats: list[options.DocumentFormat] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, formats or [options.DocumentFormat.RTF])))
