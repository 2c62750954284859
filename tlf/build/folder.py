"""The output folder."""

import os
from pathlib import Path

from tlf.errors import TlfError


def write_file(path: Path, content: bytes) -> None:
    """Replaces a file whole or not at all."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.write_bytes(content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise TlfError(f"{path}: cannot be written: {error.strerror or error}.") from error
