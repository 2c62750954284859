"""A study's SDTM: each domain read when first asked for, typed, joined and merged with its qualifiers."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import polars as pl

from tlf.datasets import Dataset
from tlf.datasets.packed import Packed
from tlf.errors import DataError, Log, MissingData, examples
from tlf.sdtm import standard
from tlf.sdtm.checks import Checks, Finding
from tlf.sdtm.cut import Cut
from tlf.sdtm.labels import standard_label
from tlf.sdtm.package import package_folder
from tlf.sdtm.qualifiers import merge_qualifiers
from tlf.sdtm.ready_made import typed_adam
from tlf.sdtm.sources import Folder, Frames, Source
from tlf.sdtm.text import as_text, upper_case_names
from tlf.sdtm.values import typed
from tlf.study.data import DataSettings
from tlf.study.definition import Study


class _Domain(NamedTuple):
    records: Packed
    labels: dict[str, str]


class Sdtm:
    """Names of domains and look-up files may be given in any letter case."""

    def __init__(self, source: Source, settings: DataSettings, log: Log) -> None:
        self.source = source
        self.settings = settings
        self.log = log
        self.study: Study | None = None
        """Once it is set, DM is checked against its ID and its arms."""
        self._logs: defaultdict[str, Log] = defaultdict(Log)
        self._unchecked: dict[str, _Domain] = {}
        self._parts: dict[str, list[tuple[str, int]]] = {}
        self._adam: dict[str, Dataset] = {}
        self._domains: dict[str, _Domain] = {}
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
        """Every file that can change a domain or a look-up: its own, its qualifiers' and DM's. None is read."""
        name = name.upper()
        if not self.source.files(name):
            return []
        names = [name, "DM"] if _is_of_subjects(name) else [name]
        return [file for each in dict.fromkeys(names) for n in (each, f"SUPP{each}") for file in self.source.files(n)]

    def warnings(self, name: str) -> list[str]:
        """The warnings of reading, checking and cutting one domain, whenever it was loaded. Ask after reading it."""
        return list(self._logs[name.upper()].warnings)

    def caveats(self, name: str) -> dict[str, str]:
        """By variable, the warnings that matter only where it is used. Ask after reading the domain."""
        return {}

    def findings(self, name: str) -> list[Finding]:
        """All that the checks find in a delivered domain."""
        checks, dm = self._checks(name.upper()), self._subjects()
        return [*checks.on_loading(dm, self.study), *checks.on_request(dm)]

    def unchecked(self, name: str) -> pl.DataFrame:
        """A delivered domain, even if the checks find errors in it."""
        return self._merged(name.upper()).records.unpacked()

    def adam(self, name: str) -> Dataset:
        """An analysis dataset that was derived elsewhere. No cut-off applies to it."""
        name = name.upper()
        if name not in self._adam:
            if not self._delivered(name):
                raise MissingData(f"data.adam names {name}, but {self.source.place} has no file for it.")
            parts = [typed_adam(part, origin, self.settings) for origin, part in self.source.read(name).items()]
            frame = pl.concat([part.frame for part in parts], how="diagonal_relaxed")
            labels = {variable: label for part in parts for variable, label in part.labels.items()}
            self._adam[name] = Dataset(frame, labels, parts[0].label)
        return self._adam[name]

    def domain(self, name: str) -> pl.DataFrame:
        return self.packed(name).unpacked()

    def packed(self, name: str) -> Packed:
        return self._dataset(name.upper()).records

    def labels(self, name: str) -> dict[str, str]:
        """The labels that the files give, and the standard's for the other variables."""
        dataset = self._dataset(name.upper())
        labels = {
            each: dataset.labels.get(each) or standard_label(each, name.upper()) for each in dataset.records.columns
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

    def _dataset(self, name: str) -> _Domain:
        if name not in self._domains:
            self._domains[name] = self._load(name)
            for warning in self.warnings(name):
                self.log.warn(warning)
        return self._domains[name]

    def _load(self, name: str) -> _Domain:
        if not self._delivered(name) and name in standard.NONE_RECORDED:
            self._logs[name].warn(f"There is no {name} domain in {self.source.place}: taken as none recorded.")
            return _Domain(Packed.of(standard.empty_domain(name)), {})
        dataset = self._merged(name)
        # Frames in memory are the simulator's, and only `tlf check` looks at those.
        if isinstance(self.source, Folder) and _is_of_subjects(name):
            findings = list(self._checks(name).on_loading(self._subjects(), self.study))
            if errors := [str(finding) for finding in findings if finding.error]:
                raise DataError("\n".join(errors))
            for finding in findings:
                self._logs[name].warn(str(finding))
        return dataset

    def _checks(self, name: str) -> Checks:
        return Checks(name, self._merged(name).records.unpacked(), self._parts[name])

    def _subjects(self) -> pl.DataFrame | None:
        """DM, if it can be read. Where it cannot, that is DM's error and no other domain's."""
        try:
            return self._merged("DM").records.unpacked()
        except DataError:
            return None

    def _merged(self, name: str) -> _Domain:
        if name not in self._unchecked:
            if not self._delivered(name):
                raise MissingData(f"There is no {name} domain in {self.source.place}.")
            dataset = self._joined(name)
            if self._delivered(supp := f"SUPP{name}"):
                origin = ", ".join(map(str, self.source.files(supp))) or supp
                dataset = merge_qualifiers(dataset, self._joined(supp).frame, origin, self._logs[name])
            self._unchecked[name] = _Domain(Packed.of(dataset.frame), dataset.labels)
        return self._unchecked[name]

    def _joined(self, name: str) -> Dataset:
        parts = {origin: typed(part, name, origin, self.settings) for origin, part in self.source.read(name).items()}
        for origin, part in parts.items():
            _refuse_other_domain(part.frame, name, origin)
        if len(parts) > 1 and name not in self.settings.files:
            _refuse_overlap(parts, name)
        self._parts[name] = [(origin, part.frame.height) for origin, part in parts.items()]
        labels = {variable: label for part in parts.values() for variable, label in part.labels.items()}
        return Dataset(pl.concat([part.frame for part in parts.values()], how="diagonal"), labels)


class _CutSdtm(Sdtm):
    def __init__(self, whole: Sdtm, cutoff: date) -> None:
        super().__init__(whole.source, whole.settings, whole.log)
        self._whole = whole
        self._cut = Cut(whole, cutoff)

    def names(self) -> list[str]:
        return sorted({*self._whole.names(), "SS"})

    def has(self, name: str) -> bool:
        return name.upper() == "SS" or self._whole.has(name)

    def files(self, name: str) -> list[Path]:
        if not self.has(name):
            return []
        return list(dict.fromkeys(file for each in self._cut.inputs(name.upper()) for file in self._whole.files(each)))

    def warnings(self, name: str) -> list[str]:
        made_here = name.upper() == "SS" and not self._whole.has(name)
        return ([] if made_here else self._whole.warnings(name)) + super().warnings(name)

    def caveats(self, name: str) -> dict[str, str]:
        return self._cut.caveats.get(name.upper(), {})

    def adam(self, name: str) -> Dataset:
        return self._whole.adam(name)

    def _load(self, name: str) -> _Domain:
        return _Domain(self._cut.domain(name), self._whole.labels(name) if self._whole.has(name) else {})


def _is_of_subjects(name: str) -> bool:
    return len(name) == 2 and name not in standard.TRIAL_DESIGN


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
