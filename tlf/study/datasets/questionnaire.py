from pydantic import Field

from tlf.study.datasets import findings


class Settings(findings.Settings):
    """Findings whose parameters are the scales of a `scores` dataset, with their labels, order and directions."""

    source: str = Field("SCORES", alias="from")
    """A dataset of the kind `scores`."""
