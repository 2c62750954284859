"""Printing. Messages are data, never markup, and a log gets them unwrapped."""

from collections.abc import Iterable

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


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
