"""What changed between two builds, from their manifests and results files. Run stamps are in neither."""

import csv
import math
import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from tlf.build.manifest import NAME, Entry, Manifest, read_manifest
from tlf.errors import UsageError

_NOISE = 1e-9
"""Relative. Machines differ in the last digits of a sum."""
_MOST_CANDIDATES = 30
"""Both listings are sorted alike, so a changed row is among the next few new ones of its subject."""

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
    """Old and new are both None where it is only known that they differ."""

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
    output.other += _changes(old, new, ("title", "population"))
    gone, come = ([note for note in a.footnotes if note not in b.footnotes] for a, b in ((old, new), (new, old)))
    output.other += [Change("footnote", *pair) for pair in zip_longest(gone, come)]
    tables = {kind: (_read(old_folder, old, kind), _read(new_folder, new, kind)) for kind in ("results", "listings")}
    if operator.ne(*tables["results"]):
        output.cells = list(_cells(*tables["results"]))
    if operator.ne(*tables["listings"]):
        _compare_listings(output, *tables["listings"], new.subject_column)
    elif old.wording != new.wording and not output.cells:
        output.other.append(Change("labels or their order", None, None))
    images = [next((e.sha256.get(name) for name in e.files if name.endswith(".png")), None) for e in (old, new)]
    if images[0] != images[1] and not output.cells:
        output.other.append(Change("image", None, None))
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


def _compare_listings(output: ChangedOutput, old: list[Record], new: list[Record], subject: str) -> None:
    """Rows are compared in the columns that both listings have."""
    names = _names(old), _names(new)
    if names[0] != names[1]:
        output.other.append(Change("columns", *map(" | ".join, names)))
    shared = [name for name in names[1] if name in names[0]]
    before, after = (_in_columns(lines[1:], own, shared) for lines, own in zip((old, new), names, strict=True))
    gone, come = _lacking(before, after), _lacking(after, before)
    if before != after and not gone and not come:
        output.other.append(Change("order of the rows", None, None))
    for pair in _paired(gone, come, shared.index(subject) if subject in shared else 0):
        output.rows.append(RowChange(*(dict(zip(shared, row, strict=True)) if row else None for row in pair)))


def _names(lines: list[Record]) -> list[str]:
    headings = lines[0] if lines else ()
    return [f"{name} ({n + 1})" if headings.count(name) > 1 else name for n, name in enumerate(headings)]


def _in_columns(rows: list[Record], names: list[str], wanted: list[str]) -> list[Record]:
    places = [names.index(name) for name in wanted]
    return rows if names == wanted else [tuple(row[place] for place in places) for row in rows if places]


def _lacking(rows: list[Record], others: list[Record]) -> list[Record]:
    """The rows that the others lack, or have less often."""
    left, found = Counter(others), []
    for row in rows:
        left[row] -= 1
        if left[row] < 0:
            found.append(row)
    return found


def _paired(old: list[Record], new: list[Record], subject: int) -> Iterator[tuple[Record | None, Record | None]]:
    """Subject by subject, each old row beside the new one that is most like it, if half their other cells agree."""
    groups: defaultdict[str, tuple[list[Record], list[Record]]] = defaultdict(lambda: ([], []))
    for side, rows in ((1, new), (0, old)):
        for row in rows:
            groups[row[subject]][side].append(row)
    for _, (gone, come) in sorted(groups.items()):
        for before in gone:
            place = _most_alike(before, come[:_MOST_CANDIDATES], subject + 1)
            yield before, None if place is None else come.pop(place)
        yield from ((None, after) for after in come)


def _most_alike(row: Record, candidates: list[Record], keys: int) -> int | None:
    best, most = None, (len(row) - keys - 1) // 2
    for place, candidate in enumerate(candidates):
        if (alike := sum(map(operator.eq, row[keys:], candidate[keys:]))) > most:
            best, most = place, alike
            if alike >= len(row) - keys - 1:
                break
    return best
