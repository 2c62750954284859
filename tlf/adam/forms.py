"""An instrument's item records as forms: a row for each form that was filled in, a column for each item."""

import polars as pl

from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, examples
from tlf.study.instruments import Instrument

_VISIT = {"VISIT": pl.String, "VISITNUM": pl.Float64}
_FORM = ["USUBJID", *_VISIT, "_when"]


def item_name(number: int) -> str:
    return f"ITEM{number}"


def read_forms(workspace: Workspace, instrument: Instrument, key: str) -> pl.DataFrame:
    """USUBJID, the visit, ADTC, the first record's SRCSEQ, and ITEM1, ITEM2 and so on. A blank form is no form."""
    answers = _possible(workspace, instrument, _answers(workspace, instrument, key))
    answers = _agreeing(workspace, instrument, _in_forms(answers))
    items = {item_name(item): pl.col("_value").filter(pl.col("_item") == item).first() for item in instrument.items}
    forms = answers.group_by(_FORM).agg(pl.col("ADTC").max(), pl.col("SRCSEQ").min(), **items)
    return forms.sort("USUBJID", "ADTC", "SRCSEQ", *_VISIT).drop("_when")


def _answers(workspace: Workspace, instrument: Instrument, key: str) -> pl.DataFrame:
    """The records that hold an answer, with `_item`, and the answer as `_text` and `_value`."""
    domain = instrument.source
    names = workspace.names(domain)
    results = [name for suffix in ("STRESN", "STRESC", "ORRES") if (name := domain + suffix) in names]
    optional = {**_VISIT, f"{domain}SEQ": pl.Int64}
    wanted = [
        f"{domain}TESTCD",
        f"{domain}DTC",
        *(results or [f"{domain}STRESN"]),
        *(n for n in optional if n in names),
    ]
    numbers = {instrument.code(item): item for item in instrument.items}
    records = workspace.get(domain, wanted, instrument.where, key).filter(pl.col(wanted[0]).is_in(list(numbers)))
    _require_items(workspace, instrument, list(numbers), set(records[wanted[0]].unique()))
    text = pl.coalesce(pl.col(name).cast(pl.String) for name in results)
    answers = records.select(
        "USUBJID",
        *(pl.col(name) if name in names else pl.lit(None, dtype).alias(name) for name, dtype in optional.items()),
        ADTC=wanted[1],
        _code=wanted[0],
        _item=pl.col(wanted[0]).replace_strict(numbers),
        _text=text.str.strip_suffix(".0"),
        _value=text.cast(pl.Float64, strict=False),
    )
    return answers.rename({f"{domain}SEQ": "SRCSEQ"}).drop_nulls("_text")


def _require_items(workspace: Workspace, instrument: Instrument, codes: list[str], found: set[str]) -> None:
    place = f"{instrument.source} has no {instrument.source}TESTCD"
    if not found and _none_yet(workspace, instrument.source, codes):
        workspace.warn(f"{instrument.label}: {instrument.source} has no form yet.")
    elif not found:
        raise MissingData(
            f"{place} of {instrument.label} ({codes[0]} to {codes[-1]}). For other codes, set its `prefix` or `codes`."
        )
    elif absent := [code for code in codes if code not in found]:
        workspace.warn(f"{instrument.label}: {place} {examples(absent)}, so nobody has answered those items.")


def _none_yet(workspace: Workspace, domain: str, codes: list[str]) -> bool:
    """Whether the domain has no record at all, or has these items only after the cut-off."""
    variable = f"{domain}TESTCD"
    delivered, kept = workspace.uncut.domain(domain)[variable], workspace.get(domain, [variable])[variable]
    return delivered.is_empty() or (delivered.is_in(codes).any() and not kept.is_in(codes).any())


def _possible(workspace: Workspace, instrument: Instrument, answers: pl.DataFrame) -> pl.DataFrame:
    value, rules = pl.col("_value"), []
    for run in instrument.answers:
        within = value.is_finite() & (value >= run.min) & (True if run.max is None else value <= run.max)
        rules.append(pl.col("_item").is_between(*run.items) & within & ((value == value.floor()) | (not run.whole)))
    possible = pl.any_horizontal(rules).fill_null(False)
    _report(workspace, instrument, answers.filter(~possible), "are out of range")
    return answers.filter(possible)


def _in_forms(answers: pl.DataFrame) -> pl.DataFrame:
    """A form is a visit's answers of one day. Where an item comes twice in those, the time of day tells forms apart."""
    answers = answers.with_columns(_when=pl.col("ADTC").str.head(10))
    repeats = pl.struct(*_FORM, "_item").is_duplicated()
    retaken = answers.with_columns(_repeats=repeats).select(pl.col("_repeats").any().over(_FORM)).to_series()
    return answers.with_columns(_when=pl.when(retaken).then("ADTC").otherwise("_when"))


def _agreeing(workspace: Workspace, instrument: Instrument, answers: pl.DataFrame) -> pl.DataFrame:
    agree = pl.col("_value").min().over(*_FORM, "_item") == pl.col("_value").max().over(*_FORM, "_item")
    _report(workspace, instrument, answers.filter(~agree), "contradict another to the same item of one form")
    return answers.filter(agree)


def _report(workspace: Workspace, instrument: Instrument, answers: pl.DataFrame, fault: str) -> None:
    if answers.height:
        shown = answers.select(pl.format("{} = {} for {}", "_code", "_text", "USUBJID")).to_series()
        workspace.warn(
            f"{instrument.label}: {answers.height} answer(s) in {instrument.source} {fault}, and count as not given "
            f"({examples(shown)})."
        )
