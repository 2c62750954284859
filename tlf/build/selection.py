"""Choosing outputs by ID."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from tlf.errors import UsageError, suggest
from tlf.study.definition import Study
from tlf.study.output import Output


def select_outputs(study: Study, ids: Sequence[str] = (), sets: Sequence[str] = ()) -> list[Output]:
    """The outputs that any of `ids` or `sets` names, in order; with neither, all."""
    if not ids and not sets:
        return list(study.outputs)
    chosen = {output.id for pattern in ids for output in _matching(study, pattern)}
    known = sorted({name for output in study.outputs for name in output.sets})
    for name in sets:
        if name not in known:
            raise UsageError(f"{study.id} has no set of outputs named {name}.{suggest(name, known)}")
    return [output for output in study.outputs if output.id in chosen or not set(sets).isdisjoint(output.sets)]


def shard_of(outputs: list[Output], shard: str | None) -> list[Output]:
    """Every Nth output, from the Ith, for a shard `I/N`. Dealing them out gives each shard a share of the slow ones."""
    if shard is None:
        return outputs
    match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", shard)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise UsageError(f"--shard is I/N with I from 1 to N, such as 2/4, not {shard!r}.")
    return outputs[int(match[1]) - 1 :: int(match[2])]


def find_output(study: Study, identifier: str) -> Output:
    """The one output that an ID names."""
    found = _matching(study, identifier)
    if len(found) > 1:
        raise UsageError(f"{identifier} names several outputs: {', '.join(output.id for output in found)}.")
    return found[0]


def _matching(study: Study, given: str) -> list[Output]:
    """`T14.2.1.1`, `t-14-2-1-1`, `14.2.1.1` for all kinds, or a glob. The ID of a family gives its members."""
    pattern = re.sub(r"^([TLF])[-. ]", r"\1", given.strip().upper())
    pattern = re.sub(r"-(?![^[]*\])", ".", pattern)
    if pattern[:1].isdigit():
        pattern = f"[TLF]{pattern}"
    for glob in (pattern, f"{pattern}.*"):
        if found := [output for output in study.outputs if fnmatchcase(output.id, glob)]:
            return found
    hint = suggest(given, [output.id for output in study.outputs], listed=0)
    raise UsageError(f"{study.id} has no output {given}.{hint} `tlf list --study {study.id}` shows them all.")
