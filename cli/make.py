from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tlf.errors import TlfError, UsageError

from . import options, terminal

if TYPE_CHECKING:
    from tlf.build.batch import Request
    from tlf.build.make import Build, Options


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
    from tlf.build.batch import Request
    from tlf.build.make import Build, Options
    from tlf.build.process import limit_threads

    from .progress import say_summary

    limit_threads()
    if every == bool(studies):
        raise UsageError("Give either --study S or --all. `tlf list` shows the built-in studies.")
    request = Request(data, ids or (), sets or (), shard, cutoff, blind, debug=context.obj)
    try:
        builds = _build(studies, out, request, Options(_names(formats), combine, force, jobs))
    except TlfError as error:
        # Or the report of an earlier run would pass for this one's.
        _report(junit, [Build(", ".join(studies or ["--all"]), out, False, errors=[str(error)])], strict)
        raise
    say_summary(builds)
    _report(junit, builds, strict)
    if warned := strict and any(build.warnings for build in builds):
        terminal.say_error("There were warnings, and --strict makes them fail the build.")
    raise typer.Exit(max(int(warned), *(build.exit_status for build in builds)))


def _build(names: list[str] | None, out: Path, request: "Request", how: "Options") -> list["Build"]:
    from tlf.build.batch import make_studies, make_study, studies_with_data
    from tlf.study.loading import load_study

    from .progress import reporting

    studies, without_data = ([load_study(name) for name in names], []) if names else studies_with_data(request.data)
    if without_data:
        terminal.out.print(f"Left out for lack of data: {', '.join(without_data)}")
    with reporting() as listener:
        if names and len(names) == 1:
            return [make_study(studies[0], out, request, how, listener)]
        return make_studies(studies, out, request, how, listener)


def _report(junit: Path | None, builds: list["Build"], strict: bool) -> None:
    if junit:
        from tlf.build.folder import write_file
        from tlf.build.junit import junit_xml

        write_file(junit, junit_xml(builds, strict))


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
