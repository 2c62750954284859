"""From a study's folder to a checked `Study`."""

import pkgutil
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import Any

from tlf.errors import DefinitionError, suggest
from tlf.study.catalogue import find_study
from tlf.study.definition import FORMAT, Study
from tlf.study.families import expand, inherit
from tlf.study.files import Keys, merge, read_tree, shown
from tlf.study.output import Output
from tlf.study.references import check_references
from tlf.study.validation import M, validate
from tlf.study.variables import DatasetSettings

_USUAL_KINDS = {"ADSL": "subjects", "ADRS": "response", "ADTTE": "time_to_event"}
_NAMED_TABLES = ("populations", "responses", "endpoints", "datasets")


def load_study(name: str | Path) -> Study:
    """The study with this built-in name, or in this folder."""
    folder = find_study(name)
    tree = read_tree([folder / "study.toml", *sorted(folder.glob("outputs/*.toml"))])
    tree.file = folder / "study.toml"
    _check_format(tree)
    tree["output"] = _declared_outputs(tree)
    tree = expand(tree)
    for key in _NAMED_TABLES:
        if isinstance(tables := tree.get(key), Keys):
            tables.update(inherit(tables, f"{key}."))
    tree["datasets"] = _datasets(tree)
    tree["output"] = _outputs(tree)
    tree["folder"] = folder
    study = validate(Study, tree)
    check_references(study, tree)
    return study


def load_model(path: Path, model: type[M]) -> M:
    """Any other file of a study, with its includes and families."""
    return validate(model, expand(read_tree([path])))


def settings_models(package: str) -> list[str]:
    """The names of the analyses or of the kinds of dataset: the modules of `tlf.study.<package>`."""
    return [module.name for module in pkgutil.iter_modules(import_module(f"tlf.study.{package}").__path__)]


def _check_format(tree: Keys) -> None:
    version = tree.get("format")
    if version is None:
        raise DefinitionError(f"{shown(tree.file)}: `format` is missing. Start the file with `format = {FORMAT}`.")
    if version != FORMAT:
        raise DefinitionError(f"{shown(tree.file)}: `format` is {version!r}, and this tlf reads format {FORMAT}.")


def _declared_outputs(tree: Keys) -> list[Keys]:
    """Outputs before their families expand. One with the ID of an included output changes that one."""
    tables = tree.get("output", [])
    if not isinstance(tables, list) or not all(isinstance(table, Keys) for table in tables):
        raise DefinitionError(f"{shown(tree.file_of('output'))}: write each output as `[[output]]`.")
    outputs: dict[str, Keys] = {}
    for table in tables:
        identifier = table.get("id")
        if not isinstance(identifier, str):
            raise DefinitionError(f"{shown(table.file)}: the output {table.get('title', '')!r} has no `id`.")
        if earlier := outputs.get(identifier):
            if earlier.file == table.file or earlier.file.is_relative_to(tree.file.parent / "outputs"):
                raise DefinitionError(f"{shown(table.file)}, {identifier}: {shown(earlier.file)} has this ID too.")
            table = table if "shell" in table or "like" in table else merge(earlier, table)
        outputs[identifier] = table
    return [table for identifier, table in inherit(outputs, "").items() if not _omitted(identifier, tree)]


def _omitted(identifier: str, tree: Keys) -> bool:
    patterns = tree.get("omit", [])
    return isinstance(patterns, list) and any(fnmatchcase(identifier, str(pattern)) for pattern in patterns)


def _outputs(tree: Keys) -> list[Output]:
    outputs: dict[str, Output] = {}
    analyses = settings_models("analyses")
    for table in tree["output"]:
        place = str(table["id"])
        if _omitted(place, tree):
            continue
        if "shell" not in table:
            raise DefinitionError(f"{shown(table.file)}, {place}: `shell` is missing.")
        key = "analysis" if "analysis" in table else "shell"
        table["analysis"], table["file"] = table[key], shown(table.file)
        if table[key] not in analyses:
            hint = suggest(str(table[key]), analyses) or " With a shell of your own, name its `analysis`."
            raise DefinitionError(f"{shown(table.file_of(key))}, {place}: `{key}` cannot be {table[key]!r}.{hint}")
        output: Output = validate(_settings("analyses", table[key]), table, place)
        if output.id in outputs:
            raise DefinitionError(f"{output.place}: {outputs[output.id].file} has this ID too.")
        outputs[output.id] = output
    return sorted(outputs.values(), key=lambda output: output.sort_key)


def _datasets(tree: Keys) -> dict[str, DatasetSettings]:
    tables = tree.get("datasets", Keys(tree.file))
    if not isinstance(tables, Keys) or not all(isinstance(table, Keys) for table in tables.values()):
        raise DefinitionError(f"{shown(tree.file_of('datasets'))}: write each dataset as `[datasets.NAME]`.")
    for name, needed in (("ADSL", True), ("ADRS", tree.get("responses")), ("ADTTE", tree.get("endpoints"))):
        if needed:
            tables.setdefault(name, Keys(tree.file))
    kinds = settings_models("datasets")
    datasets = {}
    for name, table in tables.items():
        place = f"{shown(table.file_of('kind'))}, datasets.{name}"
        if name != name.upper() or not name.isidentifier():
            raise DefinitionError(f"{place}: a dataset's name is in capitals, such as ADAE.")
        if "kind" not in table and name.startswith("AD") and name not in _USUAL_KINDS:
            raise DefinitionError(f"{place}: `kind` is missing.{suggest('', kinds)}")
        kind = table.setdefault("kind", _USUAL_KINDS.get(name, "domain"))
        if kind not in kinds:
            raise DefinitionError(f"{place}: `kind` cannot be {kind!r}.{suggest(str(kind), kinds)}")
        datasets[name] = validate(_settings("datasets", kind), table, f"datasets.{name}")
    return datasets


def _settings(package: str, name: str) -> Any:
    return import_module(f"tlf.study.{package}.{name}").Settings
