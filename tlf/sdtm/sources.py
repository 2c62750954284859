"""Where datasets come from: which files of a folder make up a domain, or frames in memory."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import polars as pl

from tlf.datasets import Dataset, dataset_name, read_dataset
from tlf.errors import DataError, UsageError, suggest
from tlf.sdtm.standard import DOMAINS, TRIAL_DESIGN, is_domain
from tlf.study.data import DataSettings

NEVER_SPLIT = ("DM", "CO", *TRIAL_DESIGN)


class Source(Protocol):
    """Names are in upper case."""

    place: str

    def names(self) -> list[str]: ...

    def files(self, name: str) -> list[Path]: ...

    def read(self, name: str) -> dict[str, Dataset]:
        """The parts of a dataset, by the name that messages give each."""


class Frames:
    place = "the data"

    def __init__(self, frames: Mapping[str, pl.DataFrame]) -> None:
        self._frames = frames
        self._keys = {key.upper(): key for key in frames}

    def names(self) -> list[str]:
        return list(self._keys)

    def files(self, name: str) -> list[Path]:
        return []

    def read(self, name: str) -> dict[str, Dataset]:
        return {name: Dataset(self._frames[self._keys[name]])}


class Folder:
    def __init__(self, path: Path, settings: DataSettings, labels: Mapping[str, dict[str, str]] | None = None) -> None:
        """`labels` are those of files that keep theirs elsewhere, by the file's name without its suffix."""
        self.place = str(path)
        self._settings = settings
        self._labels = labels or {}
        self._stems = _list_folder(path)
        self._candidates: dict[str, list[Path]] = {}
        for file, stem in self._stems.items():
            self._candidates.setdefault(_domain_of(stem) or stem.upper(), []).append(file)

    def names(self) -> list[str]:
        return [name for name in {**self._candidates, **self._settings.files} if self.files(name)]

    def candidates(self, name: str) -> list[Path]:
        """Every file whose name could mean the domain."""
        return self._candidates.get(name) or [file for file, stem in self._stems.items() if stem == name.lower()]

    def files(self, name: str) -> list[Path]:
        if name in self._settings.files:
            return self._chosen(name)
        files = self.candidates(name)
        if name.startswith("SUPP") and is_domain(name):
            parents = [self._stems.get(file) for file in self.files(name[4:])]
            if own := [file for file in files if self._stems[file][4:] in parents]:
                return own
            files = [file for file in files if self._stems[file] == name.lower() or self._is_split(file, name)]
        if any(self._is_split(file, name) for file in files):
            return [file for file in files if self._stems[file] == name.lower() or self._is_split(file, name)]
        return [file for file in files if self._stems[file] == name.lower()] or files

    def is_ambiguous(self, name: str) -> bool:
        files = self.files(name)
        if len(files) < 2 or name in self._settings.files:
            return False
        distinct = len({self._stems[file] for file in files}) == len(files)
        if name.startswith("SUPP") and name[4:] in self._settings.files:
            return not distinct
        return not (distinct and all(self._is_split(file, name) for file in files))

    def read(self, name: str) -> dict[str, Dataset]:
        files = self.files(name)
        if self.is_ambiguous(name):
            raise DataError(
                f"{self.place}: {name} could be any of {', '.join(file.name for file in files)}. Choose in study.toml, "
                f'under [data.files]: {name} = "{files[0].name}". A list of files joins them.'
            )
        return {str(file): self._read(file) for file in files}

    def _read(self, file: Path) -> Dataset:
        if not file.exists():
            hint = suggest(file.name, [each.name for each in self._stems])
            raise DataError(f"{file}: named under [data.files], but there is no such file.{hint}")
        dataset = read_dataset(file, encoding=self._settings.encoding)
        return replace(dataset, labels=dataset.labels or self._labels.get(self._stems.get(file, ""), {}))

    def _chosen(self, name: str) -> list[Path]:
        chosen = self._settings.files[name]
        present = {file.name.lower(): file for file in self._stems}
        paths = [Path(self.place, each) for each in ([chosen] if isinstance(chosen, str) else chosen)]
        return [path if path.exists() else present.get(path.name.lower(), path) for path in paths]

    def _is_split(self, file: Path, name: str) -> bool:
        return is_domain(name) and bool(re.fullmatch(rf"{name.lower()}[a-z0-9]{{1,2}}", self._stems[file]))


def _list_folder(path: Path) -> dict[Path, str]:
    if not path.is_dir():
        cause = "is a file; give the folder that holds the domains" if path.exists() else "no such folder"
        raise UsageError(f"{path}: {cause}.")
    try:
        files = sorted(path.iterdir(), key=lambda file: (file.name.lower(), file.name))
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}.") from error
    return {file: stem for file in files if (stem := dataset_name(file)) and file.is_file()}


def _domain_of(stem: str) -> str | None:
    """LB for a split part such as `lbch`, or a variant such as `lb_final`."""
    match = re.fullmatch(r"(supp)?([a-z]{2})(?:([a-z0-9]{1,2})|[_\-. ].*)", stem)
    if not match or (domain := match[2].upper()) not in DOMAINS or (match[3] and domain in NEVER_SPLIT):
        return None
    return (match[1] or "").upper() + domain
