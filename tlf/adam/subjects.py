"""ADSL: a record for each subject, with the planned and the actual arm and the population flags."""

import polars as pl

from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.workspace import Workspace
from tlf.errors import DataError, examples
from tlf.study.datasets.subjects import Settings
from tlf.study.definition import Study
from tlf.study.variables import Variable


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    subjects = workspace.get("DM", ["USUBJID"], settings.where, f"datasets.{name}.where")
    if blank := subjects["USUBJID"].null_count():
        raise DataError(f"DM has {blank} records without a USUBJID.")
    if len(twice := subjects.filter(pl.col("USUBJID").is_duplicated())["USUBJID"].unique(maintain_order=True)):
        raise DataError(f"DM has more than one record for {examples(twice)}.")
    variables = standard_variables(workspace.study, settings.arm_from)
    return Derived(subjects.rename({ROW: PARENT}).sort("USUBJID"), parent="DM", variables=variables)


def standard_variables(study: Study, arm_from: str = "ARMCD") -> dict[str, Variable]:
    flags = {each.flag: Variable(label=f"{each.label} Flag", flag=each.where) for each in study.populations.values()}
    return _arms(study, arm_from) | flags


def _arms(study: Study, arm_from: str) -> dict[str, Variable]:
    arms = list(enumerate(study.arms, start=1))
    planned = " ".join(f"WHEN UPPER({arm_from}) = {_quoted(arm.code.upper())} THEN {n}" for n, arm in arms)
    treated = " ".join(f"WHEN ({arm.treated}) THEN {n}" for n, arm in arms if arm.treated)
    actual = f"CASE WHEN TRTSDT IS NULL THEN NULL {treated} ELSE TRT01PN END"
    return {
        "TRT01P": Variable(
            label="Planned Treatment for Period 01", cases={arm.label: f"TRT01PN = {n}" for n, arm in arms}
        ),
        "TRT01PN": Variable(label="Planned Treatment for Period 01 (N)", value=f"CASE {planned} END"),
        "TRT01A": Variable(
            label="Actual Treatment for Period 01", cases={arm.label: f"TRT01AN = {n}" for n, arm in arms}
        ),
        "TRT01AN": Variable(label="Actual Treatment for Period 01 (N)", value=actual),
    }


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
