"""Whether a build may go into a folder. Studies, simulated and real data, blinded and open outputs never mix."""

import re
from collections.abc import Collection
from pathlib import Path

from tlf.build.folder import STALE, set_aside
from tlf.build.manifest import NAME, OUR_FILE, DamagedManifest, Manifest, read_manifest
from tlf.errors import UsageError, examples

_DATASET = re.compile(r"(ad\w{2,6}|dm|ex)\.(csv|xpt|parquet|json|sas7bdat)", re.IGNORECASE)


def claim(folder: Path, wanted: Manifest, withheld: Collection[str]) -> tuple[Manifest, list[str]]:
    """The manifest to go on from, and warnings about the folder."""
    warnings, found = [], None
    try:
        found = read_manifest(folder)
    except DamagedManifest as error:
        if wanted.blind or not set_aside(folder, [NAME]):
            raise
        warnings.append(f"{error} It is moved to {STALE}/, and every output is made again.")
    if found and found.content != wanted.content and _is_empty(found):
        found = None
    if found and found.content != wanted.content:
        raise UsageError(
            f"{folder} holds {found.content}, and this build makes {wanted.content}. Choose another folder."
        )
    manifest = found or wanted
    manifest.versions = wanted.versions
    strangers = _strangers(folder, manifest, "**/*" if wanted.blind else "*")
    if wanted.blind:
        _refuse_unblinded(folder, strangers, [entry.id for entry in manifest.outputs if entry.id in withheld])
    if strangers:
        warnings.append(f"{folder} holds outputs that its manifest does not account for: {examples(strangers)}.")
    return manifest, warnings


def _is_empty(manifest: Manifest) -> bool:
    """As after a build in which all failed, perhaps for a wrong `--data`."""
    entries = (*manifest.outputs, *manifest.obsolete)
    return not manifest.combined and not any(entry.files or entry.stale for entry in entries)


def _refuse_unblinded(folder: Path, strangers: list[str], withheld: list[str]) -> None:
    datasets = sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if _DATASET.fullmatch(path.name)
    )
    if files := [*strangers, *datasets]:
        raise UsageError(f"{folder} holds files that may be unblinded: {examples(files)}. Choose another folder.")
    if withheld:
        raise UsageError(
            f"{folder} holds {examples(withheld)} from an earlier build, now taken to reveal an arm. "
            "Empty the folder, or choose another."
        )


def _strangers(folder: Path, manifest: Manifest, pattern: str) -> list[str]:
    """Files that are named like outputs and belong to no entry."""
    stems = {f"{e.id[0].lower()}-{e.id[1:].replace('.', '-')}" for e in (*manifest.outputs, *manifest.obsolete)}
    stems |= {"combined"} if manifest.outputs else set()
    names = sorted(path.relative_to(folder) for path in folder.glob(pattern) if re.match(OUR_FILE, path.name))
    return [
        name.as_posix()
        for name in names
        if name.stem not in stems or not re.match(OUR_FILE, name.as_posix().removeprefix(f"{STALE}/"))
    ]
