"""Building outputs into a folder. One that fails does not stop the rest."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tlf.adam.workspace import Workspace
from tlf.analyses.run import compute_results
from tlf.build.documents import document_files, document_of, imprint_of
from tlf.build.folder import write_file
from tlf.build.manifest import Entry, write_manifest
from tlf.build.results_file import listing_csv, results_csv
from tlf.errors import TlfError
from tlf.layout.shell import lay_out
from tlf.study.output import Output


def make_outputs(
    workspace: Workspace,
    outputs: Sequence[Output],
    out: Path,
    formats: Sequence[str] = ("rtf",),
    report: Callable[[Entry], None] = lambda entry: None,
) -> list[Entry]:
    entries = []
    for output in outputs:
        with workspace.memory.watch() as usage:
            try:
                entries.append(_make(workspace, output, out, formats))
            except TlfError as error:
                entries.append(Entry(output.id, output.title, "failed", error=f"{output.place}: {error}"))
        entries[-1].warnings = list(usage.warnings)
        report(entries[-1])
    inputs = sorted({file for name, _ in workspace.memory.usage.inputs for file in workspace.uncut.files(name)})
    write_manifest(out, workspace.study.id, workspace.uncut.simulated, inputs, entries)
    return entries


def _make(workspace: Workspace, output: Output, out: Path, formats: Sequence[str]) -> Entry:
    study = workspace.study
    results = compute_results(workspace, output)
    table = lay_out(study, output, results)
    imprint = imprint_of(study, workspace.cutoff_of(output, results.sources), simulated=workspace.uncut.simulated)
    document = document_of(study, output, table, results, imprint)
    files = document_files(study, output, document, formats)
    if "listing" in results.series:
        files[f"listings/{output.stem}.csv"] = listing_csv(table)
    if output.kind != "listing":
        files[f"results/{output.stem}.csv"] = results_csv(table)
    for name, content in files.items():
        write_file(out / name, content)
    return Entry(output.id, output.title, "made", len(document.pages), list(files))
