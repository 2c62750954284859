"""The Python interface. `tlf` exports these names, and nothing else is public."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tlf.build.batch import Request, make_study
from tlf.build.job import cutoff_named
from tlf.build.make import FORMATS, Build, Listener, Options
from tlf.build.selection import find_output
from tlf.errors import UsageError, suggest
from tlf.study.definition import Study

if TYPE_CHECKING:
    import polars as pl

    from tlf.adam.workspace import Workspace


def open_data(study: Study, data: str | Path | None = None, *, cutoff: str | datetime.date | None = None) -> Workspace:
    """A study on a folder of SDTM, or without one on its own simulated or public data. Nothing is read yet."""
    from tlf.build.data import open_workspace

    return open_workspace(study, None if data is None else Path(data), cutoff_named(study, cutoff))


def derive(workspace: Workspace, dataset: str) -> pl.DataFrame:
    """An analysis dataset, with every variable that the data allows."""
    from tlf.build.export import derive_dataset

    return derive_dataset(workspace, dataset.upper()).frame


def results(workspace: Workspace, output: str) -> pl.DataFrame:
    """The unrounded results of the output with this ID, or a listing's records.

    They have a column for each key, then `statistic`, `value`, `text` and `not_estimable`, which gives the reason.
    """
    from tlf.analyses.run import compute_results

    found = compute_results(workspace, find_output(workspace.study, output))
    return found.series["listing"].drop("_row") if "listing" in found.series else found.frame()


def make(
    study: Study,
    out: str | Path,
    *,
    data: str | Path | None = None,
    ids: Sequence[str] = (),
    formats: Sequence[str] = ("rtf",),
    cutoff: str | datetime.date | None = None,
    combine: bool = False,
    blind: bool = False,
    force: bool = False,
    jobs: int = 1,
) -> Build:
    """What `tlf make` does. An output that fails raises nothing: see `Build.outputs` and `Build.exit_status`."""
    formats, ids = ([given] if isinstance(given, str) else given for given in (formats, ids))
    for format in formats or [""]:
        if format not in FORMATS:
            raise UsageError(f"{format!r} is not a format of documents.{suggest(format, FORMATS)}")
    request = Request(None if data is None else Path(data), ids, cutoff=cutoff, blind=blind)
    return make_study(study, Path(out), request, Options(tuple(formats), combine, force, jobs), Listener())
