"""Printing. Messages are data, never markup, and a log gets them unwrapped."""

import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Console

out = Console(soft_wrap=True, markup=False, highlight=False, emoji=False)
err = Console(soft_wrap=True, markup=False, highlight=False, emoji=False, stderr=True)


def say_simulated(study: str) -> None:
    out.print(
        f"SIMULATED DATA: these are not results of {study}. Give the trial's SDTM with --data DIR.", style="yellow"
    )


def say_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(f"warning: {warning}", style="yellow")


def say_error(message: object) -> None:
    err.print(f"error: {message}", style="red")


def print_json(account: Any) -> None:
    print(json.dumps(dataclasses.asdict(account), indent=2, default=str))


def print_records(records: Sequence[Mapping[str, object]]) -> None:
    """Columns under their names, one line to a record however long."""
    from tlf.build.timeline import shown

    names = list(dict.fromkeys(name for record in records for name in record))
    lines = [names, *([shown(record.get(name)) for name in names] for record in records)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines if records else ():
        print("  " + "  ".join(text.ljust(width) for text, width in zip(line, widths, strict=True)).rstrip())


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
