"""Compares fits with those of statsmodels on the pooled rows."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import peeropt

CLOSE = {"rtol": 1e-5, "atol": 1e-8}


def fit(formula, rows, **flags):
    return peeropt.fit(formula, [rows.iloc[:120], rows.iloc[120:]], **flags)


def observed(rows):
    return rows.assign(ward=rows.ward.cat.remove_unused_categories())


def assert_same(got, want):
    terms = want.params.index
    assert sorted(got.params.index) == sorted(terms)
    for name in "params", "bse", "tvalues":
        assert_allclose(getattr(got, name)[terms], getattr(want, name), **CLOSE)
    assert_allclose(got.pvalues[terms], want.pvalues, rtol=1e-3)
    assert_allclose(got.cov_params().loc[terms, terms], want.cov_params(), **CLOSE)
    for alpha in 0.05, 0.2:
        assert_allclose(got.conf_int(alpha).loc[terms], want.conf_int(alpha), **CLOSE)
    assert_allclose([got.llf, got.nobs, got.df_resid], [want.llf, want.nobs, want.df_resid], **CLOSE)


def test_logistic(rows):
    formula = "ill ~ age * smoker + sex * ward"
    got = fit(formula, rows)
    want = smf.logit("ill ~ age + smoker + age:smoker + sex * ward", observed(rows)).fit(disp=False)
    assert_same(got, want)
    assert got.params.index[0] == "Intercept" and got.aic == pytest.approx(want.aic)
    assert "converged" in got.summary()

    new = observed(rows).drop(columns="ill").iloc[[7, 3, 5]]
    pd.testing.assert_series_equal(got.predict(new), want.predict(new), **CLOSE)
    assert_allclose(got.predict(new, linear=True), want.fittedvalues[new.index], **CLOSE)


def test_least_squares_without_an_intercept(rows):
    assert_same(fit("cost ~ 0 + ward + age", rows), smf.ols("cost ~ 0 + ward + age", observed(rows)).fit())


def test_poisson_with_an_offset_and_robust_errors(rows):
    got = fit("visits ~ age + offset(log(years))", rows, loss="poisson", std_errors="robust")
    assert_same(got, smf.poisson("visits ~ age", rows, exposure=rows.years).fit(cov_type="HC0", disp=False))


def test_multinomial(rows):
    got = fit("ward ~ age + sex", rows)
    want = smf.mnlogit("code ~ age + sex", rows.assign(code=rows.ward.cat.codes)).fit(disp=False)
    assert list(got.params.columns) == ["b", "a"]
    assert_allclose(got.params.loc[want.params.index], want.params, **CLOSE)
    assert_allclose(got.bse.loc[want.params.index], want.bse, **CLOSE)
    assert_allclose(got.predict(rows[:5])[["c", "b", "a"]], want.predict(rows[:5]), **CLOSE)


def test_cox(rows):
    got = fit("Surv(years, smoker) ~ age", rows)
    want = smf.phreg("years ~ age", rows, status=rows.smoker.to_numpy(), strata=rows.index < 120, ties="efron").fit()
    assert_allclose([got.params["age"], got.bse["age"]], [want.params[0], want.bse[0]], **CLOSE)


def test_what_cannot_be_estimated_is_nan(rows):
    aliased = fit("cost ~ age + twice", rows.assign(twice=2 * rows.age))
    assert list(aliased.params.isna()) == list(aliased.conf_int()[0].isna()) == [False, False, True]
    ridge = fit("cost ~ age", rows, l2=1)
    assert ridge.params.notna().all() and ridge.bse.isna().all() and ridge.cov_params().isna().all(axis=None)


def test_named_sites_and_paths(rows, tmp_path):
    rows[120:].to_csv(tmp_path / "rows.csv", index=False)
    got = peeropt.fit("cost ~ smoker + site", {"north": rows[:120], "St. Mary's": tmp_path / "rows.csv"}, reference={"site": "north"})
    site = pd.Categorical(np.where(rows.index < 120, "north", "St. Mary's"), categories=["north", "St. Mary's"])
    want = smf.ols("cost ~ smoker + site", rows.assign(site=site)).fit()
    assert_same(got, want)
    assert_allclose(got.predict(tmp_path / "rows.csv", site="St. Mary's"), want.fittedvalues[120:], **CLOSE)


@pytest.mark.skipif("HUB" not in os.environ, reason="scripts/clients-test.sh starts the standing sites")
def test_standing_sites():
    hub = {"coordinator": os.environ["HUB"], "tls_dir": Path(os.environ["HUB_KEYS"])}
    with pytest.raises(peeropt.RefusedError, match="glucose"):
        peeropt.fit("readmitted ~ glucose", **hub)
    with pytest.raises(peeropt.PeeroptError, match="not connected") as absent:
        peeropt.fit("readmitted ~ age", expect=["north", "south", "west"], **hub)
    assert absent.type is peeropt.PeeroptError
    got = peeropt.fit("readmitted ~ age + admission", expect=["north", "south", "east"], **hub)
    files = [Path(os.environ["HUB_FILES"], f"{site}.csv") for site in ("north", "south", "east")]
    pooled = pd.concat(pd.read_csv(file, sep=None, engine="python", encoding="utf-8-sig") for file in files)
    assert_same(got, smf.logit("again ~ age + admission", pooled.assign(again=1 * (pooled.readmitted == "yes"))).fit(disp=False))
