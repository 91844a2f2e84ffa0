"""The benchmarks' data, made from fixed seeds."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from sklearn.datasets import dump_svmlight_file

FEATURES = 100


@dataclass
class Files:
    """Writes each file once, and keeps it in a folder."""

    folder: Path

    def kept(self, name: str, write: Callable[[Path], None]) -> Path:
        path, unfinished = self.folder / name, self.folder / f"unfinished-{name}"
        if not path.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            write(unfinished)
            unfinished.rename(path)
        return path

    def dense(self, rows: int) -> Path:
        return self.kept(f"dense-{rows}.csv", partial(write_dense, rows=rows, scaled=True))

    def unscaled(self, rows: int) -> Path:
        return self.kept(f"unscaled-{rows}.csv", partial(write_dense, rows=rows, scaled=False))

    def repeated(self, rows: int, times: int) -> Path:
        return self.kept(f"dense-{rows}-times-{times}.csv", partial(write_repeated, source=self.dense(rows), times=times))

    def wide(self) -> Path:
        return self.kept("wide.svm", write_wide)


def write_dense(path: Path, rows: int, scaled: bool) -> None:
    """Correlated columns, if scaled then from 0.1 to 100, and a logistic label."""
    rng = np.random.default_rng(1)
    columns = np.arange(FEATURES)
    a = rng.normal(size=(rows, FEATURES)) @ np.linalg.cholesky(0.8 ** np.abs(columns[:, None] - columns)).T
    labels = rng.random(rows) < 1 / (1 + np.exp(-a @ rng.normal(size=FEATURES) / 5))
    header = ",".join([f"x{j}" for j in columns] + ["y"])
    scales = np.logspace(-1, 2, FEATURES) if scaled else np.ones(FEATURES)
    np.savetxt(path, np.c_[a * scales, labels], fmt="%.6g", delimiter=",", header=header, comments="")


def write_repeated(path: Path, source: Path, times: int) -> None:
    with path.open("wb") as out:
        for turn in range(times):
            with source.open("rb") as rows:
                if turn > 0:
                    rows.readline()
                shutil.copyfileobj(rows, out)


def write_wide(path: Path) -> None:
    """200,000 LIBSVM rows of about 50 words each, from 100,000 with Zipf-like frequencies."""
    rows, vocabulary, per_row = 200_000, 100_000, 50
    rng = np.random.default_rng(3)
    frequency = 1 / np.arange(1, vocabulary + 1) ** 0.9
    words = rng.choice(vocabulary, rows * per_row, p=frequency / frequency.sum())
    a = sp.csr_matrix((np.ones(len(words)), words, np.arange(0, len(words) + 1, per_row)), shape=(rows, vocabulary))
    a.sum_duplicates()
    a.data[:] = 1
    margin = a @ (rng.normal(size=vocabulary) * (rng.random(vocabulary) < 0.1))
    labels = 2 * (rng.random(rows) < 1 / (1 + np.exp(margin.mean() - margin))) - 1
    dump_svmlight_file(a, labels, str(path), zero_based=False)
