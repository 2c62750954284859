"""What a reader returns."""

from dataclasses import dataclass, field

import polars as pl


@dataclass(frozen=True)
class Dataset:
    """The records of one file, with the labels of its variables and its own label."""

    frame: pl.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    label: str = ""
    separator: str | None = None
    """What separates the cells of a text file. A semicolon hints at decimal commas."""
    spreadsheet: bool = False
    """Whether it is from a workbook, where a date may be a count of Excel's days."""
