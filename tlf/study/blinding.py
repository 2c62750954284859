"""The `[blind]` table: what an open report must not show."""

from tlf.study.model import Model


class Blinding(Model):
    """`[blind]`: corrects what `--blind` takes to reveal an arm."""

    words: list[str] = []
    """More words that reveal an arm, such as a drug's other names. The arms' labels and the drugs that only some arms
    take count without being listed."""
    safe: list[str] = []
    """Words and variables that reveal nothing, though they seem to."""
