"""Chooses the reader by a file's name."""

from collections.abc import Callable
from pathlib import Path

from tlf.datasets.dataset import Dataset
from tlf.datasets.delimited import read_delimited
from tlf.datasets.parquet import read_parquet
from tlf.datasets.sas import read_xpt
from tlf.errors import DataError

READERS: dict[str, Callable[[Path, str | None], Dataset]] = {
    ".csv": read_delimited,
    ".csv.gz": read_delimited,
    ".parquet": read_parquet,
    ".xpt": read_xpt,
}


def _suffix(path: Path) -> str | None:
    return next((suffix for suffix in READERS if path.name.lower().endswith(suffix)), None)


def dataset_name(path: Path) -> str | None:
    """`ae` for `AE.csv.gz`. None for a file of another kind, and for the hidden and lock files of other programs."""
    suffix = _suffix(path)
    if suffix is None or path.name.startswith((".", "~")):
        return None
    return path.name[: -len(suffix)].strip().lower()


def read_dataset(path: Path | str, *, encoding: str | None = None) -> Dataset:
    """Reads a file. Every column of a text file is text: only the caller knows which are numbers.

    `encoding` is for files that are not Unicode and do not declare theirs.
    """
    path = Path(path)
    suffix = _suffix(path)
    if suffix is None:
        raise DataError(f"{path}: not a format that tlf reads. The name must end in one of {', '.join(READERS)}.")
    try:
        return READERS[suffix](path, encoding)
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror or error}.") from error
