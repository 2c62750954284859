"""SDTM as it stood on a cut-off date. A partial date is later only when every day that it could be is later."""

from datetime import date
from functools import cached_property
from typing import Protocol

import polars as pl

from tlf.datasets.packed import Packed, pack
from tlf.sdtm import standard
from tlf.sdtm.dates import earliest_date

ENDS_AT_CUTOFF = ("EX", "EC", "SV")
NO_SIGN_OF_LIFE = ("CO", "DD", "DV", "PP", *standard.TRIAL_DESIGN)
NO_CONTACT = "DEATH|LOST TO FOLLOW|TERMINATED BY SPONSOR"
UNRESOLVED = "NOT RECOVERED/NOT RESOLVED"
_READ_WHOLE = ("AE", "DM", "DS", "SS")
_CONCERNED = ("USUBJID", "DTC", "DT", "DY", "DUR", "OUT", "ENRF", "ENRTPT", "STAT", "OCCUR")
"""How the variables end that cutting reads or changes in the other domains, which may be large."""
Changes = dict[str, str | pl.Expr | None]


class Domains(Protocol):
    def names(self) -> list[str]: ...

    def has(self, name: str) -> bool: ...

    def packed(self, name: str) -> Packed: ...


def _text(frame: pl.DataFrame, variable: str) -> pl.Expr:
    """A variable that the domain may lack."""
    return pl.col(variable) if variable in frame.columns else pl.repeat(None, pl.len(), dtype=pl.String)


def _is_in(subjects: set[str]) -> pl.Expr:
    return pl.col("USUBJID").is_in(pl.Series(list(subjects), dtype=pl.String).implode()).fill_null(False)


def _subjects(frame: pl.DataFrame, condition: pl.Expr) -> set[str]:
    return set(frame.filter(condition)["USUBJID"].drop_nulls()) if "USUBJID" in frame.columns else set()


def _change(frame: pl.DataFrame, where: pl.Expr, changes: Changes) -> pl.DataFrame:
    """Sets those of the variables that the domain has."""
    return frame.with_columns(
        pl.when(where).then(value if isinstance(value, pl.Expr) else pl.lit(value)).otherwise(name).alias(name)
        for name, value in changes.items()
        if name in frame.columns
    )


def _concerned(domain: Packed, name: str) -> pl.DataFrame:
    return domain.unpacked(each for each in domain.columns if name in _READ_WHOLE or each.endswith(_CONCERNED))


class Cut:
    def __init__(self, whole: Domains, cutoff: date) -> None:
        self._whole = whole
        self._cutoff = cutoff
        self.caveats: dict[str, dict[str, str]] = {}
        """By domain and variable, what cutting has lost. A domain is here once it has been cut."""

    def inputs(self, name: str) -> list[str]:
        """The uncut datasets that decide what is left of one."""
        if not standard.is_domain(name) or name in standard.TRIAL_DESIGN:
            return [name]
        more = {"SS": self._witnesses(), "DM": ["EX"]}.get(name, [])
        return list(dict.fromkeys([name, "DM", "DS", *more]))

    def domain(self, name: str) -> Packed:
        absent = name == "SS" and not self._whole.has(name)
        whole = Packed.of(standard.empty_domain(name)) if absent else self._whole.packed(name)
        if "USUBJID" not in whole.columns:
            return whole
        if name in _READ_WHOLE:
            return Packed.of(self._cut(whole.unpacked(), name))
        left = self._cut(_concerned(whole, name).with_row_index("_row"), name)
        columns = (
            pack(left[each]) if each in left.columns else whole.column(each).gathered(left["_row"])
            for each in whole.columns
        )
        return Packed(columns, left.height)

    def _cut(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        frame = frame.filter(~_is_in(self._entered_later))
        if name == "DM":
            frame = self._demographics(frame)
        else:
            frame = self._end_at_cutoff(frame.filter(~self._is_later_record(frame, name)), name)
        if name == "AE":
            frame = self._without_later_fatality(frame)
        frame = self._without_later_dates(frame)
        return self._with_survivors(frame) if name == "SS" else frame

    def _later(self, iso: pl.Expr) -> pl.Expr:
        days = iso.unique(maintain_order=True)  # far fewer to read than there are records
        return iso.is_in(days.filter(earliest_date(days) > self._cutoff).implode()).fill_null(False)

    def _or_empty(self, name: str) -> pl.DataFrame:
        absent = not self._whole.has(name)
        return pl.DataFrame(schema={"USUBJID": pl.String}) if absent else self._whole.packed(name).unpacked()

    def _record_date(self, frame: pl.DataFrame, name: str) -> pl.Expr:
        """The start. Without one: an end that is not later, or else the date of collection or of the reference dose."""
        start, end, collected, dose = (_text(frame, name + part) for part in ("STDTC", "ENDTC", "DTC", "RFTDTC"))
        return pl.coalesce(start, pl.when(~self._later(end)).then(end), collected, dose, _text(frame, f"{name}RFDTC"))

    def _is_later_record(self, frame: pl.DataFrame, name: str) -> pl.Expr:
        later = self._later(self._record_date(frame, name))
        if name == "DD":
            return _is_in(self._died_later)
        if name == "DS":
            return later | (_text(frame, "DSDECOD").eq_missing("DEATH") & _is_in(self._died_later))
        return later

    def _end_at_cutoff(self, frame: pl.DataFrame, name: str) -> pl.DataFrame:
        changes: Changes = {"ENDTC": None, "ENDY": None, "DUR": None}
        if name in ENDS_AT_CUTOFF:
            changes["ENDTC"] = self._cutoff.isoformat()
        else:
            changes |= {"OUT": UNRESOLVED, "ENRF": "ONGOING", "ENRTPT": "ONGOING"}
        if name == "AE":
            frame = self._without_fatality(frame, self._later(_text(frame, "AEENDTC")) & ~_is_in(self._dead))
        ends_later = self._later(_text(frame, f"{name}ENDTC"))
        return _change(frame, ends_later, {name + part: value for part, value in changes.items()})

    def _without_later_fatality(self, events: pl.DataFrame) -> pl.DataFrame:
        return self._without_fatality(events, _is_in(self._died_later))

    def _without_fatality(self, events: pl.DataFrame, where: pl.Expr) -> pl.DataFrame:
        grade_5 = where & _text(events, "AETOXGR").eq_missing("5")
        if events.filter(grade_5).height:
            self.caveats["AE"] = {
                "AETOXGR": f"Cut-off {self._cutoff}: adverse events that became fatal later have no grade, "
                "because AE does not say what it was on that day."
            }
        events = _change(events, grade_5, {"AETOXGR": None})
        events = _change(events, where & _text(events, "AESDTH").eq_missing("Y"), {"AESDTH": "N"})
        return _change(events, where & _text(events, "AEOUT").eq_missing("FATAL"), {"AEOUT": UNRESOLVED})

    def _without_later_dates(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Blanks what is still later in the records that stay, such as a date of collection, and its study day."""
        for name in [name for name, kind in frame.schema.items() if name.endswith(("DTC", "DT")) and kind == pl.String]:
            frame = _change(frame, self._later(pl.col(name)), {name: None, name.removesuffix("DTC") + "DY": None})
        return frame

    def _demographics(self, dm: pl.DataFrame) -> pl.DataFrame:
        actual: Changes = {"ACTARMCD": None, "ACTARM": None}
        strata: Changes = {name: None for name in dm.columns if name.startswith(("STRAT", "RAND"))}
        dm = _change(dm, _is_in(self._randomized_later(dm)), {"ARMCD": None, "ARM": None, **actual, **strata})
        dm = _change(dm, self._later(_text(dm, "RFXSTDTC")), actual)
        dm = _change(dm, _is_in(self._died_later), {name: None for name in dm.columns if name.startswith("DTH")})
        on_study = self._later(_text(dm, "RFENDTC")) & ~self._later(_text(dm, "RFSTDTC"))
        dm = _change(dm, on_study, {"RFENDTC": self._cutoff.isoformat()})
        if "RFXENDTC" in dm.columns and self._whole.has("EX"):
            dm = _change(dm, self._later(pl.col("RFXENDTC")), {"RFXENDTC": self._last_dose()})
        return dm

    def _last_dose(self) -> pl.Expr:
        ex = self.domain("EX").unpacked()
        last = ex.group_by("USUBJID").agg(LAST=pl.coalesce(_text(ex, "EXENDTC"), _text(ex, "EXSTDTC")).max())
        return pl.col("USUBJID").replace_strict(last["USUBJID"], last["LAST"], default=None, return_dtype=pl.String)

    def _randomized_later(self, dm: pl.DataFrame) -> set[str]:
        """By DS, or for a subject without such a record by the reference start date."""
        ds = self._or_empty("DS")
        randomized = _text(ds, "DSDECOD").str.contains("^RANDOMI[SZ]ED$")
        later = _subjects(ds, randomized) | _subjects(dm, self._later(_text(dm, "RFSTDTC")))
        return later - _subjects(ds, randomized & ~self._later(self._record_date(ds, "DS")))

    @cached_property
    def _entered_later(self) -> set[str]:
        """By informed consent, or without its date by the first date in DM and DS."""
        dm, ds = self._or_empty("DM"), self._or_empty("DS")
        first = pl.min_horizontal(_text(dm, name) for name in ("DMDTC", "RFSTDTC", "RFXSTDTC"))
        later = _subjects(dm, self._later(pl.coalesce(_text(dm, "RFICDTC"), first)))
        return later - _subjects(ds, earliest_date(self._record_date(ds, "DS")) <= self._cutoff)

    @cached_property
    def _died_later(self) -> set[str]:
        """By DM, or without a date there by DS."""
        dm, ds = self._or_empty("DM"), self._or_empty("DS")
        in_ds = _subjects(ds, (_text(ds, "DSDECOD") == "DEATH") & self._later(self._record_date(ds, "DS")))
        dated = _subjects(dm, _text(dm, "DTHDTC").is_not_null())
        return _subjects(dm, self._later(_text(dm, "DTHDTC"))) | (in_ds - dated)

    @cached_property
    def _dead(self) -> set[str]:
        dm, ds = self._or_empty("DM"), self._or_empty("DS")
        in_dm = _subjects(dm, _text(dm, "DTHDTC").is_not_null() | (_text(dm, "DTHFL") == "Y"))
        return (in_dm | _subjects(ds, _text(ds, "DSDECOD") == "DEATH")) - self._died_later

    def _witnesses(self) -> list[str]:
        """The domains whose dates can show that a subject was alive."""
        return [name for name in self._whole.names() if len(name) == 2 and name not in ("DM", *NO_SIGN_OF_LIFE)]

    def _seen_later(self, name: str) -> set[str]:
        frame = _concerned(self._whole.packed(name), name)
        dates = [f"{name}STDTC", f"{name}ENDTC"] if f"{name}STDTC" in frame.columns else [f"{name}DTC"]
        seen = pl.any_horizontal(self._later(_text(frame, variable)) for variable in dates)
        seen &= _text(frame, f"{name}STAT").ne_missing("NOT DONE") & _text(frame, f"{name}OCCUR").ne_missing("N")
        if name == "SS":
            seen &= pl.coalesce(_text(frame, "SSSTRESC"), _text(frame, "SSORRES")).str.to_uppercase() == "ALIVE"
        if name == "DS":
            seen &= ~_text(frame, "DSDECOD").str.contains(NO_CONTACT).fill_null(False)
        return _subjects(frame, seen)

    def _with_survivors(self, ss: pl.DataFrame) -> pl.DataFrame:
        """Adds the one thing that later data may tell: that a subject was alive on the cut-off date."""
        seen = self._died_later.union(*(self._seen_later(name) for name in self._witnesses()))
        dm = self._or_empty("DM")
        alive = dm.filter(_is_in(seen - self._dead - self._entered_later)).unique("USUBJID", maintain_order=True)
        added = alive.select(STUDYID=_text(dm, "STUDYID"), USUBJID="USUBJID").with_columns(
            DOMAIN=pl.lit("SS"),
            SSTESTCD=pl.lit("SURVSTAT"),
            SSTEST=pl.lit("Survival Status"),
            SSORRES=pl.lit("ALIVE"),
            SSSTRESC=pl.lit("ALIVE"),
            SSDTC=pl.lit(self._cutoff.isoformat()),
        )
        both = pl.concat([ss, added], how="diagonal")
        is_added = pl.int_range(pl.len()) >= ss.height
        return _change(both, is_added, {"SSSEQ": pl.col("SSSEQ").max().over("USUBJID").fill_null(0) + 1})
