"""Making data safe to print: it stays literal, and only a shell's own `sup()` gives a superscript."""

import re
import secrets

from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON

CONTROL = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]"
REPLACEMENT = "\ufffd"
_CONTROL = re.compile(CONTROL)
# Data cannot know these, so it cannot pass for markup.
_ON, _OFF = secrets.token_hex(16), secrets.token_hex(16)


def superscript(text: object) -> str:
    return f"{_ON}{text}{_OFF}"


def literal(text: object) -> str:
    """Text for a table: line breaks stay, a tab is a space, and any other control character shows as U+FFFD."""
    plain = str(text)
    if not plain.isprintable():
        plain = _CONTROL.sub(REPLACEMENT, plain.replace("\r\n", "\n").replace("\r", "\n").replace("\t", " "))
    return plain.replace(_ON, SUPERSCRIPT_ON).replace(_OFF, SUPERSCRIPT_OFF)


def plain_label(text: str) -> str:
    """A label as results files give it: on one line, without its footnote marks."""
    return " ".join(re.sub(f"{SUPERSCRIPT_ON}.*?{SUPERSCRIPT_OFF}", "", text).split())
