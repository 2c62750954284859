"""Small studies written inline, and the built-in ones on their simulated data."""

import io
from functools import cache
from textwrap import dedent

import polars as pl

from tlf.adam.workspace import Workspace
from tlf.analyses.run import compute_results
from tlf.errors import Log
from tlf.layout.shell import lay_out
from tlf.sdtm.store import Sdtm
from tlf.study.loading import load_study

TWO_ARMS = """
format = 1
id = "TEST"
include = ["standard/core.toml"]
arms = [{ code = "A", label = "Active" }, { code = "B", label = "Control" }]
"""


def csv(text):
    """A domain from CSV text. All its columns are text, as a file's are."""
    return pl.read_csv(io.StringIO(dedent(text).strip()), infer_schema=False)


def enrolled(arms, day="2020-01-01", last_dose="2020-01-31"):
    """DM, DS and EX of subjects 1, 2, …, one for each letter of `arms`, randomized and first dosed on `day`."""
    subjects = pl.DataFrame({"USUBJID": [str(n) for n in range(1, len(arms) + 1)]})

    def domain(**values):
        return subjects.with_columns(**{name: pl.lit(value, pl.String) for name, value in values.items()})

    return {
        "DM": domain(DTHDTC=None).with_columns(ARMCD=pl.Series(list(arms))),
        "DS": domain(DSSEQ="1", DSDECOD="RANDOMIZED", DSCAT="PROTOCOL MILESTONE", DSSTDTC=day),
        "EX": domain(EXSEQ="1", EXTRT="DRUG", EXDOSE="1", EXSTDTC=day, EXENDTC=last_dose),
    }


def workspace_of(study, **domains):
    """A built-in study, or a study's folder, on domains given as frames or as CSV text."""
    log = Log()
    frames = {name: csv(data) if isinstance(data, str) else data for name, data in domains.items()}
    return Workspace(_study(study) if isinstance(study, str) else load_study(study), Sdtm.from_frames(frames, log), log)


def small_study(folder, definition="", head=TWO_ARMS, **domains):
    """The workspace of a two-arm study with these further TOML tables."""
    (folder / "study.toml").write_text(head + dedent(definition), encoding="utf-8")
    return workspace_of(folder, **domains)


@cache
def simulated_sdtm(name):
    """The frames of a built-in study's simulated domains, shared by all tests."""
    from tlf.simulate.trial import simulate

    return simulate(_study(name))


@cache
def simulated(name):
    """A built-in study on its simulated data, shared by all tests."""
    log = Log()
    return Workspace(_study(name), Sdtm.from_frames(simulated_sdtm(name), log), log)


def output_of(workspace, identifier=None):
    return next(output for output in workspace.study.outputs if identifier in (None, output.id))


def results_of(workspace, identifier=None):
    return compute_results(workspace, output_of(workspace, identifier))


def table_of(workspace, identifier=None):
    return lay_out(workspace.study, output_of(workspace, identifier), results_of(workspace, identifier))


def printed(table):
    """The text of each number, by its row, column and statistic as the results file names them."""
    return {(number.row, number.column, number.result.statistic): number.text for number in table.numbers}


def cells(table):
    """Each row's cells after the first, by the first."""
    return {row.cells[0]: list(row.cells[1:]) for row in table.rows}


_study = cache(load_study)
