"""`manifest.json`: what a folder holds, and what each output was made from. It is a build's only memory."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, StringConstraints, ValidationError

from tlf.errors import TlfError, UsageError

FORMAT = 1
NAME = "manifest.json"

OUR_FILE = r"^((results|listings)/)?([tlf](-\d+)+|combined)\.(rtf|docx|png|csv)$"
FileName = Annotated[str, StringConstraints(pattern=OUR_FILE)]
"""A name that a build gives. An edited manifest can thus not point a build at any other file."""


class Entry(BaseModel):
    """One output."""

    id: str
    title: str = ""
    status: Literal["made", "unchanged", "failed"]
    pages: int = 0
    files: list[FileName] = []
    error: str | None = None
    warnings: list[str] = []
    cutoff: str | None = None
    population: str = ""
    subject_column: str = ""
    """In a listing, the heading of the subject."""
    wording: str = ""
    """A digest of its headings and rows as printed."""
    footnotes: list[str] = []
    inputs: dict[str, str] = {}
    """The SHA-256 of each data file behind it."""
    domains: list[str] = []
    """What it asked for, delivered or not."""
    fingerprint: str = ""
    """A digest of all that it was made from."""
    sha256: dict[FileName, str] = {}
    stale: list[FileName] = []
    """Its earlier files, which lie in `stale/` since it failed."""


class Combined(BaseModel):
    """One combined document."""

    outputs: dict[str, str]
    """The fingerprint of each output in it."""
    sha256: str


class Input(BaseModel):
    file: str
    sha256: str


class Manifest(BaseModel):
    format: int = FORMAT
    study: str
    simulated: bool
    blind: bool = False
    mock: bool = False
    versions: dict[str, str] = {}
    inputs: list[Input] = []
    outputs: list[Entry] = []
    obsolete: list[Entry] = []
    """Outputs that the study no longer has, while their files are still there."""
    combined: dict[FileName, Combined] = {}

    @property
    def content(self) -> str:
        """What the folder holds, in words. Builds that differ in it never share a folder."""
        if self.mock:
            return f"mock shells of {self.study}"
        kind = "blinded" if self.blind else "unblinded"
        return f"{kind} outputs of {self.study} on {'simulated' if self.simulated else 'real'} data"

    def as_bytes(self) -> bytes:
        files = sorted({pair for entry in self.outputs for pair in entry.inputs.items()})
        self.inputs = [Input(file=file, sha256=digest) for file, digest in files]
        return self.model_dump_json(indent=2).encode() + b"\n"


class DamagedManifest(TlfError):
    """The file cannot be read as a manifest."""

    exit_status = 2


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / NAME
    try:
        keys = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise TlfError(f"{path}: cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise DamagedManifest(f"{path}: not valid JSON: {error}.") from error
    if not isinstance(keys, dict) or not {"format", "study"} <= keys.keys():
        raise UsageError(f"{path} was not written by tlf. Choose another folder.")
    if keys["format"] != FORMAT:
        raise UsageError(f"{path} has format {keys['format']!r}, and this tlf reads format {FORMAT}. Upgrade tlf.")
    try:
        return Manifest.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise UsageError(f"{path}, {place}: {first['msg']}. Mend the file, or choose another folder.") from error
