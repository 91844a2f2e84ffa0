"""Names coefficients as statsmodels does."""

from __future__ import annotations

import itertools
from typing import Any

INTERCEPT = "Intercept"


def feature_names(schema: dict[str, Any]) -> list[str]:
    """In the order of result.json, where the first variable of an interaction varies fastest."""
    names = []
    for term in schema["recipe"].get("terms", []):
        parts = [_part_names(schema["columns"][part["variable"]], part.get("all_levels", False)) for part in reversed(term)]
        names += [":".join(reversed(product)) for product in itertools.product(*parts)]
    return names


def _part_names(column: dict[str, Any], all_levels: bool) -> list[str]:
    name, levels = column["name"], column.get("levels")
    if not levels:
        return [name]
    return [f"{name}[{level}]" for level in levels] if all_levels else [f"{name}[T.{level}]" for level in levels[1:]]
