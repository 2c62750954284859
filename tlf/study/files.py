"""TOML files as one tree: includes resolved, and each key still knowing the file that it came from."""

import codecs
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from importlib.resources import files
from pathlib import Path
from typing import Any

from tlf.errors import DefinitionError, suggest

MOST_BYTES = 10_000_000
MOST_INCLUDES = 1_000


class Keys(dict[str, Any]):
    """A TOML table, with the file of each of its keys."""

    def __init__(self, file: Path) -> None:
        super().__init__()
        self.file = file
        self.files: dict[str, Path] = {}

    def put(self, key: str, value: Any, file: Path) -> None:
        self[key] = value
        self.files[key] = file

    def file_of(self, key: str) -> Path:
        return self.files.get(key, self.file)

    def without(self, *keys: str) -> "Keys":
        rest = Keys(self.file)
        for key, value in self.items():
            if key not in keys:
                rest.put(key, value, self.file_of(key))
        return rest


def built_in_folder() -> Path:
    return Path(str(files("tlf.studies")))


def shown(path: Path) -> str:
    """A path as messages and manifests give it: built-in files without the place of the installation."""
    if path.is_relative_to(built_in_folder()):
        return f"studies/{path.relative_to(built_in_folder()).as_posix()}"
    return str(path)


def merge(base: Keys, over: Keys) -> Keys:
    """`over` on top of `base`. Tables merge key by key and outputs add up; anything else is replaced."""
    merged = base.without()
    merged.file = over.file
    for key, value in over.items():
        below = merged.get(key)
        if isinstance(below, Keys) and isinstance(value, Keys):
            _refuse_two_families(key, below, value)
            value = merge(below, value)
        elif key in ("output", "omit") and isinstance(below, list) and isinstance(value, list):
            value = below + value
        merged.put(key, value, over.file_of(key))
    return merged


def _refuse_two_families(key: str, first: Keys, second: Keys) -> None:
    """Files of one folder that both declare a family rarely mean one family, and the first would lose its members."""
    rivals = "${" in key and "each" in first and second.get("each", first["each"]) != first["each"]
    if rivals and len(second) > 1 and first.file_of("each").parent == second.file.parent:
        raise DefinitionError(
            f'{shown(second.file)}, "{key}": {shown(first.file)} has a family of this name too. '
            "Name another parameter in one of them, or state `each` alone to change that family's members."
        )


def read_tree(paths: Iterable[Path]) -> Keys:
    """The files and all that they include, each read once.

    A file wins over what it includes, and any file of the study over a standard one, whoever included that.
    """
    seen: set[Path] = set()
    files = [own for path in paths if path.resolve() not in seen for own in _read_with_includes(path, (), seen)]
    standard = (built_in_folder() / "standard").resolve()
    return reduce(merge, sorted(files, key=lambda own: not own.file.resolve().is_relative_to(standard)))


def _read_with_includes(path: Path, through: Sequence[Path], seen: set[Path]) -> Iterator[Keys]:
    seen.add(path.resolve())
    if len(seen) > MOST_INCLUDES or len(through) > 50:
        raise DefinitionError(f"{shown(path)}: includes go over {MOST_INCLUDES} files or 50 deep.")
    own = _read(path)
    names = own.get("include", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise DefinitionError(f'{shown(path)}: `include` must be a list of files, such as ["standard/core.toml"].')
    chain = [*through, path.resolve()]
    for name in names:
        included = _find_include(name, path)
        if included.resolve() in chain:
            circle = " → ".join(link.name for link in [*chain, included])
            raise DefinitionError(f"{shown(path)}: `include` goes in a circle: {circle}.")
        if included.resolve() not in seen:
            yield from _read_with_includes(included, chain, seen)
    yield own.without("include")


def _find_include(name: str, including: Path) -> Path:
    relative = name.replace("\\", "/")
    for folder in (including.parent, built_in_folder()):
        if (folder / relative).is_file():
            return folder / relative
    standard = (p.relative_to(built_in_folder()).as_posix() for p in built_in_folder().glob("standard/**/*.toml"))
    raise DefinitionError(
        f"{shown(including)}: `include` names {name}, which does not exist.{suggest(name, sorted(standard))}"
    )


def _read(path: Path) -> Keys:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise DefinitionError(f"{shown(path)}: the file is over the limit of {MOST_BYTES // 10**6} MB.")
        tree: Keys = _marked(tomllib.loads(_decode(path)), path)
    except OSError as error:
        raise DefinitionError(f"{shown(path)}: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        raise DefinitionError(f"{shown(path)}: not valid TOML: {error}.") from error
    except RecursionError as error:
        raise DefinitionError(f"{shown(path)}: its tables are nested too deeply.") from error
    return tree


def _decode(path: Path) -> str:
    """The text of a file in any encoding that Notepad offers."""
    raw = path.read_bytes()
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Windows-1252 would garble a file that is partly UTF-8.
    narrow = ["utf-8-sig"] if re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}", raw) else ["utf-8-sig", "cp1252"]
    for encoding in ["utf-16"] if wide else narrow:
        try:
            return raw.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError:
            continue
    raise DefinitionError(f"{shown(path)}: the text is not all UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _marked(value: Any, file: Path) -> Any:
    if isinstance(value, list):
        return [_marked(item, file) for item in value]
    if not isinstance(value, dict):
        return value
    table = Keys(file)
    for key, item in value.items():
        table.put(key, _marked(item, file), file)
    return table
