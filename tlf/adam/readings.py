"""What RS, TU and TR have in common: a reader, and dates that may lack the day."""

import polars as pl

from tlf.adam.workspace import Workspace
from tlf.errors import examples
from tlf.sdtm.dates import complete_date, earliest_date, latest_date, missing_part
from tlf.study.model import Sql
from tlf.study.responses import INVESTIGATOR


def read_by(
    workspace: Workspace, domain: str, reader: str, variables: list[str], where: Sql | None, key: str
) -> pl.DataFrame:
    """A reader's records, of the subjects in ADSL. VISIT, `--EVALID` and `--ACPTFL` are missing where not delivered."""
    evaluator, delivered = f"{domain}EVAL", workspace.names(domain)
    optional = ["VISIT", evaluator, f"{domain}EVALID", f"{domain}ACPTFL"]
    frame = workspace.get(domain, [*variables, *(name for name in optional if name in delivered)], where, key)
    frame = frame.with_columns(pl.lit(None, pl.String).alias(name) for name in optional if name not in delivered)
    frame = frame.join(workspace.get("ADSL"), on="USUBJID", how="semi", maintain_order="left")
    readers = frame[evaluator].fill_null(INVESTIGATOR).str.to_uppercase()
    chosen = frame.filter(readers == reader.upper())
    if chosen.is_empty() and not frame.is_empty():
        others = examples(readers.unique(maintain_order=True))
        workspace.warn(f"`{key}`: {domain} has no record whose {evaluator} is {reader}, only {others}.")
    return chosen


def accepted(domain: str) -> pl.Expr:
    """False where several read a visit, and another's reading was accepted."""
    flagged = pl.col(f"{domain}ACPTFL").eq_missing("Y")
    return flagged | ~flagged.any().over("USUBJID", pl.coalesce("VISIT", f"{domain}DTC"))


def dated(text: pl.Expr, missing_day: str) -> dict[str, pl.Expr]:
    """ADT and its imputation flag."""
    if missing_day == "leave_out":
        return {"ADT": complete_date(text), "ADTF": pl.lit(None, pl.String)}
    imputed = missing_part(text).eq_missing("D")
    bound = earliest_date(text) if missing_day == "first" else latest_date(text)
    return {
        "ADT": pl.when(imputed).then(bound).otherwise(complete_date(text)),
        "ADTF": pl.when(imputed).then(pl.lit("D")),
    }
