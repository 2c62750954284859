"""The nominal level of each look under a boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

from tlf.stats.boundaries import HAYBITTLE_PETO, final_level, spending_levels
from tlf.stats.estimable import NotEstimable
from tlf.study.sequential import Boundary


@dataclass(frozen=True)
class Levels:
    """A two-sided level is twice the one-sided level of half the alpha."""

    alpha: float
    sides: int
    boundary: Boundary | None
    looks: int
    information: Sequence[float]
    """That of each look which the data has reached."""

    def at(self, look: int) -> float:
        boundary = self.boundary
        if boundary and boundary.spending == "stated":
            return boundary.levels[look]
        if boundary is None or self.looks == 1:
            return self.alpha
        interim = self._interim(boundary)
        if look < len(interim):
            return interim[look] * self.sides
        fractions = [*boundary.planned, 1.0] if boundary.information == "planned" else self.fractions()
        return final_level(self.alpha / self.sides, interim, fractions) * self.sides

    def fractions(self) -> list[float]:
        """The observed information fractions."""
        if len(self.information) < self.looks:
            raise NotEstimable("the information of the last look is not yet known")
        if not self.information[-1]:
            raise NotEstimable("there are no events")
        return [amount / self.information[-1] for amount in self.information]

    def _interim(self, boundary: Boundary) -> list[float]:
        if boundary.spending == "obrien_fleming" or boundary.spending == "pocock":
            fractions = [*boundary.planned, 1.0] if boundary.planned else self.fractions()
            return spending_levels(self.alpha / self.sides, fractions, boundary.spending)[:-1]
        return [level / self.sides for level in boundary.levels] or [HAYBITTLE_PETO] * (self.looks - 1)
