import tempfile

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rows():
    random = np.random.default_rng(1)
    rows = pd.DataFrame({
        "age": random.normal(60, 10, 300),
        "sex": random.choice(["female", "male"], 300),
        "ward": pd.Categorical(random.choice(["c", "a", "b"], 300), categories=["unused", "c", "b", "a"]),
        "smoker": random.random(300) < 0.4,
        "years": random.uniform(1, 3, 300),
    })
    risk = (rows.age - 60) / 15 + 0.5 * rows.smoker
    return rows.assign(
        ill=(risk + random.logistic(size=300) > 0).astype(int),
        cost=risk + random.normal(size=300),
        visits=random.poisson(rows.years * np.exp(risk / 2)),
    )


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, which every test must leave empty."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())
