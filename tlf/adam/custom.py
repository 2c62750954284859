"""The study's `derive.py`: polars functions for a rule that only this study has."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from runpy import run_path
from typing import TYPE_CHECKING

import polars as pl

from tlf.adam.derived import Derived
from tlf.errors import DefinitionError, TlfError, suggest
from tlf.study.datasets.custom import Settings
from tlf.study.files import shown

if TYPE_CHECKING:
    from tlf.adam.workspace import Workspace


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    return Derived(call(workspace, settings.derive))


def call(workspace: Workspace, function: str) -> pl.DataFrame:
    """What a function of `derive.py` returns for this workspace. It runs once, however many variables it gives."""
    path = workspace.study.folder / "derive.py"

    def run() -> pl.DataFrame:
        if not path.is_file():
            raise DefinitionError(f"{shown(path)} does not exist, and `derive` names its function {function}.")
        with _blamed_on(path):
            module = workspace.once("derive.py", "derive.py", lambda: run_path(str(path), run_name="derive"))
            functions = [name for name, value in module.items() if getattr(value, "__module__", "") == "derive"]
            if function not in functions:
                raise DefinitionError(f"{shown(path)} has no function {function}.{suggest(function, functions)}")
            frame = module[function](workspace)
        if not isinstance(frame, pl.DataFrame) or "USUBJID" not in frame.columns:
            raise DefinitionError(f"{shown(path)}: {function} must return a polars DataFrame with USUBJID.")
        return frame

    return workspace.once(("derive.py", function), f"{function}()", run)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except TlfError:
        raise
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f", line {lines[-1]}" if lines else ""
        raise DefinitionError(f"{shown(path)}{place}: {type(error).__name__}: {error}") from error
