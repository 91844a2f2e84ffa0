"""Logistic fits to wide, sparse rows, beside LIBLINEAR."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from sklearn.datasets import load_svmlight_file

from generated import Files
from measure import Peeropt, Race, Vector, answer, require, whole


class Wide:
    def __init__(self, peeropt: Peeropt, files: Files) -> None:
        self.peeropt, self.files, self.model = peeropt, files, peeropt.work / "liblinear.model"

    def races(self) -> list[Race]:
        return [
            Race("Wide, `--l2 1`", "LIBLINEAR", partial(self.ours, "--l2", 1),
                 partial(self.theirs, "-s 0 -c 1 -B 1 -e 1e-7"), partial(self.remark, l1=0, l2=1)),
            Race("Wide, `--l1 3`", "LIBLINEAR", partial(self.ours, "--l1", 3),
                 partial(self.theirs, "-s 6 -c 0.3333 -B 1 -e 1e-6"), partial(self.remark, l1=3, l2=0), most_repeats=2),
        ]

    def ours(self, *penalty: object) -> float:
        return self.peeropt.whole("--data", self.files.wide(), "--agents", 8, "--tol", 1e-5, *penalty)

    def theirs(self, flags: str) -> float:
        return whole("liblinear-train", "-q", *flags.split(), self.files.wide(), self.model)

    @cached_property
    def pooled(self) -> Any:
        return load_svmlight_file(str(self.files.wide()), zero_based=False)

    def objective(self, x: Vector, l1: float, l2: float) -> float:
        (rows, labels), w = self.pooled, x[:-1]
        return float(np.logaddexp(0, -labels * (rows @ w + x[-1])).sum() + l1 * np.abs(w).sum() + l2 / 2 * w @ w)

    def their_answer(self) -> Vector:
        head, weights = self.model.read_text().split("\nw\n")
        x: Vector = np.array(weights.split(), dtype=float)
        return x if "label 1 -1" in head else -x

    def remark(self, l1: float, l2: float) -> str:
        """LIBLINEAR also penalises the intercept, so its answer is near the optimum, and ours must be no worse."""
        result = self.peeropt.last
        ours, theirs = (self.objective(x, l1, l2) for x in (answer(result), self.their_answer()))
        require(theirs * (1 - 1e-4) <= ours <= theirs * (1 + 1e-9), f"peeropt's objective is {ours}, and LIBLINEAR's {theirs}")
        return f"{result['bytes_sent'] / 1e9:.2f} GB sent in {result['exchanges']} exchanges"
