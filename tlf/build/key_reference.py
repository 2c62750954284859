"""The reference of every study key, from the models and the docstring under each field.

`python -m tlf.build.key_reference docs/study-keys.md` writes it.
"""

import ast
import inspect
import json
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from tlf.study.definition import Study
from tlf.study.loading import settings_models
from tlf.study.output import Output
from tlf.study.simulation.trial import Simulation
from tlf.study.variables import DatasetSettings

_WORDS = {"str": "text", "int": "whole number", "float": "number", "bool": "true or false", "Any": "any value"}
_INTRODUCTION = """# Study keys

Every key of a study's files. [Study definitions](studies.md) says how they fit together, and covers `include`, `like`,
`each` and `[parameters]`, which work anywhere. `python -m tlf.build.key_reference docs/study-keys.md` writes this page
from the models in `tlf/study/`.
"""
Model = type[BaseModel]


@dataclass(frozen=True)
class Key:
    name: str
    annotation: str
    text: str


@cache
def declared_keys(model: Model) -> dict[str, Key]:
    """Each field that a user can set, as the source declares it."""
    keys: dict[str, Key] = {}
    for owner in reversed(model.__mro__):
        body = _classes(owner.__module__).get(owner.__name__, []) if owner.__module__.startswith("tlf.") else []
        for statement, following in zip(body, [*body[1:], None], strict=False):
            if isinstance(statement, ast.AnnAssign) and (name := ast.unparse(statement.target)) in model.model_fields:
                said = following.value if isinstance(following, ast.Expr) else None
                info = model.model_fields[name]
                text = str(said.value) if isinstance(said, ast.Constant) else info.description or ""
                if not info.exclude:
                    text = " ".join(text.split()) or (keys[name].text if name in keys else "")
                    keys[name] = Key(info.alias or name, ast.unparse(statement.annotation), text)
    return keys


@cache
def _classes(module: str) -> dict[str, list[ast.stmt]]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}


def reference() -> str:
    parts: dict[str, dict[Model, str]] = {
        "The study": {Study: "study.toml"},
        "Datasets": {DatasetSettings: "Every dataset", **_by_name("datasets", "Dataset kind")},
        "Outputs": {Output: "Every output", **_by_name("analyses", "Analysis")},
        "Simulation": {Simulation: "simulation.toml"},
    }
    titles: dict[Model, str] = {model: title for roots in parts.values() for model, title in roots.items()}
    lines = [_INTRODUCTION]
    for part, roots in parts.items():
        models = [model for root in roots for model in (root, *_nested(root, titles))]
        lines += [f"## {part}\n", *(_section(model, titles) for model in models)]
    return "\n".join(lines)


def _by_name(package: str, word: str) -> dict[Model, str]:
    names = settings_models(package)
    return {import_module(f"tlf.study.{package}.{name}").Settings: f"{word} {name}" for name in names}


def _nested(model: Model, titles: dict[Model, str]) -> Iterator[Model]:
    """The tables under a model that have no section yet. Each is titled by the way to it."""
    model.model_rebuild()
    for name, key in declared_keys(model).items():
        for inner in _models_in(model.model_fields[name].annotation):
            if inner not in titles:
                titles[inner] = f"{titles[model]}{'.' if ':' in titles[model] else ': '}{key.name}"
                titles[inner] += f" ({inner.__name__})" * (list(titles.values()).count(titles[inner]) > 1)
                yield from (inner, *_nested(inner, titles))


def _models_in(annotation: Any) -> Iterator[Model]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _section(model: Model, titles: dict[Model, str]) -> str:
    common = next((base for base in (Output, DatasetSettings) if model is not base and issubclass(model, base)), None)
    lines = [f"### {titles[model]}", ""]
    if model.__doc__:
        lines += [inspect.cleandoc(model.__doc__), ""]
    rows = []
    for name, key in declared_keys(model).items():
        info = model.model_fields[name]
        if not common or declared_keys(common).get(name) != key:
            kind = _type(info.annotation, titles)
            cells = (f"`{key.name}`", kind.replace("text", "SQL") if "Sql" in key.annotation else kind)
            cells = (cells[0], cells[1].replace("table from SQL", "table from text"))
            rows.append(
                "| " + " | ".join(c.replace("|", "\\|") for c in (*cells, _default(name, info), key.text)) + " |"
            )
    return "\n".join([*lines, "| key | type | default | meaning |", "|---|---|---|---|", *rows, ""] if rows else lines)


def _type(annotation: Any, titles: dict[Model, str]) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return " or ".join(f"`{json.dumps(value)}`" for value in arguments)
    if origin is Annotated:
        return _type(arguments[0], titles)
    inner = [_type(each, titles) for each in arguments if each not in (NoneType, Ellipsis)]
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(inner))
    if origin is dict:
        return f"table from {inner[0]} to {inner[1]}"
    if origin is not None:
        return f"list of {inner[0]}" if len(inner) == 1 else f"[{', '.join(inner)}]"
    if annotation in titles:
        anchor = re.sub(r"[^\w -]", "", titles[annotation].lower()).replace(" ", "-")
        return f"[table](#{anchor})"
    name = getattr(annotation, "__name__", "table")
    return _WORDS.get(name, name)


def _default(name: str, info: FieldInfo) -> str:
    if info.is_required():
        return "" if name == "analysis" else "required"
    value = info.get_default(call_default_factory=True)
    if value is None or value in ("", [], {}) or isinstance(value, BaseModel):
        return ""
    return f"`{json.dumps(value, ensure_ascii=False, default=_plain)}`"


def _plain(value: object) -> object:
    return value.model_dump(exclude_defaults=True, by_alias=True) if isinstance(value, BaseModel) else str(value)


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(reference().encode())
