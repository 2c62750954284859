"""Checking a table against its model, with errors that name the file, the key and the nearest valid name."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tlf.errors import DefinitionError, suggest
from tlf.study.files import Keys, shown

M = TypeVar("M", bound=BaseModel)
_MOST_REPORTED = 8


def validate(model: type[M], table: Keys, place: str = "") -> M:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key is also a missing one; the first message is the one that helps.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        messages = dict.fromkeys(_message(problem, model, table, place) for problem in problems)
        raise DefinitionError("\n".join(list(messages)[:_MOST_REPORTED])) from error


def _message(problem: ErrorDetails, model: type[BaseModel], table: Keys, place: str) -> str:
    file, path = _locate(table, problem["loc"], keep_last=problem["type"] == "missing")
    where = ", ".join(filter(None, [shown(file), place]))
    key = f"`{path}`" if path else "the table"
    if problem["type"] == "extra_forbidden":
        hint = suggest(str(problem["loc"][-1]), _valid_keys(model, problem["loc"][:-1]), listed=30)
        return f"{where}: {key} is not a known key.{hint}"
    if problem["type"] == "missing":
        return f"{where}: {key} is missing."
    if problem["type"] == "literal_error":
        expected = str(problem.get("ctx", {}).get("expected", "")).replace(" or ", ", ")
        options = [option.strip("'") for option in expected.split(", ")]
        return f"{where}: {key} cannot be {problem['input']!r}.{suggest(str(problem['input']), options)}"
    if problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ").rstrip()
        return f"{where}: {f'{key}: ' if path else ''}{cause}{'' if cause.endswith(('.', '?')) else '.'}"
    return f"{where}: {key} is {problem['input']!r:.60}. {problem['msg']}."


def _locate(table: Keys, location: Sequence[int | str], *, keep_last: bool) -> tuple[Path, str]:
    """The file and the dotted key of a problem. Steps that the file does not have name the member of a union."""
    file, path = table.file, ""
    node: Any = table
    for index, step in enumerate(location):
        if isinstance(node, Keys) and isinstance(step, str) and step in node:
            file, node, path = node.file_of(step), node[step], f"{path}.{step}"
        elif isinstance(node, list) and isinstance(step, int) and step < len(node):
            node, path = node[step], f"{path}[{step + 1}]"
        elif keep_last and index == len(location) - 1:
            path = f"{path}.{step}"
    return file, path.removeprefix(".")


def _valid_keys(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    models = [model]
    for step in location:
        fields = [f for m in models for name, f in m.model_fields.items() if step in (name, f.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items() if not field.exclude]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
