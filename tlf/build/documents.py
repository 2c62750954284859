"""From a table to the bytes of its files."""

import dataclasses
import datetime
import os
from collections.abc import Sequence
from importlib import import_module

from tlf.analyses.results import Results
from tlf.errors import UsageError
from tlf.layout.document import Document
from tlf.layout.paginate import paginate
from tlf.layout.table import Imprint, Table
from tlf.study.definition import Study
from tlf.study.output import Output


def run_time() -> datetime.datetime:
    """Now, or the moment that SOURCE_DATE_EPOCH fixes."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return (
            datetime.datetime.fromtimestamp(int(epoch), datetime.UTC) if epoch else datetime.datetime.now(datetime.UTC)
        )
    except (ValueError, OverflowError, OSError) as error:
        raise UsageError(f"SOURCE_DATE_EPOCH must be a count of seconds since 1970, not {epoch!r}.") from error


def imprint_of(study: Study, cutoff: datetime.date | None, *, simulated: bool = False, mock: bool = False) -> Imprint:
    stamp = f"{run_time():%Y-%m-%d %H:%M} UTC"
    return Imprint(study.sponsor, study.id, cutoff.isoformat() if cutoff else "", stamp, simulated, mock)


def document_of(study: Study, output: Output, table: Table, results: Results | None, imprint: Imprint) -> Document:
    """The pages of a table, with its image if it is a figure."""
    document = paginate(table, study.page_of(output), imprint)
    if table.kind != "figure":
        return document
    draw = import_module(f"tlf.render.figures.{output.analysis}").draw
    return dataclasses.replace(document, image=draw(table, results, output, document.image_size, imprint.simulated))


def document_files(study: Study, output: Output, document: Document, formats: Sequence[str]) -> dict[str, bytes]:
    files = {f"{output.stem}.png": document.image} if document.image else {}
    for format in formats:
        render = getattr(import_module(f"tlf.render.{format}"), f"render_{format}")
        files[f"{output.stem}.{format}"] = render(document, study.template_folders)
    return files
