"""How a build goes: a bar in a terminal, plain lines in a log."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tlf.build.make import Build, Listener
from tlf.build.manifest import Entry
from tlf.errors import examples

from . import terminal

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


class _Lines(Listener):
    def waiting(self, folder: Path) -> None:
        terminal.out.print(f"Waiting for another build in {folder} to finish.")

    def started(self, build: Build, outputs: int) -> None:
        if build.simulated:
            terminal.say_simulated(build.study)

    def finished(self, entry: Entry) -> None:
        if entry.error:
            terminal.say_error(entry.error)
        self._count(entry)

    def _count(self, entry: Entry) -> None:
        terminal.out.out(f"{entry.status:<9} {entry.id:<16} {entry.title}")


class _Bar(_Lines):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._outputs = progress.add_task("Starting", total=None)
        self._steps: dict[str, TaskID] = {}

    def started(self, build: Build, outputs: int) -> None:
        super().started(build, outputs)
        self._progress.reset(self._outputs, total=outputs, description=build.study)

    def stepped(self, label: str, done: int, total: int) -> None:
        if label not in self._steps:
            self._steps[label] = self._progress.add_task(label, total=total)
        self._progress.update(self._steps[label], completed=done)
        if done >= total:
            self._progress.remove_task(self._steps.pop(label))

    def _count(self, entry: Entry) -> None:
        self._progress.advance(self._outputs)


@contextmanager
def reporting() -> Iterator[Listener]:
    if not terminal.out.is_terminal:
        yield _Lines()
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=terminal.out, transient=True) as progress:
        yield _Bar(progress)


def say_summary(builds: Sequence[Build]) -> None:
    for build in builds:
        study = f"{build.study}: " if len(builds) > 1 else ""
        terminal.say_warnings(study + warning for warning in build.warnings)
        for error in build.errors:
            terminal.say_error(study + error)
        if build.outdated:
            stale = examples(build.outdated)
            terminal.out.print(f"{study}Not asked for, and out of date in {build.folder}: {stale}", style="yellow")
        if build.withheld:
            terminal.out.print(f"{study}Left out, as they would reveal an arm: {', '.join(build.withheld)}")
    for build in builds:
        counts = ", ".join(f"{build.count(status)} {status}" for status in ("made", "unchanged", "failed"))
        pages = terminal.counted(sum(entry.pages for entry in build.outputs), "page")
        style = "red" if build.exit_status else "green"
        terminal.out.print(f"{build.study}: {counts}; {pages} in {build.folder}", style=style)
