"""Writing a study's analysis datasets, or its simulated SDTM."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from tlf.adam.derived import ROW
from tlf.adam.workspace import Workspace
from tlf.datasets import Dataset
from tlf.datasets.writing import write_dataset
from tlf.errors import MissingData, UsageError, suggest
from tlf.sdtm.labels import standard_label
from tlf.sdtm.standard import DOMAINS
from tlf.study.definition import Study

_FROM_ADSL = ("STUDYID", "TRT01P", "TRT01PN", "TRT01A", "TRT01AN", "TRTSDT", "TRTEDT")


def derive_dataset(workspace: Workspace, name: str) -> Dataset:
    """A dataset with every variable that the data allows. The others are left out, with a warning."""
    own = [variable for variable in workspace.names(name) if variable != "DOMAIN"]
    flags = [population.flag for population in workspace.study.populations.values()]
    borrowed = [variable for variable in (*_FROM_ADSL, *flags) if variable not in own and workspace.has(name, variable)]
    columns: dict[str, pl.Series] = {}
    for variable in dict.fromkeys([*(["STUDYID"] if "STUDYID" in own + borrowed else []), "USUBJID", *own, *borrowed]):
        try:
            columns[variable] = workspace.get(name, [variable]).drop(ROW)[variable]
        except MissingData as error:
            workspace.warn(f"{name} leaves out {variable}: {error}")
    frame = pl.DataFrame(columns)
    if name != "ADSL":
        frame = frame.filter(pl.col("USUBJID").is_in(workspace.get("ADSL")["USUBJID"].implode()))
    labels = {variable: _label(workspace, name, variable) for variable in columns}
    return Dataset(
        frame, {variable: label for variable, label in labels.items() if label}, workspace.settings(name).label
    )


def write_adam(workspace: Workspace, out: Path, names: Sequence[str], format: str) -> list[Path]:
    """Writes these datasets, or all that the data allows."""
    defined = [name for name in workspace.study.datasets if name.startswith("AD")]
    for name in names:
        if name.upper() not in workspace.study.datasets:
            raise UsageError(f"{workspace.study.id} has no dataset {name}.{suggest(name, defined, listed=30)}")
    workspace.get("ADSL")
    written = []
    for name in dict.fromkeys(name.upper() for name in names or defined):
        try:
            dataset = derive_dataset(workspace, name)
        except MissingData as error:
            workspace.warn(f"{name} is left out: {error}")
            continue
        written.append(out / f"{name.lower()}.{format}")
        write_dataset(dataset.frame, written[-1], name=name, label=dataset.label, labels=dataset.labels)
    return written


def write_simulated(study: Study, out: Path, format: str, subjects: int | None, seed: int | None) -> list[Path]:
    from tlf.simulate.trial import simulate

    if not (study.folder / "simulation.toml").is_file():
        raise UsageError(f"{study.id} has no simulation.toml, so there is nothing to simulate from.")
    written = []
    for name, frame in simulate(study, subjects=subjects, seed=seed).items():
        # A look-up's name and texts need not fit XPT.
        written.append(out / f"{name.lower()}.{format if name.isupper() else 'csv'}")
        labels = {variable: standard_label(variable, name) or "" for variable in frame.columns}
        write_dataset(frame, written[-1], name=name, labels=labels)
    return written


def _label(workspace: Workspace, dataset: str, variable: str) -> str | None:
    domain = variable[:2] if variable[:2] in DOMAINS else "DM"
    return workspace.describe(dataset, variable).label or standard_label(variable, domain)
