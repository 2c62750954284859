"""What passes between a build and the processes that make its outputs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from tlf.layout.document import Document
    from tlf.study.output import Output


class Order(NamedTuple):
    output: Output
    formats: tuple[str, ...]
    """None where only the pages are wanted, for the combined document."""
    keep_pages: bool = False


@dataclass
class Product:
    id: str
    files: dict[str, bytes] = field(default_factory=dict)
    pages: int = 0
    document: Document | None = None
    cutoff: str | None = None
    population: str = ""
    wording: str = ""
    footnotes: list[str] = field(default_factory=list)
    domains: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    exit_status: int = 0
    seconds: float = 0
