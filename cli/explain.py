import json
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tlf.errors import UsageError

from . import options, terminal

if TYPE_CHECKING:
    from tlf.build.explain import CellAccount, Selection
    from tlf.build.timeline import Happening, SubjectAccount

_ONLY_IN_JSON = ("PARAM", "considered")


def explain(
    study: options.StudyName,
    data: options.Data = None,
    identifier: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="The output.", autocompletion=options.complete_id)
    ] = None,
    row: Annotated[str | None, typer.Option(metavar="TEXT", help="The row's label, or its last part.")] = None,
    column: Annotated[str | None, typer.Option(metavar="TEXT", help="The column's heading, without its N.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="USUBJID", help="Explain a subject instead.")] = None,
    cutoff: options.Cutoff = None,
    as_json: options.Json = False,
) -> None:
    """Show where a number came from, or how a subject's endpoints were decided."""
    from tlf.build.process import limit_threads

    # Before the engine loads, so that the last digit is that of the results file.
    limit_threads()
    from tlf import load_study, open_data
    from tlf.build.explain import CellAccount, explain_cell
    from tlf.build.selection import find_output
    from tlf.build.timeline import explain_subject

    workspace = open_data(load_study(study), data, cutoff=cutoff)
    account: CellAccount | SubjectAccount
    if subject is not None and identifier is row is column is None:
        account = explain_subject(workspace, subject)
    elif subject is None and identifier is not None and row is not None and column is not None:
        account = explain_cell(workspace, find_output(workspace.study, identifier), row, column)
    else:
        raise UsageError("Give either --id, --row and --column, or --subject.")
    terminal.say_warnings(workspace.log.warnings)
    if as_json:
        terminal.print_json(account)
        return
    if account.simulated:
        terminal.say_simulated(workspace.study.id)
    if isinstance(account, CellAccount):
        _print_cell(account)
    else:
        _print_subject(account)


def _print_cell(account: "CellAccount") -> None:
    terminal.out.print(f"{account.output} {account.title}", style="bold")
    population = f"{account.population['label']} ({account.population['where']})"
    _print_facts({"Row": account.row or "Heading", "Column": account.column, "Population": population})
    settings = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in account.settings.items())
    _print_facts({"Cut-off": account.cutoff, "Settings": settings})
    for footnote in account.footnotes:
        _print_facts({"Footnote": footnote})
    selections: list[Selection] = []
    for each in account.statistics:
        terminal.out.print(f"\n{each.statistic} = {each.text}", style="bold")
        _print_facts({"Unrounded": each.value, "Because": each.reason or None, "Method": each.method})
        _print_facts({"Filter": _described(each.selection), "Denominator": _described(each.denominator)})
        if each.selection and each.selection not in selections:
            selections.append(each.selection)
    for selection in selections:
        terminal.out.print(
            f"\n{terminal.counted(len(selection.records), 'record')}: {_described(selection)}", style="bold"
        )
        terminal.print_records(selection.records)


def _described(selection: "Selection | None") -> str | None:
    if selection is None:
        return None
    return f"{terminal.counted(selection.count, 'subject')} in {selection.dataset} with {'; '.join(selection.filter)}"


def _print_subject(account: "SubjectAccount") -> None:
    terminal.out.print(account.subject, style="bold")
    _print_facts({**account.facts, "Cut-off": account.cutoff})
    terminal.out.print("\nTime line", style="bold")
    terminal.print_records(list(_timeline(account.timeline)))
    for title, records in (("Responses", account.responses), ("Endpoints", account.endpoints)):
        if records:
            terminal.out.print(f"\n{title}", style="bold")
            terminal.print_records(
                [{name: record[name] for name in record if name not in _ONLY_IN_JSON} for record in records]
            )


def _timeline(happenings: list["Happening"]) -> Iterator[dict[str, str]]:
    """A day's measurements share a line. `--json` has them by domain."""
    for day, group in groupby(happenings, lambda each: each.date[:10]):
        of_day = list(group)
        routine = [each for each in of_day if each.routine and not each.decides]
        if routine:
            visit = max((each.what for each in routine), key=lambda what: what != "Assessments")
            yield {"Date": day, "Record": "", "What": f"{visit} ({', '.join(each.domain for each in routine)})"}
        for each in (each for each in of_day if each not in routine):
            decides = f"  <- {', '.join(each.decides)}" if each.decides else ""
            yield {"Date": each.date, "Record": f"{each.domain} {_numbers(each.sequence)}", "What": each.what + decides}


def _numbers(sequence: list[int]) -> str:
    return f"{sequence[0]} +{len(sequence) - 1}" if len(sequence) > 1 else "".join(map(str, sequence))


def _print_facts(facts: dict[str, Any]) -> None:
    terminal.say_lines(f"  {name + ':':<13}{value}" for name, value in facts.items() if value is not None)
