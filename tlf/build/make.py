"""Building a study's outputs into a folder: only what changed, and one that fails does not stop the rest."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from tlf.build.claim import claim
from tlf.build.folder import STALE, WriteError, digest_of, locked, remove, set_aside, write_file, write_files
from tlf.build.freshness import Freshness, versions
from tlf.build.job import Job
from tlf.build.manifest import NAME, Combined, Entry, Manifest
from tlf.build.product import Order, Product
from tlf.build.workers import produce_all
from tlf.errors import TlfError, examples
from tlf.study.output import Output

if TYPE_CHECKING:
    from tlf.layout.document import Document

FORMATS = ("rtf", "docx")
_SECONDS_BETWEEN_SAVES = 2


@dataclass(frozen=True)
class Options:
    """How a build runs. None of it changes what an output says."""

    formats: tuple[str, ...] = ("rtf",)
    combine: bool = False
    force: bool = False
    jobs: int | None = 1


@dataclass
class Build:
    """What a build did."""

    study: str
    folder: Path
    simulated: bool
    outputs: list[Entry] = field(default_factory=list)
    """The outputs that were asked for, in order."""
    withheld: list[str] = field(default_factory=list)
    """The IDs that a blinded build leaves out."""
    outdated: list[str] = field(default_factory=list)
    """The IDs of outputs in the folder that were not asked for, and that are of other data, settings or options."""
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """Those that belong to no output."""
    seconds: dict[str, float] = field(default_factory=dict)
    exit_status: int = 0

    def count(self, status: str) -> int:
        return sum(entry.status == status for entry in self.outputs)


class Listener:
    """Hears how a build goes."""

    def waiting(self, folder: Path) -> None:
        """Another build holds the folder."""

    def started(self, build: Build, outputs: int) -> None:
        """The folder is ours, and this many outputs are asked for."""

    def stepped(self, label: str, done: int, total: int) -> None:
        """A long computation has come this far."""

    def finished(self, entry: Entry) -> None:
        """An output is made, unchanged or failed."""


def make_outputs(job: Job, outputs: Sequence[Output], out: Path, options: Options, listener: Listener) -> Build:
    freshness = Freshness(job)
    wanted = Manifest(
        study=job.study.id,
        simulated=freshness.simulated,
        blind=job.masked is not None,
        mock=job.mock,
        versions=versions(),
    )
    with locked(out, listener.waiting):
        manifest, warnings = claim(out, wanted, job.withheld)
        build = Build(job.study.id, out, freshness.simulated, warnings=warnings)
        listener.started(build, len(outputs))
        _Run(job, options, freshness, manifest, build, listener).make(outputs)
    return build


class _Run:
    def __init__(
        self, job: Job, options: Options, freshness: Freshness, manifest: Manifest, build: Build, listener: Listener
    ) -> None:
        self.job, self.options, self.freshness, self.listener = job, options, freshness, listener
        self.manifest, self.build, self.out = manifest, build, build.folder
        self.entries = {entry.id: entry for entry in (*manifest.obsolete, *manifest.outputs)}
        self.documents: dict[str, Document] = {}

    def make(self, outputs: Sequence[Output]) -> None:
        orders = self._orders(outputs)
        # From here on, a kill leaves a manifest that vouches for none of the outputs that are out of date.
        saved = self._save()
        try:
            simulated, jobs = self.freshness.simulated, self.options.jobs
            for product in produce_all(self.job, simulated, list(orders.values()), jobs, self.listener.stepped):
                self._receive(orders[product.id], product)
                if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                    saved = self._save()
            self._combine(outputs)
        finally:
            self._save()
        self.build.outputs = [self.entries[output.id] for output in outputs]
        self.build.outdated = self._outdated({output.id for output in outputs})
        self.build.warnings += dict.fromkeys(warning for entry in self.build.outputs for warning in entry.warnings)
        if obsolete := [entry.id for entry in self.manifest.obsolete]:
            self.build.warnings.append(
                f"{self.out} still has the files of {', '.join(obsolete)}, which the study no longer has."
            )

    def _outdated(self, asked: set[str]) -> list[str]:
        others = [(o, self.entries[o.id]) for o in self.job.study.outputs if o.id in self.entries and o.id not in asked]
        return [
            output.id
            for output, entry in others
            if entry.files and entry.fingerprint != self.freshness.fingerprint(output, entry.domains)
        ]

    def _orders(self, outputs: Sequence[Output]) -> dict[str, Order]:
        current = {output.id for output in outputs if self._is_current(output)}
        combining = self.options.combine and not (len(current) == len(outputs) and self._is_combined(outputs))
        orders = {}
        for output in outputs:
            entry = self.entries.setdefault(output.id, Entry(id=output.id, title=output.title, status="failed"))
            if output.id not in current:
                # A format from an earlier build is made again too, or it would be left out of date.
                earlier = {*entry.files, *entry.stale}
                formats = [f for f in FORMATS if f in self.options.formats or f"{output.stem}.{f}" in earlier]
                orders[output.id] = Order(output, tuple(formats), combining)
                entry.status, entry.error = "failed", "The build was stopped before it made this output."
                continue
            entry.status = "unchanged"
            if combining:
                orders[output.id] = Order(output, (), combining)
            else:
                self.listener.finished(entry)
        return orders

    def _is_current(self, output: Output) -> bool:
        entry = self.entries.get(output.id)
        return (
            entry is not None
            and not self.options.force
            and entry.status != "failed"
            and all(f"{output.stem}.{format}" in entry.files for format in self.options.formats)
            and entry.fingerprint == self.freshness.fingerprint(output, entry.domains)
            and all(digest_of(self.out / name) == entry.sha256.get(name) for name in entry.files)
        )

    def _receive(self, order: Order, product: Product) -> None:
        output, earlier = order.output, self.entries[product.id]
        entry = Entry(id=output.id, title=output.title, status="failed", warnings=product.warnings, error=product.error)
        entry.domains, entry.inputs = product.domains, self.freshness.inputs(product.domains)
        if product.error:
            moved = set_aside(self.out, earlier.files)
            entry.files = [name for name in earlier.files if (self.out / name).exists()]
            entry.stale = sorted({*earlier.stale, *moved})
        elif order.formats:
            self._write(output, product, entry, earlier)
        else:
            entry = earlier
        if product.document and not entry.error:
            self.documents[output.id] = product.document
        self.entries[output.id], self.build.seconds[output.id] = entry, product.seconds
        self.build.exit_status = max(self.build.exit_status, product.exit_status, int(entry.status == "failed"))
        self.listener.finished(entry)

    def _write(self, output: Output, product: Product, entry: Entry, earlier: Entry) -> None:
        try:
            write_files(self.out, product.files)
        except WriteError as error:
            entry.error, entry.files, entry.stale = f"{output.id}: {error}", earlier.files, earlier.stale
            return
        remove(self.out, [name for name in earlier.files if name not in product.files])
        remove(self.out, [f"{STALE}/{name}" for name in earlier.stale])
        entry.status, entry.pages, entry.files = "made", product.pages, list(product.files)
        entry.cutoff, entry.footnotes = product.cutoff, product.footnotes
        entry.population, entry.wording = product.population, product.wording
        entry.subject_column = getattr(output, "subject_label", "")
        entry.sha256 = {name: hashlib.sha256(content).hexdigest() for name, content in product.files.items()}
        entry.fingerprint = self.freshness.fingerprint(output, product.domains)

    def _is_combined(self, outputs: Sequence[Output]) -> bool:
        wanted = {output.id: self.entries[output.id].fingerprint for output in outputs}
        names = [f"combined.{format}" for format in self.options.formats]
        return all(
            self.manifest.combined.get(n) == Combined(outputs=wanted, sha256=digest_of(self.out / n)) for n in names
        )

    def _combine(self, outputs: Sequence[Output]) -> None:
        if self.documents:
            for format in self.options.formats:
                self._write_combined(format, [output.id for output in outputs if output.id in self.documents])
            if lacking := [output.id for output in outputs if output.id not in self.documents]:
                self.build.warnings.append(f"The combined document lacks {examples(lacking)}, which failed.")
        defined = (self.entries[output.id] for output in self.job.study.outputs if output.id in self.entries)
        current = {entry.id: entry.fingerprint for entry in defined if entry.status != "failed"}
        for name, combined in list(self.manifest.combined.items()):
            if not combined.outputs.items() <= current.items():
                moved = f" and is moved to {STALE}/" if set_aside(self.out, [name]) else ""
                self.build.warnings.append(f"{self.out / name} is out of date{moved}. --combine makes it again.")
                if not (self.out / name).exists():
                    del self.manifest.combined[name]

    def _write_combined(self, format: str, identifiers: Sequence[str]) -> None:
        study = self.job.study
        render = getattr(import_module(f"tlf.render.{format}"), f"render_combined_{format}")
        try:
            content = render([self.documents[each] for each in identifiers], study.id, study.template_folders)
            write_file(self.out / f"combined.{format}", content)
        except TlfError as error:
            self.build.errors.append(str(error))
            self.build.exit_status = max(self.build.exit_status, error.exit_status)
            return
        members = {each: self.entries[each].fingerprint for each in identifiers}
        digest = hashlib.sha256(content).hexdigest()
        self.manifest.combined[f"combined.{format}"] = Combined(outputs=members, sha256=digest)

    def _save(self) -> float:
        defined = dict.fromkeys(output.id for output in self.job.study.outputs)
        self.manifest.outputs = [self.entries[each] for each in defined if each in self.entries]
        self.manifest.obsolete = [
            entry
            for entry in self.entries.values()
            if entry.id not in defined and any((self.out / name).exists() for name in entry.files)
        ]
        write_file(self.out / NAME, self.manifest.as_bytes())
        return time.monotonic()
