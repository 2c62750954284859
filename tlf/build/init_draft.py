"""A study file under construction: keys by table, with each guess as a comment where it applies."""

import json
import re
import textwrap

_HEAD = """# Written by `tlf init`. Check each line marked CONFIRM against the analysis plan.
# The included files are built in. To change one of their keys, state it again here.
# Your own tables go in outputs/*.toml.
"""


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        items = [toml(item) for item in value]
        short = f"[{', '.join(items)}]"
        return short if len(short) < 100 else "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    return json.dumps(value, ensure_ascii=False)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml(key)


def quoted(*texts: str) -> str:
    """As SQL's literals."""
    return ", ".join("'" + text.replace("'", "''") + "'" for text in texts)


class Draft:
    def __init__(self) -> None:
        self.guesses: list[str] = []
        self.includes: list[str] = []
        self.omitted: dict[str, str] = {}
        self.outputs: list[dict[str, object]] = []
        self._tables: dict[str, list[str]] = {"": ["format = 1"]}

    def put(self, table: str, key: str, value: object) -> None:
        self._tables.setdefault(table, []).append(f"{key} = {toml(value)}")

    def confirm(self, table: str, guess: str) -> None:
        self.guesses.append(guess)
        comment = textwrap.wrap(f"CONFIRM: {guess}", 118, break_on_hyphens=False)
        self._tables.setdefault(table, []).extend(f"# {line}" for line in comment)

    def omit(self, identifier: str, cause: str) -> None:
        self.omitted[identifier] = cause

    def files(self) -> dict[str, bytes]:
        top = [*self._tables[""], f"include = {toml([f'standard/{name}.toml' for name in self.includes])}"]
        if self.omitted:
            top += ["omit = [", *(f"  {toml(each)},  # {cause}" for each, cause in self.omitted.items()), "]"]
        tables = [[f"[{name}]", *lines] for name, lines in self._tables.items() if name]
        outputs = [["[[output]]", *(f"{key} = {toml(each)}" for key, each in keys.items())] for keys in self.outputs]
        text = "\n\n".join("\n".join(lines) for lines in (top, *tables, *outputs))
        return {"study.toml": f"{_HEAD}\n{text}\n".encode()}
