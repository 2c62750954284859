import json
from typing import Annotated

import typer

from . import options, terminal


def list_outputs(
    study: Annotated[
        str | None,
        typer.Option("--study", metavar="S", help="List this study's outputs.", autocompletion=options.complete_study),
    ] = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """List the built-in studies, or a study's outputs."""
    from tlf.build.selection import select_outputs
    from tlf.study.catalogue import describe_built_in
    from tlf.study.loading import load_study

    rows: list[dict[str, str | list[str]]]
    if study is None:
        rows = [{"id": name, "title": title} for name, title in describe_built_in().items()]
    else:
        definition = load_study(study)
        rows = [
            {
                "id": output.id,
                "kind": output.kind,
                "title": output.title,
                "population": output.population,
                "sap": output.sap,
            }
            for output in select_outputs(definition, sets=sets or ())
        ]
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        _print_rows(rows)


def _print_rows(rows: list[dict[str, str | list[str]]]) -> None:
    from rich.table import Table

    lines = [[text if isinstance(text, str) else ", ".join(text) for text in row.values()] for row in rows]
    if not terminal.out.is_terminal:
        for line in lines:
            print("\t".join(line))
        return
    table = Table(*(rows[0] if rows else ()), box=None, header_style="bold")
    for line in lines:
        table.add_row(*line)
    terminal.out.print(table, soft_wrap=False)
