"""How the disease of a simulated trial is assessed."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tlf.study.model import Model
from tlf.study.simulation.values import Columns, Number, Share, Weights, Who

LADDERS = {"IMWG": ("SD", "MR", "PR", "VGPR", "CR", "sCR"), "RECIST": ("SD", "PR", "CR"), "RANO": ("SD", "PR", "CR")}


class Disease(Model):
    """Response assessments (RS) and, but for IMWG, lesions (TU, TR)."""

    criteria: Literal["IMWG", "RECIST", "RANO"]
    """The terms of response. RECIST lesions have one diameter, RANO lesions two."""
    responses: dict[str, Number] = Field(default_factory=dict)
    """Share of subjects by the depth of response that they can reach. The others stay at SD until progression."""
    at_cycles: bool = False
    """Assess on day 1 of each cycle after the first, and `every_weeks` after treatment."""
    weeks: list[PositiveInt] = Field(default_factory=list)
    """The weeks after randomization of the first assessments."""
    every_weeks: PositiveInt = 8
    """Weeks between later assessments."""
    independent_reader: bool = False
    """Whether an independent assessor reads every scan too."""
    agreement: Share = 0.7
    """Share of subjects in whom the two readers see the same progression and the same depth of response."""
    confirm_response: Share = 0
    """Share with an extra assessment four to five weeks after the first response."""
    confirm_progression: Share = 0
    """Share with an extra assessment one to three weeks after progression. Treatment goes on until then."""
    false_progression: Share = 0
    """Share with one PD that the next assessment does not bear out."""
    not_evaluable: Share = 0.03
    """Chance that an assessment is NE."""
    missed: Share = 0.03
    """Chance that an assessment is missed."""
    long_gap: Share = 0.05
    """Share who miss the two or three assessments around their progression or death."""
    no_baseline: Share = 0.015
    """Share without a baseline assessment."""
    measurable: Who = "TRUE"
    """Who has target lesions. The others cannot respond."""
    most_targets: PositiveInt = 3
    """The greatest number of target lesions."""
    locations: Weights = Field(default={"LUNG": 5, "LYMPH NODE": 3, "LIVER": 2, "ADRENAL GLAND": 1, "BONE": 1})
    """TULOC."""
    method: str = "CT SCAN"
    """TUMETHOD and TRMETHOD."""
    columns: Columns = Field(default_factory=dict)
    """More variables of RS."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        depths = LADDERS[self.criteria][1:]
        if unknown := [term for term in self.responses if term not in depths]:
            raise ValueError(f"`responses` has {unknown[0]}; {self.criteria} has {', '.join(depths)}")
        if self.weeks != sorted(set(self.weeks)):
            raise ValueError("`weeks` must rise")
        return self
