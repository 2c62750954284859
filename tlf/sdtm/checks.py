"""What can be wrong with a domain. An error would make a number wrong; a warning is for someone to look at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from tlf.errors import examples
from tlf.sdtm import standard
from tlf.sdtm.date_text import ISO
from tlf.sdtm.dates import date_time, earliest_date, latest_date
from tlf.study.definition import Study

SHOWN = 3
NOT_ASSIGNED = ("SCRNFAIL", "SCREEN FAILURE", "NOTASSGN", "NOT ASSIGNED", "NOTTRT", "NOT TREATED")
_EVENTS, _INTERVENTIONS = ("AE", "CE", "DS", "DV", "MH"), ("CM", "EC", "EX", "PR", "SU")
_FINDINGS = ("DD", "EG", "FA", "LB", "PC", "PE", "PP", "QS", "RS", "SC", "SS", "TR", "TU", "VS")
REQUIRED = {
    **dict.fromkeys(_EVENTS, ("--SEQ", "--TERM")),
    **dict.fromkeys(_INTERVENTIONS, ("--SEQ", "--TRT")),
    **dict.fromkeys(_FINDINGS, ("--SEQ", "--TESTCD")),
    "AE": ("--SEQ", "--TERM", "--DECOD", "--STDTC"),
    "DS": ("--SEQ", "--DECOD"),
    "EX": ("--SEQ", "--TRT", "--STDTC"),
    "DM": ("STUDYID", "SEX"),
    "SV": ("VISITNUM",),
}
"""Besides USUBJID: what identifies a record, and what no report can do without."""
_NEEDS_LIFE = ("AE", "CM", "EC", "EG", "EX", "LB", "PR", "QS", "RS", "TR", "TU", "VS")


@dataclass(frozen=True)
class Finding:
    place: str
    variable: str
    problem: str
    count: int = 0
    rows: tuple[str, ...] = ()
    error: bool = False

    def __str__(self) -> str:
        text = f"{self.place}: {self.variable} {self.problem}".replace(":  ", ": ")
        if not self.count:
            return text
        rest = f"; and {self.count - len(self.rows)} more" if self.count > len(self.rows) else ""
        return f"{text}, in {self.count} record{'s' * (self.count > 1)}: {'; '.join(self.rows)}{rest}."


class Checks:
    def __init__(self, name: str, frame: pl.DataFrame, parts: Sequence[tuple[str, int]]) -> None:
        """`parts` are the files that the frame was joined from, each with its number of records."""
        self._name, self._frame, self._parts = name, frame, parts
        self._place = ", ".join(origin for origin, _ in parts)

    def on_loading(self, dm: pl.DataFrame | None, study: Study | None) -> Iterator[Finding]:
        """Those that every build makes. An error here stops each output that reads the domain."""
        if self._name in (*standard.TRIAL_DESIGN, "RELREC", "CO") or len(self._name) != 2:
            return
        if "USUBJID" not in self._frame.columns:
            if self._name in REQUIRED:
                found = examples(self._frame.columns, most=5)
                yield Finding(self._place, "USUBJID", f"is required and missing. The file has {found}.", error=True)
            return
        yield from self._keys()
        yield from self._impossible_dates()
        yield from self._ends_before_starts()
        if dm is not None and "USUBJID" in dm.columns and self._name != "DM":
            strangers = ~pl.col("USUBJID").is_in(dm["USUBJID"].implode())
            yield from self._found(strangers, ["USUBJID"], "is not in DM", error=True)
        if study and self._name == "DM":
            yield from self._against_study(study)

    def on_request(self, dm: pl.DataFrame | None) -> Iterator[Finding]:
        """Those of `tlf check` alone. A missing variable stops just the outputs that use it."""
        for variable in (each.replace("--", self._name) for each in REQUIRED.get(self._name, ())):
            if variable not in self._frame.columns:
                yield Finding(self._place, variable, "is required and missing.", error=True)
        if "USUBJID" in self._frame.columns:
            yield from self._after_death(dm)
            yield from self._mixed_units()
            yield from self._uncoded()

    def _has(self, *variables: str) -> bool:
        return set(variables) <= set(self._frame.columns)

    def _keys(self) -> Iterator[Finding]:
        yield from self._found(pl.col("USUBJID").is_null(), ["USUBJID"], "is blank", error=True)
        if self._name == "DM":
            yield from self._found(pl.col("USUBJID").is_duplicated(), ["USUBJID"], "is duplicated", error=True)
        elif self._has(sequence := f"{self._name}SEQ"):
            # Files that the study joins on purpose may each count from 1.
            part = sum((pl.int_range(pl.len()) >= start for start in self._starts()), pl.lit(0)).alias("_part")
            repeated = pl.struct("USUBJID", sequence, part).is_duplicated() & pl.col(sequence).is_not_null()
            yield from self._found(repeated, [sequence], "is duplicated within a subject", error=True)

    def _impossible_dates(self) -> Iterator[Finding]:
        for name in [name for name, kind in self._frame.schema.items() if name.endswith("DTC") and kind == pl.String]:
            text = pl.col(name)
            no_day = (
                text.str.contains(r"^\d{4}-\d\d-\d\d") & text.str.head(10).str.to_date("%F", strict=False).is_null()
            )
            out_of_range = text.str.contains(
                r"^\d{4}-(00|1[3-9]|[2-9])|T(2[4-9]|[3-9])|:[6-9]|^(0|1[0-7]|2[2-9]|[3-9])"
            )
            values = self._frame.select(text.unique()).filter(~text.str.contains(ISO) | no_day | out_of_range)[name]
            if len(values):
                yield from self._found(text.is_in(values.implode()), [name], "is not a possible date", error=True)

    def _ends_before_starts(self) -> Iterator[Finding]:
        pairs = [(f"{prefix}STDTC", f"{prefix}ENDTC") for prefix in (self._name, "RF", "RFX")]
        for start, end in (pair for pair in pairs if self._has(*pair)):
            first, last = pl.col(start), pl.col(end)
            before = (latest_date(last) < earliest_date(first)) | (date_time(last) < date_time(first))
            # Durations, exposure and emergence rest on these. Elsewhere the dates are mostly just listed.
            error = self._name in ("AE", "EX", "EC")
            yield from self._found(before, [end, start], f"is before {start}", error=error)

    def _against_study(self, study: Study) -> Iterator[Finding]:
        if self._has("STUDYID"):
            other = pl.col("STUDYID").str.to_uppercase() != study.id.upper()
            yield from self._found(other, ["STUDYID"], f"is not the study's {study.id}")
        subjects = study.datasets["ADSL"]
        variable, codes = getattr(subjects, "arm_from", "ARMCD"), [arm.code.upper() for arm in study.arms]
        if self._has(variable) and not getattr(subjects, "where", None):
            unknown = ~pl.col(variable).cast(pl.String).str.to_uppercase().is_in([*codes, *NOT_ASSIGNED])
            problem = f"is none of the study's arms ({', '.join(codes)}; datasets.ADSL.where can leave subjects out)"
            yield from self._found(unknown, [variable], problem, error=True)

    def _after_death(self, dm: pl.DataFrame | None) -> Iterator[Finding]:
        dated = next((name for name in (f"{self._name}STDTC", f"{self._name}DTC") if self._has(name)), None)
        if dated and dm is not None and {"USUBJID", "DTHDTC"} <= set(dm.columns) and self._name in _NEEDS_LIFE:
            deaths = dm.select("USUBJID", DIED=latest_date(pl.col("DTHDTC"))).drop_nulls().unique("USUBJID")
            died = pl.col("USUBJID").replace_strict(
                deaths["USUBJID"], deaths["DIED"], default=None, return_dtype=pl.Date
            )
            yield from self._found(earliest_date(pl.col(dated)) > died, [dated], "is after the subject's death")

    def _mixed_units(self) -> Iterator[Finding]:
        name = self._name
        test, unit = ("EXTRT", "EXDOSU") if name == "EX" else (f"{name}TESTCD", f"{name}STRESU")
        if self._has(test, unit):
            keys = [test, *filter(self._has, [f"{name}CAT", f"{name}SPEC"])]
            usual = pl.col(unit).drop_nulls().mode().sort().first().over(keys)
            yield from self._found(pl.col(unit) != usual, [unit, test], f"is not the usual unit of its {test}")

    def _uncoded(self) -> Iterator[Finding]:
        coded, reported = f"{self._name}DECOD", self._name + ("TRT" if self._name == "CM" else "TERM")
        if self._name in ("AE", "MH", "CM") and self._has(coded, reported):
            uncoded = pl.col(coded).is_null() | (pl.col(coded).str.to_uppercase() == "UNCODED")
            yield from self._found(uncoded, [coded, reported], "is uncoded")

    def _starts(self) -> list[int]:
        return [sum(count for _, count in self._parts[:index]) for index in range(len(self._parts))]

    def _found(self, wrong: pl.Expr, variables: list[str], problem: str, error: bool = False) -> Iterator[Finding]:
        """A finding for each file that has such records."""
        rows = self._frame.select(wrong).to_series().arg_true()
        for (origin, count), start in zip(self._parts, self._starts(), strict=True):
            if len(own := rows.filter((rows >= start) & (rows < start + count))):
                shown = tuple(f"record {row - start + 1} ({self._shown(row, variables)})" for row in own.head(SHOWN))
                yield Finding(origin, variables[0], problem, len(own), shown, error)

    def _shown(self, row: int, variables: list[str]) -> str:
        values = {name: self._frame[name][row] for name in variables if name != "USUBJID"}
        stated = [f"{name} {value}" for name, value in values.items() if value is not None]
        return ", ".join([self._frame["USUBJID"][row] or "no subject", *stated])
