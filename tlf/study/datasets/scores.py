from typing import Self

from pydantic import model_validator

from tlf.study.instruments import Instrument, Scale
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """The scales of questionnaires and tests, scored from their items: a record for each form and scale."""

    instruments: dict[str, Instrument] = {}
    """The instruments by their codes."""

    @model_validator(mode="after")
    def _codes_are_distinct(self) -> Self:
        codes = [code for name, instrument in self.instruments.items() for code in [*instrument.scales, f"{name}ANS"]]
        if repeated := next((code for code in codes if codes.count(code) > 1), None):
            raise ValueError(f"two scales have the code {repeated}")
        return self

    @property
    def scales(self) -> dict[str, Scale]:
        return {code: s for name, found in self.instruments.items() for code, s in found.parameters(name).items()}
