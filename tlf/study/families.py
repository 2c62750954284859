"""Saying a thing once: `${parameters}`, `each` families and `like`."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from tlf.errors import DefinitionError, suggest
from tlf.study.files import Keys, merge, shown

_PARAMETER = re.compile(r"\$\{(\w+)\}")
_MOST_DEPTH = 60
MOST_MEMBERS = 10_000

Parameters = Mapping[str, Any]


def expand(tree: Keys) -> Keys:
    """The tree with its `[parameters]` filled in and each table that has `each` repeated for every member."""
    parameters = tree.get("parameters", {})
    if not isinstance(parameters, dict):
        raise DefinitionError(f"{shown(tree.file_of('parameters'))}: `parameters` must be a table.")
    return _table(tree.without("parameters"), parameters, 0)


def inherit(tables: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Named tables, each laid over the one that its `like` names."""

    def resolved(name: str, through: tuple[str, ...]) -> Any:
        table = tables[name]
        if not isinstance(table, Keys) or "like" not in table:
            return table
        parent, where = table["like"], f"{shown(table.file_of('like'))}, {place}{name}"
        if not isinstance(parent, str) or not isinstance(tables.get(parent), Keys):
            raise DefinitionError(
                f"{where}: `like` names {parent}, which is not defined.{suggest(str(parent), tables)}"
            )
        if parent in through:
            raise DefinitionError(f"{where}: `like` goes in a circle: {' → '.join([*through, parent])}.")
        return merge(resolved(parent, (*through, parent)), table.without("like"))

    return {name: resolved(name, (name,)) for name in tables}


def _value(value: Any, parameters: Parameters, file: Path, depth: int) -> Any:
    if depth > _MOST_DEPTH:
        raise DefinitionError(f"{shown(file)}: tables are nested too deeply, or a parameter refers to itself.")
    if isinstance(value, Keys):
        return _table(value, parameters, depth + 1)
    if isinstance(value, list):
        return [expanded for item in value for expanded in _items(item, parameters, file, depth + 1)]
    if not isinstance(value, str) or "${" not in value:
        return value
    if whole := _PARAMETER.fullmatch(value):
        return _value(_parameter(whole[1], parameters, file), parameters, file, depth + 1)
    return _PARAMETER.sub(lambda match: str(_value(match[0], parameters, file, depth + 1)), value)


def _parameter(name: str, parameters: Parameters, file: Path) -> Any:
    if name not in parameters:
        raise DefinitionError(
            f"{shown(file)}: ${{{name}}} is not in `[parameters]` or in an `each`.{suggest(name, parameters)}"
        )
    return parameters[name]


def _items(item: Any, parameters: Parameters, file: Path, depth: int) -> Iterator[Any]:
    """What one item of a list becomes: a family gives many, and a parameter that is a list is spliced in."""
    if isinstance(item, Keys) and "each" in item:
        for member in _members(item, parameters, depth):
            table = _table(item.without("each"), member, depth)
            if "id" in item and table["id"] == item["id"]:
                table["id"] = f"{item['id']}.{member['n']}"
            yield table
    elif isinstance(item, str) and isinstance(value := _value(item, parameters, file, depth), list):
        yield from value
    else:
        yield _value(item, parameters, file, depth)


def _table(table: Keys, parameters: Parameters, depth: int) -> Keys:
    expanded = Keys(table.file)

    def put(key: str, value: Any, scope: Parameters, file: Path) -> None:
        """A table that is stated again under the name of a family's member changes that member."""
        name, value = str(_value(key, scope, file, depth)), _value(value, scope, file, depth)
        earlier = expanded.get(name)
        expanded.put(
            name, merge(earlier, value) if isinstance(earlier, Keys) and isinstance(value, Keys) else value, file
        )

    for key, value in table.items():
        file = table.file_of(key)
        if not (isinstance(value, Keys) and "each" in value):
            put(key, value, parameters, file)
            continue
        if "${" not in key:
            raise DefinitionError(f'{shown(file)}, {key}: with `each`, put a parameter in the name: "{key}${{n}}".')
        for member in _members(value, parameters, depth):
            put(key, value.without("each"), member, file)
    return expanded


def _members(family: Keys, parameters: Parameters, depth: int) -> list[Parameters]:
    """The parameters of each member. `each` is a list, or names list parameters: "scales" or "scales * limits"."""
    each, file = family["each"], family.file_of("each")
    if isinstance(each, str) and "${" not in each:
        lists = [_parameter(name.strip(), parameters, file) for name in each.split("*")]
    else:
        lists = [each]
    lists = [_spliced(items, parameters, file, depth) for items in lists]
    members: list[Parameters] = []
    for number, combination in enumerate(product(*lists), start=1):
        if number > MOST_MEMBERS:
            raise DefinitionError(f"{shown(file)}: `each` gives over {MOST_MEMBERS} members.")
        member = {**parameters, "n": number}
        for item in combination:
            member.update(item if isinstance(item, dict) else {"item": item})
        members.append(member)
    return members


def _spliced(items: Any, parameters: Parameters, file: Path, depth: int) -> list[Any]:
    """A family's members, unexpanded so that each may use the parameters of the others."""
    if isinstance(items, str) and (whole := _PARAMETER.fullmatch(items)) and depth < _MOST_DEPTH:
        return _spliced(_parameter(whole[1], parameters, file), parameters, file, depth + 1)
    if not isinstance(items, list):
        raise DefinitionError(f"{shown(file)}: `each` must be a list, or the name of a list in `[parameters]`.")
    members = []
    for item in items:
        whole = _PARAMETER.fullmatch(item) if isinstance(item, str) else None
        if whole and isinstance(parameters.get(whole[1]), list):
            members.extend(_spliced(item, parameters, file, depth + 1))
        else:
            members.append(item)
    return members
