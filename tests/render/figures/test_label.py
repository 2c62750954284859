import io

import numpy as np
import pytest
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform
from PIL import Image

from tlf.render.figures.canvas import open_canvas
from tlf.render.figures.fonts import FAMILY, font
from tlf.render.figures.label import Face, Label

LITERAL = r"$a_b^c$ \alpha ≥ µg"


def ink_of(artist):
    with open_canvas((2, 2), simulated=False) as canvas:
        canvas.add(artist)
        return 1 - np.asarray(Image.open(io.BytesIO(canvas.png())).convert("L")) / 255


@pytest.mark.parametrize(("align", "upright"), [("left", False), ("center", False), ("right", True)])
def test_a_label_lies_where_matplotlib_puts_the_same_literal_text(align, upright):
    face = Face((FAMILY,), 8, False)
    ours = ink_of(Label(LITERAL, face, (200, 150), align, upright))
    place = {"ha": align, "rotation": 90 * upright, "rotation_mode": "anchor"}
    theirs = ink_of(
        Text(
            200,
            600 - 150,
            LITERAL,
            fontproperties=font(*face),
            parse_math=False,
            transform=IdentityTransform(),
            **place,
        )
    )
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.03)
    assert np.argwhere(ours > 0.5).mean(axis=0) == pytest.approx(np.argwhere(theirs > 0.5).mean(axis=0), abs=2)


@pytest.mark.parametrize(
    ("at", "seen"), [((-20, 10), True), ((590, 605), True), ((-900, 50), False), ((50, 900), False)]
)
def test_a_label_is_cut_at_the_edge(at, seen):
    assert ink_of(Label("Number at risk", Face((FAMILY,), 8, False), at, "left")).any() == seen
