"""Scores that need licensed tables, which come with the data: value sets and test norms."""

from collections.abc import Sequence

import polars as pl

from tlf.adam.forms import item_name
from tlf.adam.workspace import Workspace
from tlf.errors import DataError, MissingData, examples
from tlf.study.instruments import Scale, ValueSet


def index_values(workspace: Workspace, forms: pl.DataFrame, scale: Scale, value_set: ValueSet) -> pl.Series:
    """The value of each form's answers in its subject's country. A form with a gap has none."""
    name, items = value_set.lookup, [item_name(item) for item in scale.items]
    if "STATE" in workspace.names(name.upper()):
        table = _read(workspace, name, ["COUNTRY", "STATE"], ["VALUE"])
    else:
        table = _read(workspace, name, ["COUNTRY"], ["ITEM", "LEVEL", "LOSS"])
    keys = [column for column in ("COUNTRY", "STATE", "ITEM", "LEVEL") if column in table.columns]
    if (repeated := table.filter(table.select(keys).is_duplicated())).height:
        raise DataError(f"The look-up file {name} has several rows for {repeated.select(keys).row(0, named=True)}.")
    states = forms.select(
        *items,
        COUNTRY=_countries(workspace, forms, value_set, table["COUNTRY"].drop_nulls().unique().to_list()),
        STATE=pl.concat_str(pl.col(items).cast(pl.Int64)),
    )
    if "STATE" in table.columns:
        states = states.join(table.select(*keys, "VALUE"), on=keys, how="left", maintain_order="left")
    else:
        states = states.with_columns(VALUE=1 - sum(_decrements(states, table, item) for item in scale.items))
    if (lacking := states.drop_nulls(["COUNTRY", "STATE"]).filter(pl.col("VALUE").is_null())).height:
        shown = lacking.select(pl.format("{} in {}", "STATE", "COUNTRY").unique(maintain_order=True)).to_series()
        raise DataError(f"The look-up file {name} gives no value for the state {examples(shown)}.")
    return states["VALUE"]


def _countries(workspace: Workspace, forms: pl.DataFrame, value_set: ValueSet, known: list[str]) -> pl.Series:
    own = workspace.extend(forms.select("USUBJID"), ["COUNTRY"], None, "value_set")["COUNTRY"].str.to_uppercase()
    listed, fallback = own.is_in(known).fill_null(False), value_set.fallback and value_set.fallback.upper()
    if others := own.filter(~listed).fill_null("a missing country").unique().sort().to_list():
        lack = f"The look-up file {value_set.lookup} has no values for {examples(others, most=20)}"
        if fallback and fallback not in known:
            raise MissingData(f"{lack}, nor for the fallback, {fallback}.")
        workspace.warn(f"{lack}: those of {fallback} are used." if fallback else f"{lack}: there is no score.")
    return pl.select(pl.when(listed).then(own).otherwise(pl.lit(fallback, pl.String))).to_series()


def _decrements(states: pl.DataFrame, table: pl.DataFrame, item: int) -> pl.Series:
    """Level 1 takes nothing off, and needs no row."""
    rows = table.filter(pl.col("ITEM") == item).select("COUNTRY", "LEVEL", "LOSS")
    levels = states.select("COUNTRY", LEVEL=item_name(item))
    found = levels.join(rows, on=["COUNTRY", "LEVEL"], how="left", maintain_order="left")
    first = (pl.col("LEVEL") == 1) & pl.col("COUNTRY").is_not_null()
    return found.select(pl.coalesce("LOSS", pl.when(first).then(0.0))).to_series()


def norms_of(workspace: Workspace, subjects: pl.Series, name: str, test: str) -> pl.DataFrame:
    """MEAN and SD for each of `subjects`. Limits such as AGELO and AGEHI are inclusive, and a blank holds for all."""
    columns = workspace.names(name.upper())
    limited = [column[:-2] for column in columns if column.endswith("LO") and f"{column[:-2]}HI" in columns]
    equal = [column for column in columns if column == "SEX"]
    limits = [variable + end for variable in limited for end in ("LO", "HI")]
    table = _read(workspace, name, ["TEST", *equal], ["MEAN", "SD", *limits]).filter(pl.col("TEST") == test)
    if table.is_empty():
        raise MissingData(f"The look-up file {name} has no TEST {test}.")
    if table["MEAN"].has_nulls() or not (table["SD"].fill_null(0) > 0).all():
        raise DataError(f"The look-up file {name} needs a MEAN, and an SD over 0, in each row of {test}.")
    people = workspace.extend(subjects.unique(maintain_order=True).to_frame(), [*limited, *equal], None, name)
    fits = people.join(table, how="cross", suffix="_norm", maintain_order="left").filter(
        pl.lit(True),
        *(pl.col(f"{v}LO").is_null() | (pl.col(v) >= pl.col(f"{v}LO")) for v in limited),
        *(pl.col(f"{v}HI").is_null() | (pl.col(v) <= pl.col(f"{v}HI")) for v in limited),
        *(pl.col(f"{v}_norm").is_null() | (pl.col(v) == pl.col(f"{v}_norm")) for v in equal),
    )
    if len(twice := fits["USUBJID"].filter(fits["USUBJID"].is_duplicated()).unique(maintain_order=True)):
        raise DataError(f"In the look-up file {name}, several rows of {test} fit {examples(twice)}.")
    if len(without := people.join(fits, on="USUBJID", how="anti", maintain_order="left")["USUBJID"]):
        workspace.warn(f"No row of {test} in {name} fits {examples(without)}, who have no z-score or reliable change.")
    return subjects.to_frame().join(
        fits.select("USUBJID", "MEAN", "SD"), on="USUBJID", how="left", maintain_order="left"
    )


def _read(workspace: Workspace, name: str, texts: Sequence[str], numbers: Sequence[str]) -> pl.DataFrame:
    """These columns of a look-up file. One that the simulator wrote serves only simulated data."""
    table = workspace.derived(name.upper()).frame
    if lacking := [column for column in (*texts, *numbers) if column not in table.columns]:
        raise DataError(f"The look-up file {name} lacks the column {examples(lacking)}.")
    if (
        "SOURCE" in table.columns
        and table["SOURCE"].str.starts_with("STAND-IN").any()
        and not workspace.uncut.simulated
    ):
        raise MissingData(f"The look-up file {name} is a stand-in for simulated data. Supply the licensed table.")
    values = table.select(
        *(pl.col(column).str.strip_chars().str.to_uppercase() for column in texts),
        *(pl.col(column).str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False) for column in numbers),
    )
    for column in numbers:
        if len(words := table[column].filter(values[column].is_null()).drop_nulls()):
            raise DataError(f"The look-up file {name} has {examples(map(repr, words))} in {column}: not a number.")
    return values
