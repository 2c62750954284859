"""`tlf check`: everything that is wrong with a study's definition and its data, without writing a file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from tlf.adam.workspace import Workspace
from tlf.analyses.run import compute_results
from tlf.build.data import open_workspace
from tlf.build.key_reference import declared_keys
from tlf.errors import DataError, DefinitionError, MissingData, TlfError, examples, unexpected
from tlf.layout.shell import lay_out
from tlf.sdtm.checks import SHOWN, Finding
from tlf.sdtm.text import as_text
from tlf.study.definition import Study
from tlf.study.output import Output


@dataclass
class Report:
    definition_errors: list[str] = field(default_factory=list)
    data_errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    domains: list[str] = field(default_factory=list)
    """Those that were checked. None where the study was checked without data."""
    simulated: bool = False

    @property
    def exit_status(self) -> int:
        return DefinitionError.exit_status if self.definition_errors else int(bool(self.data_errors))


def check_study(study: Study, data: Path | None) -> Report:
    report = Report(definition_errors=list(_unparsed(study, "")))
    for output in study.outputs:
        if error := failure(partial(lay_out, study, output, None)):
            report.definition_errors.append(f"{output.place}: {error}")
    if data or study.data.package or (study.folder / "simulation.toml").is_file():
        workspace = open_workspace(study, data)
        workspace.uncut.study = study
        _check_domains(workspace, report)
        if not report.definition_errors:
            _check_terms(workspace, report)
            _check_outputs(workspace, report)
        report.warnings = list(dict.fromkeys([*report.warnings, *workspace.log.warnings]))
    return report


def failure(attempt: Callable[[], object]) -> TlfError | None:
    try:
        attempt()
    except Exception as error:
        return error if isinstance(error, TlfError) else unexpected(error)
    return None


def _unparsed(settings: object, place: str, is_sql: bool = False) -> Iterator[str]:
    """Each SQL expression under these settings that does not parse."""
    if isinstance(settings, BaseModel):
        place = f"{settings.place}: " if isinstance(settings, Output) else place and f"{place}."
        for name, key in declared_keys(type(settings)).items():
            yield from _unparsed(getattr(settings, name), place + key.name, "Sql" in key.annotation)
    elif isinstance(settings, dict | list):
        for entry, item in settings.items() if isinstance(settings, dict) else enumerate(settings, 1):
            yield from _unparsed(item, f"{place}.{entry}", is_sql)
    elif is_sql and isinstance(settings, str) and settings:
        try:
            pl.sql_expr(settings.upper().replace("THIS.", "THIS_"))
        except pl.exceptions.PolarsError as error:
            cause = str(error).splitlines()[0]
            if "pars" in cause or "invalid expression" in cause:
                yield f"{place} is not valid SQL: {settings.strip()}\n{cause}"


def _check_domains(workspace: Workspace, report: Report) -> None:
    sdtm = workspace.uncut
    if not sdtm.has("DM") and "ADSL" not in sdtm.settings.adam:
        report.data_errors.append(f"There is no DM domain in {sdtm.source.place}.")
    for name in [*sdtm.names(), *sdtm.settings.adam]:
        report.domains.append(name)
        try:
            findings = sdtm.findings(name) if name not in sdtm.settings.adam else []
            if name in sdtm.settings.adam:
                sdtm.adam(name)
        except DataError as error:
            report.data_errors.append(str(error))
            continue
        for finding in findings:
            (report.data_errors if finding.error else report.warnings).append(str(finding))
        report.warnings += sdtm.warnings(name)
    report.simulated = not failure(lambda: sdtm.simulated) and sdtm.simulated


def _check_terms(workspace: Workspace, report: Report) -> None:
    """Values outside a variable's declared categories. A table shows them as categories of their own."""
    for dataset, settings in workspace.study.datasets.items():
        for name, variable in settings.variables.items():
            if variable.categories and not failure(partial(workspace.get, dataset, [name])):
                report.warnings += map(str, _unknown_terms(workspace, dataset, name, list(variable.categories)))


def _unknown_terms(workspace: Workspace, dataset: str, name: str, known: list[str]) -> Iterator[Finding]:
    frame = workspace.get(dataset, [name])
    frame = frame.with_columns(as_text(frame[name]))
    unknown = frame.filter(~pl.col(name).str.to_uppercase().is_in([term.upper() for term in known]))
    if unknown.height:
        source = "DM" if dataset == "ADSL" else getattr(workspace.settings(dataset), "source", None) or dataset
        source = workspace.settings(dataset).variables[name].source or source
        files = ", ".join(map(str, workspace.uncut.source.files(source)))
        terms = examples(unknown[name].unique(maintain_order=True), most=8)
        rows = tuple(f"{row.get('USUBJID', '')} ({row[name]})" for row in unknown.head(SHOWN).iter_rows(named=True))
        problem = f"has terms that datasets.{dataset} does not declare ({terms})"
        yield Finding(files or dataset, name, problem, unknown.height, rows)


def _check_outputs(workspace: Workspace, report: Report) -> None:
    """Computes every output, since only that shows which variables it needs. A cause is given once."""
    stopped: dict[str, tuple[TlfError, list[Output]]] = {}
    for output in workspace.study.outputs:
        if error := failure(partial(_compute, workspace, output)):
            stopped.setdefault(str(error), (error, []))[1].append(output)
    for cause, (error, outputs) in stopped.items():
        named = examples((output.id for output in outputs), most=6)
        if set(cause.splitlines()) <= set(report.data_errors):
            report.warnings.append(f"The errors in {cause.partition(': ')[0]} stop {named}.")
        elif isinstance(error, MissingData) and "does not have" not in cause and "has no variable" not in cause:
            report.warnings.append(f"{cause} That stops {named}.")
        else:
            errors = report.definition_errors if isinstance(error, DefinitionError) else report.data_errors
            errors.append(f"{outputs[0].file}, {named}: {cause}")


def _compute(workspace: Workspace, output: Output) -> None:
    lay_out(workspace.study, output, compute_results(workspace, output))
