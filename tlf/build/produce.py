"""From an output's settings to the bytes of its files. Nothing is written here."""

import dataclasses
import hashlib
import time
from collections.abc import Callable
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path

from tlf.adam.workspace import Workspace
from tlf.analyses.results import Results
from tlf.analyses.run import compute_results
from tlf.build.data import open_workspace
from tlf.build.freshness import CUT
from tlf.build.job import Job
from tlf.build.masking import Mask
from tlf.build.process import release_memory
from tlf.build.product import Order, Product
from tlf.build.results_file import listing_csv, results_csv
from tlf.errors import TlfError, unexpected
from tlf.layout.document import Document
from tlf.layout.environment import forget_templates
from tlf.layout.paginate import paginate
from tlf.layout.shell import lay_out
from tlf.layout.table import Imprint, Table
from tlf.study.output import Output

_SECONDS_BETWEEN_RELEASES = 5
_BYTES_WORTH_RELEASES = 50 * 10**6


class Producer:
    """Makes a job's outputs one by one, deriving what they share once."""

    def __init__(self, job: Job, simulated: bool, progress: Callable[[str, int, int], None]) -> None:
        self._job, self._study, self._simulated, self._progress = job, job.study, simulated, progress
        self._mask = Mask(job.masked or ())
        self._large, self._since_release = job.data_bytes() > _BYTES_WORTH_RELEASES, 0.0
        _use_templates(tuple(path for folder in job.study.template_folders for path in sorted(folder.rglob("*"))))

    def produce(self, order: Order) -> Product:
        """An output that fails is a product with an error."""
        if self._large and self._since_release > _SECONDS_BETWEEN_RELEASES:
            release_memory()
            self._since_release = 0.0
        product, start = Product(order.output.id), time.perf_counter()
        try:
            if self._job.mock:
                self._present(order, order.output, None, product)
            else:
                self._analyse(order, product)
        except Exception as error:
            if self._job.debug:
                raise
            cause = error if isinstance(error, TlfError) else unexpected(error)
            product.error, product.exit_status = self._mask(f"{order.output.place}: {cause}"), cause.exit_status
        product.seconds = time.perf_counter() - start
        self._since_release += product.seconds
        return product

    @cached_property
    def _workspace(self) -> Workspace:
        workspace = open_workspace(self._study, self._job.data, self._job.cutoff)
        workspace.log.progress = self._progress
        return workspace

    def _analyse(self, order: Order, product: Product) -> None:
        with self._workspace.memory.watch() as usage:
            try:
                results = compute_results(self._workspace, order.output)
                cutoff = None if results.pending else self._workspace.cutoff_of(order.output, results.sources)
            finally:
                product.domains = sorted(name + (CUT if cut else "") for name, cut in usage.inputs)
                product.warnings = sorted({self._mask(warning) for warning in usage.warnings})
        product.cutoff = cutoff.isoformat() if cutoff else None
        self._present(order, self._mask.columns(order.output, results), self._mask.results(results), product)

    def _present(self, order: Order, output: Output, results: Results | None, product: Product) -> None:
        table = self._mask.table(lay_out(self._study, output, results))
        document = self._document(output, table, results, product.cutoff)
        product.pages, product.footnotes = len(document.pages), list(table.footnotes)
        product.population, product.wording = table.population, _wording(table, results)
        product.document = document if order.keep_pages else None
        for format in order.formats:
            render = getattr(import_module(f"tlf.render.{format}"), f"render_{format}")
            product.files[f"{output.stem}.{format}"] = render(document, self._study.template_folders)
        if document.image:
            product.files[f"{output.stem}.png"] = document.image
        if results is not None and "listing" in results.series:
            product.files[f"listings/{output.stem}.csv"] = listing_csv(table)
        if results is not None and output.kind != "listing":
            product.files[f"results/{output.stem}.csv"] = results_csv(table)

    def _document(self, output: Output, table: Table, results: Results | None, cutoff: str | None) -> Document:
        study, job = self._study, self._job
        imprint = Imprint(self._mask(study.sponsor), study.id, cutoff or "", job.stamp, self._simulated, job.mock)
        document = paginate(table, self._mask.page(study.page_of(output)), imprint)
        if table.kind != "figure":
            return document
        draw = import_module(f"tlf.render.figures.{output.analysis}").draw
        return dataclasses.replace(document, image=draw(table, results, output, document.image_size, self._simulated))


@lru_cache(maxsize=1)
def _use_templates(overrides: tuple[Path, ...]) -> None:
    """Runs when the overrides are not those of this process's last build. Jinja notices an edit by itself."""
    forget_templates()


def _wording(table: Table, results: Results | None) -> str:
    """A digest of the headings and rows, by which `diff` sees what is in no results file."""
    rows = () if results is not None and "listing" in results.series else [row.cells for row in table.rows]
    headings = [(column.spans, column.label) for column in table.columns]
    return hashlib.sha256(repr((headings, rows, table.no_data)).encode()).hexdigest()
