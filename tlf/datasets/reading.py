"""Chooses the reader by a file's name."""

from collections.abc import Callable
from pathlib import Path

from tlf.datasets.dataset import Dataset
from tlf.datasets.dataset_json import read_json
from tlf.datasets.delimited import read_delimited
from tlf.datasets.excel import read_excel
from tlf.datasets.parquet import read_parquet
from tlf.datasets.sas import read_sas7bdat, read_xpt
from tlf.errors import DataError

READERS: dict[str, Callable[[Path, str | None], Dataset]] = {
    **dict.fromkeys([".csv", ".csv.gz", ".tsv", ".tsv.gz"], read_delimited),
    **dict.fromkeys([".json", ".json.gz", ".ndjson", ".ndjson.gz", ".dsjc"], read_json),
    **dict.fromkeys([".xpt", ".xpt5", ".xpt8", ".v8xpt"], read_xpt),
    ".sas7bdat": read_sas7bdat,
    ".xlsx": read_excel,
    ".parquet": read_parquet,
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
        if not path.stat().st_size:
            raise DataError(f"{path}: is empty.")
        return READERS[suffix](path, encoding)
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror or error}.") from error
