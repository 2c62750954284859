"""The fingerprint of an output: a digest of its data, definition, templates, options and the tool's code.

A stale table is worse than a slow one, so where it is not certain that a change leaves an output alone, it counts.
"""

import datetime
import hashlib
import json
import platform
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from tlf.build.folder import digest_of
from tlf.build.job import Job, is_simulated_by_default
from tlf.errors import Log
from tlf.study.files import read_tree
from tlf.study.model import Model
from tlf.study.output import Output

CUT = " (cut)"
_PACKAGES = (
    "tlf polars polars-readstat pyreadstat fastexcel numpy scipy lifelines pandas matplotlib pillow jinja2 python-docx"
)
_USES_OTHER_SHELL = re.compile(rb"\{%[-+]?\s*(include|import|extends|from)\s+(?![\"']shells/_\w+\.j2[\"'])")


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES.split()}}


def _version(name: str) -> str:
    """From the line that states it, as parsing all of each package's metadata would slow every start."""
    package = distribution(name)
    stated = re.search(r"^Version: (\S+)", package.read_text("METADATA") or "", re.MULTILINE)
    return stated[1] if stated else package.version


@cache
def code_digest() -> str:
    """The source itself counts, as the version does not change with an edit in a checkout."""
    root = Path(__file__).parents[1]
    paths = (path for path in root.rglob("*") if path.suffix in (".py", ".toml", ".json"))
    return _digest(sorted((path.relative_to(root).as_posix(), digest_of(path)) for path in paths), versions())


class Freshness:
    def __init__(self, job: Job) -> None:
        study = self._study = job.study
        simulating = job.data is None and is_simulated_by_default(study) and not job.mock
        self._files = None if job.mock or simulating else _DataFiles(job)
        self.simulated = simulating or bool(self._files and self._files.simulated)
        self._templates = _templates(study.template_folders)
        self._outputs = {output.id: output for output in study.outputs}
        self._shared = _digest(
            code_digest(),
            _settings(study, exclude={"outputs", "omit"}),
            [(path.name, digest_of(path)) for path in sorted(study.folder.glob("*.py"))],
            read_tree([study.folder / "simulation.toml"]) if simulating else None,
            [job.cutoff, job.masked, self.simulated],
        )

    def inputs(self, domains: Iterable[str]) -> dict[str, str]:
        """The SHA-256 of the files behind these domains."""
        return dict(sorted(pair for name in domains for pair in self._digests(name)))

    def fingerprint(self, output: Output, domains: Iterable[str]) -> str:
        definitions = [_settings(each) for each in self._drawn_on(output, set())]
        data = [(name, self._digests(name)) for name in domains]
        return _digest(self._shared, definitions, self._templates_of(output), data)

    def _digests(self, domain: str) -> list[tuple[str, str]]:
        return self._files.digests(domain) if self._files else []

    def _drawn_on(self, output: Output, seen: set[str]) -> Iterator[Output]:
        yield output
        seen.add(output.id)
        for identifier in output.references().get("outputs", []):
            if identifier not in seen and identifier in self._outputs:
                yield from self._drawn_on(self._outputs[identifier], seen)

    def _templates_of(self, output: Output) -> list[tuple[str, str]]:
        """All but the shells of other outputs, unless its own might use one of those."""
        own = [
            name
            for name in self._templates
            if name == f"shells/{output.shell}.j2" or name.startswith("shells/_") or not name.startswith("shells/")
        ]
        open_ended = any(self._templates[name][1] for name in own if name.startswith("shells/"))
        return [(name, self._templates[name][0]) for name in (self._templates if open_ended else own)]


class _DataFiles:
    """Digests of the data. A file is hashed only if an output needs it, and so possibly after it was read."""

    def __init__(self, job: Job) -> None:
        from tlf.build.data import open_sdtm

        self._sdtm = open_sdtm(job.study, job.data, Log())
        self._folder = Path(self._sdtm.source.place)
        every = {
            *self._folder.glob("*"),
            *(file for name in self._sdtm.source.names() for file in self._sdtm.files(name)),
        }
        self._at_start = {path: _state(path) for path in every}
        self._known: dict[Path, str] = {}
        self._domains: dict[str, list[tuple[str, str]]] = {}
        self.simulated = self._sdtm.simulated

    def digests(self, domain: str) -> list[tuple[str, str]]:
        if domain not in self._domains:
            # Which files a cut draws on does not depend on its date.
            sdtm = self._sdtm.cut(datetime.date.max) if domain.endswith(CUT) else self._sdtm
            paths = sdtm.files(domain.removesuffix(CUT))
            self._domains[domain] = [(self._name(path), self._digest(path)) for path in paths]
        return self._domains[domain]

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix() if path.is_relative_to(self._folder) else path.name

    def _digest(self, path: Path) -> str:
        if path not in self._known:
            digest = digest_of(path)
            self._known[path] = digest if _state(path) == self._at_start.get(path) else "changed during the build"
        return self._known[path]


def _state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _templates(folders: Iterable[Path]) -> dict[str, tuple[str, bool]]:
    """The digest of each template in force, and whether it names a template other than the shared `shells/_*`.

    That of an override covers the built-in template too, which it may extend.
    """
    found: dict[str, tuple[str, bool]] = {}
    for folder in (Path(str(files("tlf.templates"))), *folders):
        for path in sorted(folder.rglob("*")):
            if path.is_file() and path.suffix not in (".py", ".pyc"):
                name, text = path.relative_to(folder).as_posix(), path.read_bytes()
                uses_others = bool(_USES_OTHER_SHELL.search(text.replace(b"\0", b"")))
                found[name] = _digest(hashlib.sha256(text).hexdigest(), found.get(name)), uses_others
    return dict(sorted(found.items()))


def _settings(model: Model, exclude: set[str] | None = None) -> list[str]:
    """The values, and which of them were stated: a stated default overrides what would be inherited."""
    return [model.model_dump_json(exclude=exclude, exclude_unset=stated) for stated in (False, True)]


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()
