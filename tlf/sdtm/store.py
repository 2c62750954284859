"""A study's SDTM: each domain read when first asked for, typed, joined and merged with its qualifiers."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from tlf.datasets import Dataset
from tlf.errors import DataError, Log, MissingData, examples
from tlf.sdtm import standard
from tlf.sdtm.cut import Cut
from tlf.sdtm.labels import standard_label
from tlf.sdtm.package import package_folder
from tlf.sdtm.qualifiers import merge_qualifiers
from tlf.sdtm.sources import Folder, Frames, Source
from tlf.sdtm.values import as_text, typed, upper_case_names
from tlf.study.data import DataSettings


class Sdtm:
    """Names of domains and look-up files may be given in any letter case."""

    def __init__(self, source: Source, settings: DataSettings, log: Log) -> None:
        self.source = source
        self.settings = settings
        self.log = log
        self._domains: dict[str, Dataset] = {}
        self._lookups: dict[str, pl.DataFrame] = {}
        self._cuts: dict[date, Sdtm] = {}

    @staticmethod
    def from_folder(path: Path | str, settings: DataSettings, log: Log) -> "Sdtm":
        return Sdtm(Folder(Path(path), settings), settings, log)

    @staticmethod
    def from_frames(frames: Mapping[str, pl.DataFrame], log: Log, settings: DataSettings | None = None) -> "Sdtm":
        """Only the frames that are asked for are taken from the mapping."""
        return Sdtm(Frames(frames), settings or DataSettings(), log)

    @staticmethod
    def from_package(settings: DataSettings, log: Log) -> "Sdtm":
        return Sdtm(package_folder(settings), settings, log)

    def names(self) -> list[str]:
        """The domains that were delivered, without SUPP-- datasets and look-up files."""
        return sorted(name for name in self.source.names() if standard.is_domain(name) and name[:4] != "SUPP")

    def has(self, name: str) -> bool:
        return self._delivered(name.upper())

    def files(self, name: str) -> list[Path]:
        """The files that a domain, with its qualifiers, or a look-up comes from. None of them is read."""
        files = self.source.files(name.upper())
        return files + self.source.files(f"SUPP{name.upper()}") if files else []

    def domain(self, name: str) -> pl.DataFrame:
        return self._dataset(name.upper()).frame

    def labels(self, name: str) -> dict[str, str]:
        """The labels that the files give, and the standard's for the other variables."""
        dataset = self._dataset(name.upper())
        labels = {
            each: dataset.labels.get(each) or standard_label(each, name.upper()) for each in dataset.frame.columns
        }
        return {variable: label for variable, label in labels.items() if label}

    def lookup(self, name: str) -> pl.DataFrame:
        """A look-up file that lies beside the domains. Every column is text."""
        key = name.upper()
        if key not in self._lookups:
            if not self._delivered(key):
                raise MissingData(f"There is no look-up file {name.lower()}.csv in {self.source.place}.")
            parts = [upper_case_names(part, origin)[0] for origin, part in self.source.read(key).items()]
            texts = [pl.DataFrame([as_text(column) for column in part]) for part in parts]
            self._lookups[key] = pl.concat(texts, how="diagonal")
        return self._lookups[key]

    @cached_property
    def simulated(self) -> bool:
        """Whether TS marks the data as simulated."""
        if not self.has("TS") or not {"TSPARMCD", "TSVAL"} <= set(self.domain("TS").columns):
            return False
        marks = self.domain("TS").filter(pl.col("TSPARMCD") == "SIMDATA", pl.col("TSVAL").str.to_uppercase() == "Y")
        return not marks.is_empty()

    def cut(self, cutoff: date) -> "Sdtm":
        """The data as it stood at the end of that day."""
        if cutoff not in self._cuts:
            self._cuts[cutoff] = _CutSdtm(self, cutoff)
        return self._cuts[cutoff]

    def _delivered(self, name: str) -> bool:
        return bool(self.source.files(name)) or name in self.source.names()

    def _dataset(self, name: str) -> Dataset:
        if name not in self._domains:
            self._domains[name] = self._load(name)
        return self._domains[name]

    def _load(self, name: str) -> Dataset:
        if not self._delivered(name):
            if name not in standard.NONE_RECORDED:
                raise MissingData(f"There is no {name} domain in {self.source.place}.")
            self.log.warn(f"There is no {name} domain in {self.source.place}: taken as none recorded.")
            return Dataset(standard.empty_domain(name))
        dataset = self._joined(name)
        if self._delivered(supp := f"SUPP{name}"):
            origin = ", ".join(map(str, self.source.files(supp))) or supp
            dataset = merge_qualifiers(dataset, self._joined(supp).frame, origin, self.log)
        return dataset

    def _joined(self, name: str) -> Dataset:
        parts = {origin: typed(part, name, origin, self.settings) for origin, part in self.source.read(name).items()}
        for origin, part in parts.items():
            _refuse_other_domain(part.frame, name, origin)
        if len(parts) > 1 and name not in self.settings.files:
            _refuse_overlap(parts, name)
        labels = {variable: label for part in parts.values() for variable, label in part.labels.items()}
        return Dataset(pl.concat([part.frame for part in parts.values()], how="diagonal"), labels)


class _CutSdtm(Sdtm):
    def __init__(self, whole: Sdtm, cutoff: date) -> None:
        super().__init__(whole.source, whole.settings, whole.log)
        self._whole = whole
        self._cut = Cut(whole, cutoff, whole.log)

    def names(self) -> list[str]:
        return sorted({*self._whole.names(), "SS"})

    def has(self, name: str) -> bool:
        return name.upper() == "SS" or self._whole.has(name)

    def files(self, name: str) -> list[Path]:
        if not self.has(name):
            return []
        return [file for each in self._cut.inputs(name.upper()) for file in self._whole.files(each)]

    def _load(self, name: str) -> Dataset:
        return Dataset(self._cut.domain(name), self._whole.labels(name) if self._whole.has(name) else {})


def _refuse_other_domain(frame: pl.DataFrame, name: str, origin: str) -> None:
    if "DOMAIN" in frame.columns and len(name) == 2:
        others = frame["DOMAIN"].filter(~frame["DOMAIN"].str.starts_with(name)).unique(maintain_order=True)
        if len(others):
            raise DataError(f"{origin}: taken for {name} by its name, but DOMAIN is {examples(others)}.")


def _refuse_overlap(parts: dict[str, Dataset], name: str) -> None:
    """The parts of a split domain never share a key. Files that do are more likely versions of each other."""
    keys = ["USUBJID", f"{name}SEQ"]
    keyed = [part.frame.select(keys).drop_nulls().unique() for part in parts.values() if keys[1] in part.frame.columns]
    if keyed and (repeats := pl.concat(keyed).is_duplicated().sum()):
        raise DataError(
            f"{', '.join(parts)}: named like parts of {name}, but {repeats} records share their USUBJID and {keys[1]}. "
            f"Name the file or files to use in study.toml, under [data.files]: {name} = [...]."
        )
