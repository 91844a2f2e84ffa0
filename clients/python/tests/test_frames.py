"""A data frame must arrive intact."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest

import peeropt


def test_every_digit_arrives():
    y = 1 + np.arange(20) * 2.0**-50
    got = peeropt.fit("I((y - 1) * 1125899906842624) ~ x", pd.DataFrame({"x": range(20), "y": y}), loss="squares")
    assert got.params["x"] == pytest.approx(1, abs=1e-9)


def test_text_stays_text():
    levels = ["NA", "", " a", "a", "1", "1.0", "007", "=1+1", "'", 'say "hi", twice', "two\nlines", "#N/A", "2024-01-01", "Ünï", "$(id)"]
    name = 'odd, "name" = $HOME; #1'
    column = pd.Categorical(levels * 5 + [None], categories=levels)
    rows = pd.DataFrame({name: column, "y": 10.0 * column.codes})
    got = peeropt.fit(f"y ~ `{name}`", [rows, rows], missing="drop")
    want = {"Intercept": 0, **{f"{name}[T.{level}]": 10 * k for k, level in enumerate(levels) if k}}
    assert got.params.to_dict() == pytest.approx(want, abs=1e-6) and list(got.params.index) == list(want)
    assert got.nobs == 150
    assert got.predict(rows.astype({name: object})).tolist() == pytest.approx([*rows.y[:-1], np.nan], abs=1e-6, nan_ok=True)


def test_the_first_category_that_is_left_is_the_baseline(rows):
    rows = rows.assign(outcome=pd.Categorical(rows.ill, categories=[1, 0]), age=rows.age.mask(rows.ward == "c"))
    got = peeropt.fit("outcome ~ age + ward", rows, missing="drop", agents=2)
    assert list(got.params.index) == ["Intercept", "age", "ward[T.a]"] and got.params["age"] < 0


DAYS = [0, 1, 3, 8, 20]


@pytest.mark.parametrize("column", [
    pd.array([*DAYS, None], dtype="Int64"),
    [*map(decimal.Decimal, DAYS), None],
    pd.to_timedelta([*DAYS, None], "D"),
    pd.to_datetime([*DAYS, None], unit="D", utc=True).tz_convert("Asia/Tokyo"),
    [*(datetime.date(1970, 1, 1 + day) for day in DAYS), None],
])
def test_kinds_of_number(column):
    got = peeropt.fit("y ~ x", pd.DataFrame({"x": column, "y": [*DAYS, 99]}), missing="drop")
    assert got.params.tolist() == pytest.approx([0, 1], abs=1e-6)


def test_other_objects_matter_only_if_used(rows):
    rows = rows[["age", "cost"]].assign(history=[[1, 2]] * len(rows))
    with pytest.raises(peeropt.RefusedError, match='data frame 1, column "history"'):
        peeropt.fit("cost ~ .", rows)
    assert list(peeropt.fit("cost ~ .", rows, ignore=["history"]).params.index) == ["Intercept", "age"]


def test_a_flag_may_number_its_column(rows):
    by_name, by_number = (peeropt.fit("cost ~ age", rows, row_weights=column) for column in ("years", 5))
    pd.testing.assert_series_equal(by_number.params, by_name.params)


def test_predict_keeps_the_fits_missing_values(rows):
    rows.loc[0, "age"] = -999
    got = peeropt.fit("cost ~ age", rows, missing_values=[-999], missing="drop")
    assert list(got.predict(rows[:2]).isna()) == [True, False]
    assert got.predict(rows[:2], missing_values=None).notna().all()
