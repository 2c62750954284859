"""Ready-made ADaM in place of a derived dataset. The file's variables win, and the study's rules add the rest."""

import polars as pl

from tlf.adam.derived import Derived
from tlf.adam.subjects import standard_variables
from tlf.adam.workspace import Workspace
from tlf.errors import DataError, MissingData, examples
from tlf.study.definition import Study
from tlf.study.variables import Variable

_NO_ARM = ("SCREEN FAILURE", "NOT ASSIGNED", "NOT TREATED", "NOT RANDOMIZED")


def derive(workspace: Workspace, name: str) -> Derived:
    _refuse_cut(workspace, name)
    with workspace.at(None).reading(name) as sdtm:
        dataset = sdtm.adam(name)
    frame = dataset.frame
    if "USUBJID" not in frame.columns:
        raise MissingData(f"The file of {name} has no USUBJID.")
    variables = {variable: Variable(label=label) for variable, label in dataset.labels.items() if label}
    if name != "ADSL":
        _refuse_strangers(workspace, name, frame)
        return Derived(frame, variables=variables, delivered=True)
    if len(twice := frame.filter(pl.col("USUBJID").is_duplicated())["USUBJID"].unique(maintain_order=True)):
        raise DataError(f"The file of ADSL has more than one record for {examples(twice)}.")
    for arm in {"TRT01P", "TRT01A"}.intersection(frame.columns):
        frame = _with_known_arms(workspace.study, frame, arm)
    standard = standard_variables(workspace.study)
    return Derived(frame.sort("USUBJID"), variables=variables | standard, delivered=True)


def _refuse_cut(workspace: Workspace, name: str) -> None:
    """The study's own cut-off is taken to be applied already."""
    ours, own = (
        cutoff and cutoff.model_dump(exclude={"datasets"}) for cutoff in (workspace.cutoff, workspace.study.cutoff)
    )
    if ours and ours != own:
        raise DataError(f"{name} is ready-made (`data.adam`), and so cannot be cut at another date.")


def _with_known_arms(study: Study, frame: pl.DataFrame, variable: str) -> pl.DataFrame:
    """The arms under the study's labels and numbers. Screen failures and their like have none."""
    numbers = {text.casefold(): n for n, arm in enumerate(study.arms, 1) for text in (arm.code, arm.label)}
    found = {text: numbers.get(text.casefold()) for text in frame[variable].cast(pl.String).drop_nulls().unique()}
    if unknown := sorted(text for text, n in found.items() if n is None and text.upper() not in _NO_ARM):
        raise DataError(f"ADSL.{variable} has {examples(map(repr, unknown))}, which is no arm's `label` or `code`.")
    number = pl.col(variable).cast(pl.String).replace_strict(found, default=None, return_dtype=pl.Float64)
    labels = {float(n): arm.label for n, arm in enumerate(study.arms, 1)}
    label = number.replace_strict(labels, default=None, return_dtype=pl.String)
    return frame.with_columns(number.alias(f"{variable}N"), label.alias(variable))


def _refuse_strangers(workspace: Workspace, name: str, frame: pl.DataFrame) -> None:
    known = set(workspace.get("ADSL")["USUBJID"])
    if strangers := [subject for subject in frame["USUBJID"].unique(maintain_order=True) if subject not in known]:
        raise DataError(f"The file of {name} has records of {examples(strangers)}, who are not in ADSL.")
