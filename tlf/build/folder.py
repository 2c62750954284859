"""The output folder: one build at a time, and each file replaced whole or not at all."""

import hashlib
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from tlf.errors import TlfError

STALE = "stale"
_UNFINISHED = re.compile(r"\.([tlf](-\d+)+|combined|manifest)\.\w+\.\d+\.part")


class WriteError(TlfError):
    """The disk is full, or a file is locked."""


def write_file(path: Path, content: bytes) -> None:
    write_files(path.parent, {path.name: content})


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """No file is replaced before all are on the disk."""
    paths = [folder / name for name in files]
    unfinished = [path.with_name(f".{path.name}.{os.getpid()}.part") for path in paths]
    try:
        for path, part, content in zip(paths, unfinished, files.values(), strict=True):
            with _writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                part.write_bytes(content)
        for path, part in zip(paths, unfinished, strict=True):
            with _writing(path):
                part.replace(path)
    finally:
        for part in unfinished:
            with suppress(OSError):
                part.unlink()


def digest_of(path: Path) -> str:
    """The SHA-256 of a file; empty where it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def set_aside(folder: Path, names: Iterable[str]) -> list[str]:
    """Moves files into `stale/`, where nobody takes them for current. Returns those that it could move."""
    moved = []
    for name in names:
        if (folder / name).is_file():
            with suppress(OSError):
                (folder / STALE / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).replace(folder / STALE / name)
                moved.append(name)
    return moved


def remove(folder: Path, names: Iterable[str]) -> None:
    """Deletes files that a build made, and the subfolders that this empties."""
    for name in names:
        with suppress(OSError):
            (folder / name).unlink()
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()


@contextmanager
def locked(folder: Path, waiting: Callable[[Path], None]) -> Iterator[None]:
    """Holds the folder, after waiting for any other build. The system frees it when its holder is killed."""
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        handle = _open_lock(folder)
    try:
        if not _try_lock(handle):
            waiting(folder)
            while not _try_lock(handle):
                time.sleep(0.1)
        parts = (
            path for pattern in (".*.part", "results/.*.part", "listings/.*.part") for path in folder.glob(pattern)
        )
        remove(folder, [str(path.relative_to(folder)) for path in parts if _UNFINISHED.fullmatch(path.name)])
        yield
    finally:
        os.close(handle)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) and path.is_file() else ""
        raise WriteError(f"{path}: cannot be written: {error.strerror or error}.{hint}") from error


if sys.platform == "win32":
    import msvcrt

    def _open_lock(folder: Path) -> int:
        return os.open(folder / ".tlf.lock", os.O_RDWR | os.O_CREAT)

    def _try_lock(handle: int) -> bool:
        try:
            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _open_lock(folder: Path) -> int:
        return os.open(folder, os.O_RDONLY)

    def _try_lock(handle: int) -> bool:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError:
            # Some network file systems have no locks. Files are still replaced whole there.
            return True
        return True
