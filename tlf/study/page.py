"""The page that an output is printed on: paper, font, margins, header and footer."""

from string import Formatter
from typing import Literal

from pydantic import Field, field_validator

from tlf.errors import suggest
from tlf.study.model import Model

FontName = Literal["Times New Roman", "Arial", "Courier New"]

PLACEHOLDERS = ("sponsor", "protocol", "cutoff", "id", "number", "sources", "stamp", "page", "pages")


class Margins(Model):
    """The margins of the page, in inches."""

    top: float = Field(default=1.0, ge=0, le=3)
    """Inches above the header."""
    bottom: float = Field(default=0.75, ge=0, le=3)
    """Inches below the footer."""
    left: float = Field(default=1.0, ge=0, le=3)
    """Inches left of the table."""
    right: float = Field(default=1.0, ge=0, le=3)
    """Inches right of the table."""


class RunningLine(Model):
    """A line of the header or footer.

    Its parts may use {sponsor}, {protocol}, {cutoff}, {id}, {number}, {sources}, {stamp}, {page} and {pages}. A part
    is left out where one of its placeholders is empty.
    """

    left: str = ""
    """The text at the left margin."""
    center: str = ""
    """The text in the middle."""
    right: str = ""
    """The text at the right margin."""

    @field_validator("left", "center", "right")
    @classmethod
    def _uses_known_placeholders(cls, text: str) -> str:
        try:
            fields = list(Formatter().parse(text))
        except ValueError:
            raise ValueError("a brace has no partner. Write {{ or }} to print one.") from None
        for _, name, specification, conversion in fields:
            if name is not None and name not in PLACEHOLDERS:
                raise ValueError(f"{{{name}}} is not a placeholder.{suggest(name, PLACEHOLDERS)}")
            if specification or conversion:
                raise ValueError(f"{{{name}}} takes no format.")
        return text


class PageSettings(Model):
    """The page that outputs are printed on."""

    paper: Literal["letter", "A4"] = "letter"
    """The size of the paper."""
    orientation: Literal["landscape", "portrait"] = "landscape"
    """Which way the paper is turned."""
    font: FontName = "Times New Roman"
    """The font of all text."""
    font_size: float = Field(default=9, ge=6, le=14, multiple_of=0.5)
    """The size of all text, in points."""
    margins: Margins = Margins()
    """The margins, in inches."""
    header: tuple[RunningLine, ...] = (
        RunningLine(left="{sponsor}", right="Page {page} of {pages}"),
        RunningLine(left="Protocol {protocol}", right="Data cut-off: {cutoff}"),
    )
    """The lines at the top of every page, above the titles."""
    footer: tuple[RunningLine, ...] = (RunningLine(left="Source: {sources}", right="Generated {stamp}"),)
    """The lines at the foot of every page, below the footnotes."""
