"""What the formats share: filling a template, and the characters that no document may hold."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from traceback import extract_tb

from jinja2 import TemplateError, TemplateNotFound
from markupsafe import Markup

from tlf.errors import DefinitionError
from tlf.layout.document import EDGE, LEADING, PADDING, RULE, Panel, PlacedRow
from tlf.layout.environment import Escape, environment

Macro = Callable[..., str]

# Controls but for the line break and the superscript marks, Unicode's own line breaks, and non-characters.
UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x0d\x10-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def fill(name: str, templates: Sequence[Path], escape: Escape, **values: object) -> str:
    """The text of a template. A mistake in it is reported with its file and line."""
    lengths = {"padding": PADDING, "leading": LEADING, "rule": RULE, "edge": EDGE}
    try:
        template = environment(templates, escape).get_template(name)
        return template.render(values, **lengths, remembered=cache, table_writer=table_writer)
    except (TemplateError, TypeError, ValueError, ArithmeticError, RecursionError) as error:
        places = [frame for frame in extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        place = f"{places[-1].filename}, line {places[-1].lineno}" if places else name
        cause = f"there is no template {error.name}" if isinstance(error, TemplateNotFound) else error
        raise DefinitionError(f"{place}: {cause}") from error


def table_writer(headings: Macro, row_start: Macro, cell: Macro, row_end: Macro) -> Macro:
    """A macro for the rows of one page, made of a template's macros for their parts.

    A listing's cells repeat, so each part is rendered once and then reused. That is several times faster than a loop
    in the template.
    """
    headings, row_start, cell, end = cache(headings), cache(row_start), cache(cell), row_end()

    def write(panel: Panel, rows: Sequence[PlacedRow]) -> Markup:
        parts = [headings(panel)]
        for number, (cells, before, height) in enumerate(rows, 1):
            last = number == len(rows)
            widths = panel.widths if len(cells) == len(panel.widths) else panel.cell_widths(cells)
            parts += [row_start(widths, height, last), *[cell(content, before, last) for content in cells], end]
        return Markup("".join(parts))

    return write
