"""The `tlf` command."""

import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from tlf.build.process import tune_memory
from tlf.errors import TlfError, unexpected
from tlf.study.catalogue import built_in_studies

from . import catalogue, check, datasets, diff, explain, init, make, terminal
from .studies import WithStudies

app = typer.Typer(cls=WithStudies, no_args_is_help=True, pretty_exceptions_enable=False)
app.command("make")(make.make)
app.command("list")(catalogue.list_outputs)
app.command("init")(init.init)
app.command("check")(check.check)
app.command("derive")(datasets.derive)
app.command("simulate")(datasets.simulate)
app.command("shells")(make.shells)
app.command("explain")(explain.explain)
app.command("diff")(diff.diff)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tlf {version('tlf')}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Tables, listings and figures of a clinical study report, from SDTM."""


def main() -> None:
    tune_memory()
    for stream in (sys.stdout, sys.stderr):
        # A log in a Windows code page lacks ≥ and its like.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    # Spares the interpreter a search of everything for cycles on its way out.
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """The exit status of a call."""
    debug = "--debug" in arguments
    try:
        app(_study_as_option([word for word in arguments if word != "--debug"]), prog_name="tlf", obj=debug)
    except SystemExit as done:
        return int(done.code or 0)
    except Exception as error:
        if debug:
            raise
        cause = error if isinstance(error, TlfError) else unexpected(error)
        terminal.say_error(cause)
        return cause.exit_status
    return 0


def _study_as_option(arguments: list[str]) -> list[str]:
    """`tlf STUDY make …` is `tlf make --study STUDY …`."""
    if not arguments or arguments[0].casefold() not in (name.casefold() for name in built_in_studies()):
        return arguments
    study, *rest = arguments
    if not rest or rest[0].startswith("-"):
        return [study, *(rest or ["--help"])]
    return [rest[0], "--study", study, *rest[1:]]
