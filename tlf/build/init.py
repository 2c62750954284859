"""`tlf init`: a study's folder, from a user's SDTM or from a built-in study. Nothing is ever overwritten."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from tlf.analyses.run import compute_results
from tlf.build.check import failure
from tlf.build.data import open_workspace
from tlf.build.init_draft import Draft
from tlf.build.init_guesses import guess_study
from tlf.errors import DataError, Log, MissingData, TlfError, UsageError, examples
from tlf.sdtm.sources import Folder
from tlf.sdtm.store import Sdtm
from tlf.study.catalogue import find_study
from tlf.study.data import DataSettings
from tlf.study.loading import load_study

_RESPONSE_SET = ("RS", "TR", "TU")


@dataclass(frozen=True)
class Started:
    outputs: int
    guesses: list[str]
    warnings: list[str]


def copy_study(folder: Path, like: str) -> Started:
    source = find_study(like)
    paths = [path for path in sorted(source.rglob("*")) if path.is_file() and "__pycache__" not in path.parts]
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    _write(folder, files)
    return Started(len(load_study(folder).outputs), [], [])


def start_study(folder: Path, data: Path, files: Sequence[str] = (), settings: Sequence[str] = ()) -> Started:
    """`files` are as `RS=rs_final.csv`, and `settings` are keys of `[data]`, as `date_order=dmy`."""
    _refuse_existing(folder, ["study.toml"])
    draft = Draft()
    chosen = _choose_files(data, _settings(files, settings), draft)
    try:
        guess_study(Sdtm.from_folder(data, chosen, Log()), draft)
    except DataError as error:
        hint = "\nHere, give a key of [data] as --setting KEY=VALUE." if "[data]" in str(error) else ""
        raise DataError(f"{error}{hint}") from error
    outputs, warnings = _try_outputs(draft, data)
    _write(folder, draft.files())
    return Started(outputs, draft.guesses, warnings)


def _settings(files: Sequence[str], settings: Sequence[str]) -> DataSettings:
    if wrong := [text for text in (*files, *settings) if "=" not in text]:
        raise UsageError(f"{wrong[0]}: write it as --file RS=rs_final.csv or --setting date_order=dmy.")
    named: dict[str, list[str]] = {}
    for domain, _, name in (text.partition("=") for text in files):
        named.setdefault(domain.upper(), []).append(name)
    try:
        return DataSettings.model_validate({**dict(text.split("=", 1) for text in settings), "files": named})
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"--setting {first['loc'][0]}: {first['msg']}.") from error


def _choose_files(data: Path, settings: DataSettings, draft: Draft) -> DataSettings:
    """A domain that could be any of several files is not read until the user has chosen."""
    source, files = Folder(data, settings), dict(settings.files)
    for key, value in settings.model_dump(exclude_defaults=True, exclude={"files"}).items():
        draft.put("data", key, value)
    for name, chosen in files.items():
        draft.put("data.files", name, chosen)
    for name in filter(source.is_ambiguous, source.names()):
        options = [file.name for file in source.files(name)]
        if name == "DM":
            raise DataError(f"{data}: DM could be any of {', '.join(options)}. Choose with --file DM={options[0]}.")
        if name.startswith("SUPP") and source.is_ambiguous(name[4:]):
            continue
        is_companion = name in _RESPONSE_SET and "RS" in settings.files
        companions = [name.lower() + each[2:].lower() for each in settings.files["RS"]] if is_companion else []
        files[name] = [option for option in options if option.lower() in companions]
        if files[name]:
            guess = f"{name} is {files[name][0]}, which is named like the file of RS."
        else:
            guess = (
                f"{name} could be any of {', '.join(options)}, so none is read. Name one under [data.files], "
                f"or start again with --file {name}={options[0]} to get its outputs too."
            )
        draft.confirm("data.files", guess)
        draft.put("data.files", name, files[name])
    return settings.model_copy(update={"files": files})


def _try_outputs(draft: Draft, data: Path) -> tuple[int, list[str]]:
    """Omits the outputs whose data was not delivered. Those that an error stops stay, with a warning."""
    with tempfile.TemporaryDirectory() as scratch:
        _write(Path(scratch), draft.files())
        study = load_study(scratch)
        workspace = open_workspace(study, data)
        failures = {output.id: failure(partial(compute_results, workspace, output)) for output in study.outputs}
    stopped: dict[str, list[str]] = {}
    for identifier, error in failures.items():
        if isinstance(error, MissingData):
            draft.omit(identifier, str(error).replace(str(data), "the data").splitlines()[0])
        elif error:
            stopped.setdefault(str(error), []).append(identifier)
    if draft.omitted:
        draft.guesses.append(f"{examples(draft.omitted, most=8)}: left out for lack of data. `omit` says why.")
    warnings = [f"{cause} That stops {examples(identifiers)}." for cause, identifiers in stopped.items()]
    return len(failures.keys() - draft.omitted.keys()), warnings


def _refuse_existing(folder: Path, names: Iterable[str]) -> None:
    if existing := [name for name in names if (folder / name).exists()]:
        raise UsageError(f"{folder} has {examples(existing)} already, and init overwrites nothing. Name a new folder.")


def _write(folder: Path, files: dict[str, bytes]) -> None:
    _refuse_existing(folder, files)
    try:
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write(content)
    except OSError as error:
        raise TlfError(f"{folder}: cannot be written: {error.strerror}.") from error
