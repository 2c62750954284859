"""What changed between two builds, from their manifests and results files. Run stamps are in neither."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path

from tlf.build.manifest import NAME, Entry, Manifest, read_manifest
from tlf.errors import UsageError

_NOISE = 1e-9
"""Relative. Machines differ in the last digits of a sum."""
_MOST_PAIRINGS = 250_000

Record = tuple[str, ...]


@dataclass
class CellChange:
    """A number that is only in one build has None for the other."""

    row: str
    column: str
    statistic: str
    old: str | None
    new: str | None
    old_value: float | None
    new_value: float | None


@dataclass
class RowChange:
    old: dict[str, str] | None
    new: dict[str, str] | None


@dataclass
class Change:
    what: str
    old: object
    new: object


@dataclass
class ChangedOutput:
    id: str
    title: str
    cells: list[CellChange] = field(default_factory=list)
    rows: list[RowChange] = field(default_factory=list)
    other: list[Change] = field(default_factory=list)


@dataclass
class Differences:
    build: list[Change]
    added: list[str]
    removed: list[str]
    changed: list[ChangedOutput]
    same: int

    def __bool__(self) -> bool:
        return bool(self.build or self.added or self.removed or self.changed)


def compare_builds(old: Path, new: Path) -> Differences:
    manifests = _manifest(old), _manifest(new)
    before, after = ({entry.id: entry for entry in manifest.outputs} for manifest in manifests)
    compared = [_compare(old, before[each], new, after[each]) for each in after if each in before]
    changed = [output for output in compared if output.cells or output.rows or output.other]
    return Differences(
        build=list(_changes(*manifests, ("study", "simulated", "blind"))),
        added=[each for each in after if each not in before],
        removed=[each for each in before if each not in after],
        changed=changed,
        same=len(compared) - len(changed),
    )


def _manifest(folder: Path) -> Manifest:
    if (manifest := read_manifest(folder)) is None:
        raise UsageError(f"{folder} has no {NAME}. Give the folders that `tlf make --out` wrote.")
    return manifest


def _changes(old: object, new: object, names: Sequence[str]) -> Iterator[Change]:
    pairs = ((name, getattr(old, name), getattr(new, name)) for name in names)
    return (Change(*pair) for pair in pairs if pair[1] != pair[2])


def _compare(old_folder: Path, old: Entry, new_folder: Path, new: Entry) -> ChangedOutput:
    output = ChangedOutput(new.id, new.title)
    if "failed" in (old.status, new.status):
        # Two outputs that failed are not known to be the same.
        output.other.append(Change("status", *("failed" if e.status == "failed" else "made" for e in (old, new))))
        return output
    output.other += _changes(old, new, ("title",))
    gone, come = ([note for note in a.footnotes if note not in b.footnotes] for a, b in ((old, new), (new, old)))
    output.other += [Change("footnote", *pair) for pair in zip_longest(gone, come)]
    tables = {kind: (_read(old_folder, old, kind), _read(new_folder, new, kind)) for kind in ("results", "listings")}
    output.cells = list(_cells(*tables["results"]))
    output.rows = list(_rows(*tables["listings"]))
    images = [next((e.sha256.get(name) for name in e.files if name.endswith(".png")), None) for e in (old, new)]
    if images[0] != images[1] and not output.cells:
        output.other.append(Change("image", *(digest and digest[:12] for digest in images)))
    return output


def _read(folder: Path, entry: Entry, kind: str) -> list[Record]:
    """The lines of an output's results or listing, after the headings; none where it has no such file."""
    name = next((name for name in entry.files if name.startswith(f"{kind}/")), None)
    if name is None:
        return []
    csv.field_size_limit(2**31 - 1)
    try:
        with (folder / name).open(encoding="utf-8-sig", newline="") as file:
            lines = [tuple(line) for line in csv.reader(file) if line]
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        cause = error.strerror if isinstance(error, OSError) else "not CSV in UTF-8"
        raise UsageError(f"{folder / name}: {cause}. `tlf make` writes it again.") from error
    needed = {"row", "column", "statistic", "value", "text"} if kind == "results" else set()
    if not lines or not needed <= set(lines[0]) or any(len(line) != len(lines[0]) for line in lines):
        raise UsageError(f"{folder / name}: not as tlf wrote it. `tlf make` writes it again.")
    return lines


def _numbers(lines: list[Record]) -> dict[tuple[str, str, str, int], tuple[str, float | None]]:
    """The text and value of each number. Where labels repeat, the order tells them apart."""
    seen: Counter[tuple[str, str, str]] = Counter()
    numbers = {}
    for line in (dict(zip(lines[0], line, strict=True)) for line in lines[1:]):
        seen[place := (line["row"], line["column"], line["statistic"])] += 1
        try:
            value = float(line["value"])
        except ValueError:
            value = None
        numbers[(*place, seen[place])] = line["text"], value
    return numbers


def _cells(old: list[Record], new: list[Record]) -> Iterator[CellChange]:
    before, after = _numbers(old), _numbers(new)
    for place in {**after, **before}:
        (old_text, a), (new_text, b) = before.get(place, (None, None)), after.get(place, (None, None))
        close = a == b or (a is not None and b is not None and math.isclose(a, b, rel_tol=_NOISE, abs_tol=1e-12))
        if old_text != new_text or not close:
            yield CellChange(*place[:3], old_text, new_text, a, b)


def _rows(old: list[Record], new: list[Record]) -> Iterator[RowChange]:
    if old[:1] != new[:1]:
        pairs: Iterator[tuple[Record | None, Record | None]] = zip_longest(old[1:] or old, new[1:] or new)
    else:
        blocks = SequenceMatcher(None, old[1:], new[1:], autojunk=False).get_opcodes()
        pairs = (
            pair
            for tag, a, b, c, d in blocks
            if tag != "equal"
            for pair in _paired(old[a + 1 : b + 1], new[c + 1 : d + 1])
        )
    for before, after in pairs:
        yield RowChange(_named(old, before), _named(new, after))


def _paired(old: list[Record], new: list[Record]) -> Iterator[tuple[Record | None, Record | None]]:
    """Each old row beside the new one that is most like it, where they are of one subject and share most cells."""
    left = list(new)
    for before in old:
        candidates = left if len(old) * len(new) <= _MOST_PAIRINGS else left[:50]
        shared = [sum(a == b for a, b in zip(before, after, strict=True)) for after in candidates]
        same = [n if after[:2] == before[:2] else 0 for n, after in zip(shared, candidates, strict=True)]
        yield before, left.pop(same.index(max(same))) if same and 2 * max(same) >= len(before) else None
    yield from ((None, after) for after in left)


def _named(lines: list[Record], line: Record | None) -> dict[str, str] | None:
    if line is None:
        return None
    headings = lines[0]
    names = [f"{name} ({n + 1})" if headings.count(name) > 1 else name for n, name in enumerate(headings)]
    return dict(zip(names, line, strict=True))
