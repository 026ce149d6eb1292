"""A table of keys as a case gives it, and the ranges of its numbers."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

# The bounds lie far outside real data, and keep every product and square finite.
Positive = Annotated[float, Field(ge=1e-12, le=1e12)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Signed = Annotated[float, Field(ge=-1e12, le=1e12)]
Fraction = Annotated[float, Field(ge=1e-3, le=1)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Inertia = Annotated[float, Field(ge=1e-6, allow_inf_nan=True)]

Problem = tuple[str, str]  # a key, and what is wrong with it with the remedy


class Data(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def given(self, *keys: str) -> list[str]:
        named = self.model_fields_set
        return [key for key in keys if key in named and getattr(self, key) is not None]

    def unset(self, **values: Any) -> dict[str, Any]:
        """Those of the values whose key the user left out."""
        given = self.given(*values)
        return {key: value for key, value in values.items() if key not in given}

    def exclusive(self, *keys: str) -> Iterator[Problem]:
        if len(given := self.given(*keys)) > 1:
            yield given[1], f"contradicts {given[0]}; give only one of them"

    def together(self, *keys: str) -> Iterator[Problem]:
        given = self.given(*keys)
        for key in keys:
            if given and key not in given:
                yield key, f"is missing; give it together with {given[0]}"
