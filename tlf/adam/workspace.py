"""A study's datasets, each record set and each variable derived when something first needs it."""

import datetime
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.memory import Memory
from tlf.adam.variables import derive_variable
from tlf.datasets.packed import Column, Packed, pack
from tlf.errors import Log, MissingData, NotReached, examples, suggest_code
from tlf.sdtm.dates import complete_date, date_time
from tlf.sdtm.labels import standard_label
from tlf.sdtm.store import Sdtm
from tlf.study.datasets.domain import Settings as DomainSettings
from tlf.study.definition import Cutoff, Study
from tlf.study.output import Output
from tlf.study.variables import DatasetSettings, Variable

T = TypeVar("T")


class Workspace:
    """A dataset is named as `ADAE`, as a domain (`EX`), as a look-up file, or as one parameter (`ADTTE.PFS`).

    Its records have their own variables, those of the records that they came from, and those of ADSL. Every `--DTC`
    has a `--DT`, the date where it is complete, and a `--DTM`, the moment where it has a time.
    """

    def __init__(self, study: Study, sdtm: Sdtm, log: Log, cutoff: Cutoff | None = None) -> None:
        """`cutoff` replaces the study's own. Where it cuts all datasets at a date, no look sees beyond that either."""
        self.study, self.log = study, log
        self.uncut = sdtm
        sdtm.study = study
        self.cutoff = cutoff or study.cutoff
        self._limit = cutoff.date if cutoff and cutoff.datasets is None else None
        self.memory = Memory()
        self._siblings: dict[str, Workspace] = {}

    def get(self, dataset: str, variables: Iterable[str] = (), where: str | None = None, key: str = "") -> pl.DataFrame:
        """`_row`, USUBJID and these variables, of the records that meet `where`. Errors name the setting `key`."""
        chosen = self.packed(dataset, variables, key)
        return chosen.at(self.holds(dataset, where, key or "where").arg_true()) if where else chosen.unpacked()

    def packed(self, dataset: str, variables: Iterable[str], key: str) -> Packed:
        """The same of all records, for a caller that unpacks only some."""
        records = self.derived(dataset).packed
        columns = [Column(pl.int_range(records.height, dtype=pl.UInt32, eager=True).alias(ROW))]
        for name in dict.fromkeys([*(["USUBJID"] if "USUBJID" in records.columns else []), *variables]):
            column = self._variable(dataset, name)
            if column is None:
                raise self._lacking(dataset, name, key)
            columns.append(column.named(name))
        return Packed(columns, records.height)

    def evaluate(self, dataset: str, expression: str, key: str) -> pl.Series:
        """An SQL expression for each record. A variable alone keeps its type; see `sql.evaluate` otherwise."""
        names = sql.names_in(expression)
        frame = self.get(dataset, names, key=key)
        return frame[names[0]] if names == (expression.strip().upper(),) else sql.evaluate(frame, expression, key)

    def holds(self, dataset: str, condition: str, key: str) -> pl.Series:
        def compute() -> pl.Series:
            return sql.holds(self.get(dataset, sql.names_in(condition), key=key), condition, key)

        return self.once(("holds", dataset, condition), f"`{key}` on {dataset}", compute)

    def extend(self, frame: pl.DataFrame, variables: Iterable[str], parent: str | None, key: str) -> pl.DataFrame:
        """A frame under construction, with the variables that it lacks from `parent` (by `_parent`) or from ADSL."""
        for name in variables:
            if name not in frame.columns:
                values = self._inherited(Packed(map(Column, frame), frame.height), parent, name)
                if values is None:
                    raise self._lacking(parent or "ADSL", name, key)
                frame = frame.with_columns(values.unpacked().alias(name))
        return frame

    def has(self, dataset: str, variable: str | None = None) -> bool:
        """Whether the data allows this dataset, and this variable of it."""
        try:
            self.packed(dataset, [variable] if variable else [], "")
        except MissingData:
            return False
        return True

    def names(self, dataset: str) -> list[str]:
        """The variables of a dataset, but for those that it only has through ADSL."""
        derived = self.derived(dataset)
        inherited = self.owner(dataset).names(derived.parent) if derived.parent else []
        names = [*inherited, *derived.packed.columns, *derived.variables, *derived.on_demand]
        names += self.settings(dataset).variables
        return [name for name in dict.fromkeys(names) if not name.startswith("_")]

    def is_own(self, dataset: str, name: str) -> bool:
        """Whether a dataset has a variable other than through ADSL."""
        return not {name, _iso_text(name)}.isdisjoint(self.names(dataset))

    def describe(self, dataset: str, name: str) -> Variable:
        """The label, categories and decimals of a variable, each from the nearest place that states it."""
        derived = self.derived(dataset)
        found = [self.settings(dataset).variables.get(name), derived.variables.get(name)]
        if derived.parent:
            found.append(self.owner(dataset).describe(derived.parent, name))
        if dataset not in ("ADSL", "DM") and "USUBJID" in derived.packed.columns and name not in self.names(dataset):
            found.append(self.describe("ADSL", name))
        stated = [variable for variable in found if variable]
        return Variable(
            label=next((v.label for v in stated if v.label), None),
            categories=next((v.levels for v in stated if v.levels), None),
            decimals=next((d for v in stated for d in (v.decimals, v.round) if d is not None), None),
        )

    def settings(self, dataset: str) -> DatasetSettings:
        return self.study.datasets.get(dataset.partition(".")[0]) or DomainSettings(kind="domain")

    def derived(self, dataset: str) -> Derived:
        """The records of a dataset, as its rules made them."""
        if (owner := self.owner(dataset)) is not self:
            return owner.derived(dataset)
        return self.once(("records", dataset), dataset, lambda: self._derive(dataset))

    def once(self, key: Hashable, name: str, compute: Callable[[], T]) -> T:
        """`compute()`, the first time that `key` is asked for. `name` says what it is, should it need itself."""
        return self.memory.once((id(self), key), name, compute)

    def warn(self, message: str) -> None:
        self.memory.usage.warnings[message] = None
        self.log.warn(message)

    def warn_of(self, records: pl.DataFrame, message: str) -> None:
        """Warns if there are any records. `{who}` in the message names their subjects."""
        if not records.is_empty():
            self.warn(message.replace("{who}", examples(records["USUBJID"].unique().sort())))

    @contextmanager
    def reading(self, name: str) -> Iterator[Sdtm]:
        """The SDTM, cut if this workspace is, in order to read one domain or look-up."""
        date = self.cutoff_date if self.cutoff and self.cutoff.datasets is None else self._limit
        self.memory.usage.inputs.add((name, date is not None))
        sdtm = self.uncut.cut(date) if date else self.uncut
        yield sdtm
        self.memory.usage.warnings |= dict.fromkeys(sdtm.warnings(name))

    def at(self, cutoff: Cutoff | None) -> "Workspace":
        """The same study and data under another cut-off, or with none."""
        if cutoff == self.cutoff:
            return self
        self._siblings.setdefault(repr(self.cutoff), self)
        if repr(cutoff) not in self._siblings:
            sibling = Workspace(self.study, self.uncut, self.log)
            sibling.cutoff, sibling.memory, sibling._siblings = cutoff, self.memory, self._siblings
            sibling._limit = self._limit
            self._siblings[repr(cutoff)] = sibling
        return self._siblings[repr(cutoff)]

    @property
    def cutoff_date(self) -> datetime.date | None:
        cutoff = self.cutoff
        if cutoff is None or cutoff.date:
            return min(filter(None, [cutoff.date if cutoff else None, self._limit]), default=None)
        return self.once("cutoff", "the cut-off", lambda: self.at(None)._day_of_event(cutoff))

    def cutoff_of(self, output: Output, sources: Iterable[str]) -> datetime.date | None:
        """The cut-off that an output's page names: none where the plan cuts none of the datasets that it draws on."""
        workspace = self.at(self.study.looks[output.cutoff]) if output.cutoff else self
        cut = workspace.cutoff and workspace.cutoff.datasets
        return self._limit if cut and set(cut).isdisjoint(sources) else workspace.cutoff_date

    def _day_of_event(self, cutoff: Cutoff) -> datetime.date:
        flag = f" AND {self.study.populations[cutoff.population].flag} = 'Y'" if cutoff.population else ""
        days = self.get(f"ADTTE.{cutoff.endpoint}", ["ADT"], f"CNSR = 0{flag}")["ADT"].sort()
        if len(days) < (cutoff.events or 0):
            raise NotReached(f"The cut-off is at event {cutoff.events} of {cutoff.endpoint}; the data has {len(days)}.")
        day: datetime.date = days[(cutoff.events or 0) - 1]
        return day

    def owner(self, dataset: str) -> "Workspace":
        """Where the plan cuts only some datasets, those and all that they draw on come from a cut sibling."""
        if self.cutoff and dataset.partition(".")[0] in (self.cutoff.datasets or ()):
            return self.at(self.cutoff.model_copy(update={"datasets": None}))
        return self

    def _derive(self, dataset: str) -> Derived:
        name, _, parameter = dataset.partition(".")
        settings, ready_made = self.settings(name), name in self.study.data.adam
        rules = import_module(f"tlf.adam.{'delivered' if ready_made else settings.kind}")
        derived: Derived
        if ready_made:
            derived = self._one_parameter(name, parameter) if parameter else rules.derive(self, name)
            if parameter and not derived.packed.height:
                raise MissingData(f"The file of {name} has no PARAMCD {parameter}.")
        elif hasattr(rules, "derive_parameter"):
            derived = rules.derive_parameter(self, parameter) if parameter else self._stacked(name, rules.parameters)
        else:
            derived = self._one_parameter(name, parameter) if parameter else rules.derive(self, name, settings)
        return derived

    def _stacked(self, dataset: str, parameters: Callable[[Study], list[str]]) -> Derived:
        parts, left_out = [], {}
        for parameter in parameters(self.study):
            try:
                parts.append(self.derived(f"{dataset}.{parameter}"))
            except MissingData as error:
                left_out[parameter] = str(error)
                self.warn(f"{dataset} leaves out {parameter}: {error}")
        if not parts:
            raise MissingData(f"{dataset} has no parameter. {next(iter(left_out.values()), '')}".strip())
        frame = pl.concat([part.frame for part in parts], how="diagonal_relaxed").sort("USUBJID", maintain_order=True)
        variables = {name: variable for part in reversed(parts) for name, variable in part.variables.items()}
        return Derived(frame, variables=variables, left_out=left_out)

    def _one_parameter(self, dataset: str, parameter: str) -> Derived:
        if cause := self.derived(dataset).left_out.get(parameter):
            raise MissingData(f"{dataset} has no {parameter}: {cause}")
        chosen = self.packed(dataset, ["PARAMCD"], "")
        frame = chosen.at(chosen.column("PARAMCD").mapped(lambda codes: codes == parameter).unpacked().arg_true())
        return Derived(frame.rename({ROW: PARENT}), parent=dataset)

    def _variable(self, dataset: str, name: str) -> Column | None:
        if (owner := self.owner(dataset)) is not self and self.is_own(dataset, name):
            return owner._variable(dataset, name)
        derived = self.derived(dataset)
        if derived.delivered and name in derived.packed.columns:
            return derived.packed.column(name)
        # The variables of a parameter that was chosen from its dataset are that dataset's.
        declared = {} if derived.parent == dataset.partition(".")[0] else self.settings(dataset).variables
        rules = [variable for variable in (derived.variables.get(name), declared.get(name)) if variable]

        def compute() -> Column | None:
            return derive_variable(self, dataset, name, rules, lambda: self._delivered(dataset, name))

        return self.once(("variable", dataset, name), f"{dataset}.{name}", compute)

    def _delivered(self, dataset: str, name: str) -> Column | None:
        """A variable as the records have it, before any declaration of this dataset."""
        derived = self.derived(dataset)
        if name in derived.caveats:
            self.warn(derived.caveats[name])
        if name in derived.packed.columns:
            return derived.packed.column(name)
        if name in derived.on_demand:
            return pack(derived.on_demand[name]())
        text, read = _iso_text(name), complete_date if name.endswith("DT") else date_time
        if text in derived.packed.columns:
            return derived.packed.column(text).computed(read)
        if (declared := self.settings(dataset).variables.get(text)) and declared.qualifier:
            return self.packed(dataset, [text], "").column(text).computed(read)
        if dataset == "DM":
            return None
        return self._inherited(derived.packed, derived.parent, name, subjects=dataset != "ADSL")

    def _inherited(self, records: Packed, parent: str | None, name: str, subjects: bool = True) -> Column | None:
        if parent and self.is_own(parent, name) and (column := self._variable(parent, name)) is not None:
            return column.gathered(records[PARENT])
        if not subjects or "USUBJID" not in records.columns or (column := self._variable("ADSL", name)) is None:
            return None
        adsl = pl.DataFrame([self.derived("ADSL").packed["USUBJID"], column.unpacked().alias("_value")])
        return records.column("USUBJID").mapped(
            lambda ours: ours.to_frame().join(adsl, on="USUBJID", how="left", maintain_order="left")["_value"]
        )

    def _lacking(self, dataset: str, name: str, key: str) -> MissingData:
        known = self.names(dataset) + ([] if dataset == "DM" else self.names("ADSL"))
        cause = f"`{key}` uses {name}, which {dataset} does not have." if key else f"{dataset} has no variable {name}."
        if standard_label(name, name[:2]):  # spelled rightly, but not delivered
            return MissingData(cause)
        others = [other for other in known if other not in (name, key.rpartition(".")[2])]
        return MissingData(cause + suggest_code(name, others))


def _iso_text(name: str) -> str:
    """The `--DTC` that a `--DT` or a `--DTM` is read from."""
    return f"{name.removesuffix('M')}C" if name.endswith(("DT", "DTM")) else ""
