"""A figure as the tests see it: its PNG, and the text and lines that were laid out for it."""

import io
from importlib import import_module
from itertools import combinations
from typing import NamedTuple
from unittest.mock import patch

from PIL import Image

from tests.inline import output_of, results_of
from tlf.layout.shell import lay_out
from tlf.render.figures.canvas import Canvas
from tlf.render.figures.label import Label


class Drawing(NamedTuple):
    png: bytes
    table: object
    labels: list
    """Each line of text, with its box in pixels."""
    artists: list

    @property
    def texts(self):
        return [text for text, _ in self.labels]

    @property
    def image(self):
        return Image.open(io.BytesIO(self.png))

    def centre(self, text):
        """The horizontal middle of the first label with this text, in inches."""
        box = next(box for label, box in self.labels if label == text)
        return (box.x0 + box.x1) / 600

    def faults(self):
        """Labels that overlap or leave the image, and numbers of the results file that are not drawn."""
        width, height = self.image.size
        inked = [(text, box.padded(-1)) for text, box in self.labels]
        overlapping = [(a, b) for (a, one), (b, other) in combinations(inked, 2) if one.overlaps(other)]
        outside = [text for text, box in inked if box.x0 < 0 or box.y0 < 0 or box.x1 > width or box.y1 > height]
        drawn = " ".join(self.texts)
        rows = {place for place, row in enumerate(self.table.rows) if row.part != "plotted"}
        lost = [number.text for number in self.table.numbers if number.position[0] in rows and number.text not in drawn]
        return overlapping + outside + lost


def drawing_of(workspace, *, size=(9, 4.4), simulated=False, mock=False):
    output, encode, labels, artists = output_of(workspace), Canvas.png, [], []

    def watched(canvas):
        png = encode(canvas)
        artists.extend(canvas.figure.artists)
        labels.extend((each.text, each.box) for each in artists if isinstance(each, Label))
        return png

    results = None if mock else results_of(workspace)
    table = lay_out(workspace.study, output, results)
    with patch.object(Canvas, "png", watched):
        png = import_module(f"tlf.render.figures.{output.analysis}").draw(table, results, output, size, simulated)
    return Drawing(png, table, labels, artists)
