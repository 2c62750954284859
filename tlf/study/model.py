"""What every part of a study definition has in common."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Sql = str
"""A condition or a value, written as an SQL expression. `tlf.adam.sql` gives it its meaning."""


def listed(given: Any) -> Any:
    """For a key that takes a list: one value stands for a list of it."""
    return given if isinstance(given, list) else [given]


class Model(BaseModel):
    """A table of a TOML file. Unknown keys are errors, and the docstring under each field is its documentation."""

    # Not `use_attribute_docstrings`: that parses the source of every model at each start.
    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, defer_build=True)


class Threshold(Model):
    """The keys of a rule that a value meets from some limit on."""

    above: float | None = Field(None, ge=0)
    """Met where the value is over this."""
    at_least: float | None = Field(None, ge=0)
    """Met where the value is this or more."""

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.above is None) == (self.at_least is None):
            raise ValueError("give one of `above` and `at_least`")
        return self

    def is_met(self, value: float) -> bool:
        return value > self.above if self.above is not None else value >= (self.at_least or 0)
