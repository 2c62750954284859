"""Where a printed number came from: its value, method, selection, subjects and source records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tlf.adam.derived import ROW
from tlf.adam.records import trace
from tlf.adam.workspace import Workspace
from tlf.analyses.results import Basis, Value
from tlf.analyses.run import compute_results
from tlf.errors import UsageError, suggest
from tlf.layout.shell import lay_out
from tlf.layout.table import Number
from tlf.study.output import Output

_NO_METHOD = {"id", "title", "sap", "footnotes", "sets", "page", "rows", "population", "shell"}
_MOST_CANDIDATES = 40
_LEGEND = re.compile(r"(, n)? ?\([^()]*\)$")
"""What a label ends with that need not be typed: `(SD)`, `, n (%)`."""
_HEADING_N = re.compile(r" ?\(N ?= ?\d+\)$")


@dataclass
class Selection:
    """Records of one dataset."""

    dataset: str
    filter: list[str]
    count: int
    """Of subjects."""
    subjects: list[str]
    records: list[dict[str, Any]]
    """USUBJID, the SDTM record (SRCDOM, SRCSEQ) and the variables that the analysis used."""


@dataclass
class Statistic:
    statistic: str
    text: str
    value: Value
    reason: str
    """Why it is not estimable."""
    method: str
    selection: Selection | None
    denominator: Selection | None


@dataclass
class CellAccount:
    output: str
    title: str
    row: str
    column: str
    simulated: bool
    cutoff: str | None
    population: dict[str, str]
    settings: dict[str, Any]
    footnotes: list[str]
    statistics: list[Statistic]


def explain_cell(workspace: Workspace, output: Output, row: str, column: str) -> CellAccount:
    study, results = workspace.study, compute_results(workspace, output)
    table = lay_out(study, output, results)
    if results.pending:
        raise UsageError(f"{output.id} has no numbers. {results.pending}")
    if not table.numbers:
        raise UsageError(f"{output.id} has no computed numbers. `--subject` explains a subject's records.")
    numbers = find_cell(table.numbers, row, column)
    population = study.populations[output.population]
    cutoff = workspace.cutoff_of(output, results.sources)
    source = workspace.at(study.looks[output.cutoff]) if output.cutoff else workspace
    return CellAccount(
        output=output.id,
        title=output.title,
        row=numbers[0].row,
        column=numbers[0].column,
        simulated=workspace.uncut.simulated,
        cutoff=cutoff.isoformat() if cutoff else None,
        population={"name": output.population, "label": population.label, "where": population.where},
        settings=output.model_dump(mode="json", by_alias=True, exclude=_NO_METHOD, exclude_defaults=True),
        footnotes=list(table.footnotes),
        statistics=[explain_number(source, number) for number in numbers],
    )


def find_cell(numbers: Sequence[Number], row: str, column: str) -> list[Number]:
    """The numbers of one cell. The row of a heading's N is empty, or `N`."""
    rows = list(dict.fromkeys(number.row for number in numbers))
    row = "" if row.strip() == "N" and "N" not in rows else row
    found = _label("row", row, rows)
    in_row = [number for number in numbers if number.row == found]
    found = _label("column", column, list(dict.fromkeys(number.column for number in in_row)))
    return [number for number in in_row if number.column == found]


def _label(what: str, given: str, labels: Sequence[str]) -> str:
    """The label that is `given`, or that ends with it. Letter case counts only where it settles the choice."""
    # The results file puts an apostrophe before what looks like a formula.
    wanted = [" ".join(part.split()) for part in re.sub(r"^'(?=[-+=@])", "", given).split("|")]
    found: list[str] = []
    for fold in (str, str.casefold, lambda part: _LEGEND.sub("", part).casefold()):
        parts = {label: [fold(" ".join(part.split())) for part in label.split("|")] for label in labels}
        key = [part if fold is str else _HEADING_N.sub("", part).casefold() for part in wanted]
        whole = [label for label in labels if parts[label] == key]
        if found := whole or [label for label in labels if parts[label][-len(key) :] == key]:
            break
    if len(found) == 1:
        return found[0]
    if found:
        rest = f"\n  and {len(found) - _MOST_CANDIDATES} more" if len(found) > _MOST_CANDIDATES else ""
        raise UsageError(f"--{what} {given!r} could be any of:\n  " + "\n  ".join(found[:_MOST_CANDIDATES]) + rest)
    ends = [label.rpartition(" | ")[2] for label in labels if label]
    raise UsageError(f"No {what} with numbers is labelled {given!r}.{suggest(given, ends, listed=_MOST_CANDIDATES)}")


def explain_number(workspace: Workspace, number: Number) -> Statistic:
    result, basis = number.result, number.result.basis
    method = basis.method if basis else "Computed from the output's settings"
    if basis and basis.denominator and result.statistic.endswith("percent") and method.startswith("Number of"):
        method += ", as a percentage of the denominator"
    return Statistic(
        statistic=result.statistic,
        text=number.text,
        value=result.value,
        reason=result.reason,
        method=method,
        selection=basis and _selection(workspace, basis),
        denominator=_selection(workspace, basis.denominator) if basis and basis.denominator else None,
    )


def _selection(workspace: Workspace, basis: Basis) -> Selection:
    frame, dataset = basis.frame().unique(maintain_order=True), basis.records.dataset
    subjects = sorted(frame["USUBJID"].unique())
    if ROW in frame.columns:
        sources = trace(basis.records.workspace or workspace, dataset)[frame[ROW]]
        frame = frame.with_columns(sources).select("USUBJID", "SRCDOM", "SRCSEQ", *_others(frame.columns))
    matches = [f"{name} = {value}" for name, value in basis.match.items()]
    records = frame.sort("USUBJID", maintain_order=True).to_dicts()
    return Selection(dataset, [*basis.records.conditions, *matches], len(subjects), subjects, records)


def _others(columns: Sequence[str]) -> list[str]:
    return [name for name in columns if not name.startswith("_") and name not in ("USUBJID", "SRCDOM", "SRCSEQ")]
