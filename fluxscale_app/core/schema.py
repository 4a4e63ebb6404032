"""The base of every table of settings."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator


class Section(BaseModel):
    """Immutable settings that refuse unknown keys and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _no_boolean_as_number(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        """Pydantic would take true for 1."""
        value = validate(given)
        items = given if isinstance(given, list | tuple) else [given]
        if not isinstance(value, bool) and any(isinstance(item, bool) for item in items):
            raise ValueError("give a number, not true or false")
        return value
