"""`manifest.json`: what a build read and what it made."""

import hashlib
import json
import platform
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from tlf.build.folder import write_file

FORMAT = 1
_PACKAGES = ("tlf", "polars", "numpy", "scipy", "lifelines", "matplotlib")


@dataclass
class Entry:
    id: str
    title: str
    status: Literal["made", "unchanged", "failed"]
    pages: int = 0
    files: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def write_manifest(out: Path, study: str, simulated: bool, inputs: Iterable[Path], entries: Iterable[Entry]) -> None:
    manifest = {
        "format": FORMAT,
        "study": study,
        "simulated": simulated,
        "versions": {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}},
        "inputs": [{"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()} for path in inputs],
        "outputs": [asdict(entry) for entry in entries],
    }
    write_file(out / "manifest.json", (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode())
