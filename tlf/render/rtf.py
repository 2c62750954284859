"""Pages as RTF."""

import re
from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from tlf.layout.contents import with_contents
from tlf.layout.document import Document
from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON
from tlf.layout.text import literal, plain_label
from tlf.render.templating import UNPRINTABLE, fill

_SPECIAL = re.compile(r"[^ -\[\]-z|~]")
_CONTROL_WORDS = {
    "\\": r"\\",
    "{": r"\{",
    "}": r"\}",
    "\n": r"\line ",
    SUPERSCRIPT_ON: r"\super ",
    SUPERSCRIPT_OFF: r"\nosupersub ",
}


def render_rtf(document: Document, templates: Sequence[Path] = ()) -> bytes:
    """One output. `templates` are folders whose files override the built-in ones."""
    return _file([document], document.caption, templates)


def render_combined_rtf(documents: Sequence[Document], title: str, templates: Sequence[Path] = ()) -> bytes:
    """The outputs in the order given, after a linked table of contents."""
    return _file(with_contents(documents, title), plain_label(literal(title)), templates)


def _file(documents: Sequence[Document], title: str, templates: Sequence[Path]) -> bytes:
    values = {"documents": documents, "title": title, "combined": len(documents) > 1, "picture": _picture}
    text = fill("rtf/document.j2", templates, escape, **values)
    # Only a user's template can have left other characters than ASCII.
    return (text if text.isascii() else re.sub(r"[^\x00-\x7f]", _escaped, text)).encode("ascii")


def escape(text: str) -> str:
    """`text` as RTF that prints it literally."""
    return _SPECIAL.sub(_escaped, text)


def _escaped(match: re.Match[str]) -> str:
    character = match[0]
    if character in _CONTROL_WORDS:
        return _CONTROL_WORDS[character]
    if UNPRINTABLE.match(character):
        return " "
    units = character.encode("utf-16-be")
    return "".join(rf"\u{int.from_bytes(units[at : at + 2], signed=True)}?" for at in range(0, len(units), 2))


def _picture(png: bytes) -> tuple[int, int, Markup]:
    """The width and height in pixels, and the bytes in hexadecimal."""
    return int.from_bytes(png[16:20]), int.from_bytes(png[20:24]), Markup(png.hex("\n", -64))
