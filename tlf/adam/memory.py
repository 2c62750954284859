"""Deriving each thing once, while knowing what each output drew on."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from tlf.errors import DefinitionError

T = TypeVar("T")


@dataclass
class Usage:
    """What a computation drew on, directly or not."""

    inputs: set[tuple[str, bool]] = field(default_factory=set)
    """Each domain or look-up that it asked for, delivered or not, and whether it was cut."""
    warnings: dict[str, None] = field(default_factory=dict)

    def add(self, other: "Usage") -> None:
        self.inputs |= other.inputs
        self.warnings |= other.warnings


class Memory:
    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, Usage]] = {}
        self._open: list[Usage] = [Usage()]
        self._deriving: dict[Hashable, str] = {}

    @property
    def usage(self) -> Usage:
        """That of the computation under way."""
        return self._open[-1]

    @contextmanager
    def watch(self) -> Iterator[Usage]:
        self._open.append(usage := Usage())
        try:
            yield usage
        finally:
            self._open.pop()
            self.usage.add(usage)

    def once(self, key: Hashable, name: str, compute: Callable[[], T]) -> T:
        if key in self._deriving:
            circle = list(self._deriving.values())[list(self._deriving).index(key) :]
            raise DefinitionError(f"These need each other: {' → '.join([*circle, name])}.")
        if key not in self._known:
            self._deriving[key] = name
            try:
                with self.watch() as usage:
                    self._known[key] = compute(), usage
            finally:
                del self._deriving[key]
        value: T
        value, usage = self._known[key]
        self.usage.add(usage)
        return value
