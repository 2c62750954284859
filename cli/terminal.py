"""Printing. Messages are data, never markup, and a log gets them unwrapped."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Console


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A build goes on when its reader has gone, as after `| head`, and its exit status stays its own."""
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


out = _Console(soft_wrap=True, markup=False, highlight=False, emoji=False)
err = _Console(soft_wrap=True, markup=False, highlight=False, emoji=False, stderr=True)


def say_simulated(study: str) -> None:
    out.print(
        f"SIMULATED DATA: these are not results of {study}. Give the trial's real SDTM with --data DIR.", style="yellow"
    )


def say_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(f"warning: {warning}", style="yellow")


def say_error(message: object) -> None:
    err.print(f"error: {message}", style="red")


def print_json(account: Any) -> None:
    say_lines([json.dumps(account, indent=2, default=_plain)])


def _plain(value: object) -> object:
    return vars(value) if dataclasses.is_dataclass(value) else str(value)


def say_lines(lines: Iterable[str]) -> None:
    """Plain text, however much of it."""
    try:
        out.file.writelines(f"{line}\n" for line in lines)
        out.file.flush()
    except BrokenPipeError:
        out.on_broken_pipe()


def print_records(records: Sequence[Mapping[str, object]]) -> None:
    """Columns under their names, one line to a record however long."""
    from tlf.build.timeline import shown

    names = list(dict.fromkeys(name for record in records for name in record))
    lines = [names, *([shown(record.get(name)) for name in names] for record in records)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    say_lines("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines if records)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
