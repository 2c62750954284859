"""What the rules of a dataset hand back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import polars as pl

from tlf.datasets.packed import Packed
from tlf.study.variables import Variable

ROW = "_row"
"""In a frame from `Workspace.get`: the record's position in its dataset."""
PARENT = "_parent"
"""In a derived frame: the position of the record of `Derived.parent` that it came from, if any."""


@dataclass(frozen=True)
class Derived:
    records: pl.DataFrame | Packed
    """USUBJID and the variables that the rules made."""
    parent: str | None = None
    """The dataset whose variables the records also have, through the column `_parent`."""
    variables: Mapping[str, Variable] = field(default_factory=dict)
    """Labels and categories of the frame's variables, and more variables to derive on demand. The study's own win."""
    on_demand: Mapping[str, Callable[[], pl.Series]] = field(default_factory=dict)
    """Variables that the rules compute only when asked, as they are costly or need data that may be absent."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Parameters that the data did not allow, each with the cause."""
    caveats: Mapping[str, str] = field(default_factory=dict)
    """Warnings about variables of the frame, each given only where its variable is used."""
    delivered: bool = False
    """Whether the frame is ready-made ADaM, whose variables no rule replaces."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "records", Packed.of(self.records))

    @property
    def packed(self) -> Packed:
        return Packed.of(self.records)

    @property
    def frame(self) -> pl.DataFrame:
        """All the variables. Of a dataset that may be large, take those that are needed from `packed`."""
        return self.packed.unpacked()
