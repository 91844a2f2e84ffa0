from __future__ import annotations

import io
import json
import math
import statistics
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from . import _process
from ._names import INTERCEPT, feature_names
from ._sites import Files, Table, check_table


class Summary(str):
    """Text that a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)

    def as_text(self) -> str:
        return str(self)


class Results:
    """A fitted model, with the names of statsmodels. What cannot be estimated, or does not apply, is NaN.

    Attributes:
        params, bse, tvalues, pvalues: Series by term. A multinomial fit has data frames, with a column for each class but the baseline.
        llf, aic, deviance, nobs, df_resid: Numbers.
        notes: What peeropt inferred or left out.
        raw: All of result.json.
    """

    def __init__(self, raw: dict[str, Any], summary: str, flags: dict[str, Any]) -> None:
        self.raw, self._summary = raw, summary
        self._missing_codes = {keyword: flags.get(keyword) for keyword in ("missing_values", "not_missing")}
        self._classes: list[str] = raw["schema"]["label"].get("classes", [])
        values = raw["coefficients"] + ([raw["intercept"]] if "intercept" in raw else [])
        self._index, self._order = _arrange(feature_names(raw["schema"]), self._classes[1:], len(values))

        self._estimates, self._errors = self._column(values), self._column(raw.get("std_errors"))
        if "std_errors" in raw:  # a term that was left out has the value 0 there
            self._estimates = self._estimates.mask(self._errors.isna() & (self._estimates == 0))
        self.params, self.bse = self._by_class(self._estimates), self._by_class(self._errors)
        self.tvalues = self.params / self.bse
        self.pvalues = self._by_class(self._column(raw.get("p_values")))
        self.llf: float = raw.get("log_likelihood", math.nan)
        self.aic: float = raw.get("aic", math.nan)
        self.deviance: float = raw.get("deviance", math.nan)
        self.nobs: int = raw["rows"]
        self.df_resid: int = self.nobs - int(self._estimates.count())
        self.notes: list[str] = raw.get("notes", [])

    def __repr__(self) -> str:
        return f"<peeropt.Results: {self.raw['schema']['recipe']['formula']}, {self.nobs} rows at {len(self.raw['agents'])} sites>"

    def summary(self) -> Summary:
        """What the peeropt command prints."""
        return Summary(self._summary)

    def cov_params(self) -> pd.DataFrame:
        matrix = pd.DataFrame(self.raw.get("covariance"), index=self._index, columns=self._index, dtype=float)
        return matrix.iloc[self._order, self._order]

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals. Where they rest on Student's t, any other alpha needs SciPy."""
        if not 0 < alpha < 1:
            raise ValueError("alpha must be between 0 and 1")
        if alpha == 0.05:
            return pd.DataFrame(self.raw.get("intervals"), index=self._index, columns=[0, 1], dtype=float).iloc[self._order]
        if degrees := self.raw.get("t_degrees"):
            from scipy.stats import t

            reach = t.isf(alpha / 2, degrees)
        else:
            reach = -statistics.NormalDist().inv_cdf(alpha / 2)
        return pd.DataFrame({0: self._estimates - reach * self._errors, 1: self._estimates + reach * self._errors})

    def predict(self, exog: Table, *, linear: bool = False, **flags: Any) -> pd.Series | pd.DataFrame:
        """Gives each row's mean or probability, or with linear its linear predictor.

        A data frame's index is kept, with NaN for rows that ``missing="drop"`` leaves out. A file's rows are indexed by line.
        A multinomial fit gives a column for each class. flags are those of ``peeropt predict``, such as ``site="north"``.
        The fit's ``missing_values`` and ``not_missing`` apply unless others are given.
        """
        check_table(exog)
        recipe = self.raw["schema"]["recipe"]
        inputs = [recipe["formula"].partition("~")[2], recipe.get("site_column", "")]
        with tempfile.TemporaryDirectory(prefix="peeropt-") as folder:
            files, model = Files(Path(folder), model=" ".join(inputs)), Path(folder, "result.json")
            files.add(None, exog)
            model.write_text(json.dumps(self.raw))
            args = _process.arguments({**self._missing_codes, **flags, "result": model, "data": files.paths, "link": linear})
            ending = _process.run("predict", args, Path(folder), progress=False)
            ending.check(files.in_users_terms)
        rows = pd.read_csv(io.StringIO(ending.output), index_col="line", float_precision="round_trip")
        if isinstance(exog, pd.DataFrame):
            rows = rows.reindex(range(1, len(exog) + 1)).set_axis(exog.index)
        if self._classes:
            return rows.iloc[:, 1:].astype(float).set_axis(self._classes[1:] if linear else self._classes, axis=1)
        return rows.iloc[:, -1].astype(float).rename(None)

    def _column(self, values: list[float | None] | None) -> pd.Series:
        return pd.Series(values, index=self._index, dtype=float).iloc[self._order]

    def _by_class(self, column: pd.Series) -> pd.Series | pd.DataFrame:
        if not self._classes:
            return column
        return pd.DataFrame({name: column[name] for name in self._classes[1:]})


def _arrange(terms: list[str], classes: list[str], count: int) -> tuple[pd.Index, list[int]]:
    """Names the values of result.json, and gives the order that puts each intercept first."""
    width = count // max(len(classes), 1)
    order = list(range(width))
    if width > len(terms):
        terms, order = [*terms, INTERCEPT], [width - 1, *order[:-1]]
    index = pd.MultiIndex.from_product([classes, terms]) if classes else pd.Index(terms)
    return index, [start + j for start in range(0, count, width) for j in order]
