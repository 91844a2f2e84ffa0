"""Writes a data frame in the form that internal/data/formats/frame.go reads."""

from __future__ import annotations

import datetime
import decimal
import json
import numbers
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ._process import quoted

_MISSING, _UNUSABLE = "NA", "?"
_ROWS_AT_A_TIME = 50_000


def write_frame(frame: pd.DataFrame, path: Path, model: str) -> None:
    """Columns that the model's text cannot mean keep their names and places, but their values stay off the disk."""
    names = [str(name) for name in frame.columns]
    needed = [_may_mean(model, name, number) for number, name in enumerate(names, 1)]
    head = [{"name": name, "levels": _levels(dtype) if need else []} for name, dtype, need in zip(names, frame.dtypes, needed)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"# peeropt frame {json.dumps({'rows': len(frame), 'columns': head})}\n")
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            rows = frame.iloc[start:start + _ROWS_AT_A_TIME]
            columns = [_cells(rows.iloc[:, j]) if need else [_MISSING] * len(rows) for j, need in enumerate(needed)]
            file.writelines(",".join(row) + "\n" for row in zip(*columns))


def _may_mean(model: str, name: str, number: int) -> bool:
    has_dot = re.search(r"(?<![\w.])\.(?![\w.])", model)
    may_be_escaped = not re.fullmatch(r"[\w.]+", name, re.ASCII)
    has_number = re.search(rf"={number}( |$)", model)  # as in --cluster=3
    return bool(has_dot or has_number) or may_be_escaped or name.lower() in model.lower()


def _levels(dtype: object) -> list[str]:
    return [_level_name(level) for level in dtype.categories] if isinstance(dtype, pd.CategoricalDtype) else []


def _level_name(level: object) -> str:
    """A whole number is the same level whether or not its column holds floats."""
    return str(int(level) if isinstance(level, float) and level.is_integer() else level)


def _cells(column: pd.Series) -> list[str]:
    spell: Callable[[object], str] = _cell
    if isinstance(column.dtype, pd.CategoricalDtype):
        spell = _level
    elif column.dtype == "float64":
        spell = repr
    return [_MISSING if missing else spell(value) for value, missing in zip(column.tolist(), column.isna().tolist())]


def _level(value: object) -> str:
    return quoted("'" + _level_name(value))


def _cell(value: object) -> str:
    if isinstance(value, str) or pd.api.types.is_bool(value):
        return _level(value)
    if isinstance(value, (numbers.Real, decimal.Decimal)):
        return repr(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return repr(value / datetime.timedelta(days=1))
    return _UNUSABLE
