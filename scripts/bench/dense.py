"""Logistic fits to tables of 100 columns: their time, with and without masks, and their memory."""

import os
import socket
import subprocess
import time
from functools import cached_property

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

from generated import FEATURES, Files
from measure import Peeropt, Result, Vector, answer, error, read_result, require, words

ROWS, ACCURACY = 200_000, 1e-6


class Dense:
    def __init__(self, peeropt: Peeropt, files: Files) -> None:
        self.peeropt, self.files = peeropt, files
        self.exchanges: dict[bool, int] = {}

    @cached_property
    def pooled(self) -> tuple[Vector, Vector]:
        table = pd.read_csv(self.files.dense(ROWS)).to_numpy(float)
        return np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()

    def scikit(self, tol: float) -> Vector:
        model = LogisticRegression(C=1, solver="newton-cholesky", tol=tol).fit(*self.pooled)
        return np.append(model.coef_, model.intercept_)

    @cached_property
    def optimum(self) -> Vector:
        return self.scikit(1e-12)

    @cached_property
    def loosest_tol(self) -> float:
        """scikit-learn's tolerance is on the gradient, so it gets the loosest that gives the accuracy."""
        return next(tol for tol in (10.0**-k for k in range(1, 13)) if error(self.scikit(tol), self.optimum) <= ACCURACY)

    def scikit_fit(self) -> float:
        tol, began = self.loosest_tol, time.perf_counter()
        self.scikit(tol)
        return time.perf_counter() - began

    def check(self, result: Result) -> None:
        require(error(answer(result), self.optimum) <= ACCURACY, "peeropt's fit is not the pooled optimum")

    def our_fit(self, masked: bool = False) -> float:
        result = self.peeropt.run("--data", self.files.dense(ROWS), "--agents", 8, "--l2", 1, "--tol", ACCURACY, *["--mask"] * masked)
        self.check(result)
        require(result["masked"] == masked, "--mask was not obeyed")
        self.exchanges[masked] = result["exchanges"]
        return float(result["seconds"])

    def cost_of_masks(self) -> str:
        return f"{self.exchanges[True]} exchanges, {self.exchanges[True] - self.exchanges[False]} more than without"

    def peak_memory(self, times: int) -> str:
        """One site holds the rows so many times over. Under as many times the penalty, the optimum is the same."""
        binary, out, data = self.peeropt.work / "peeropt", self.peeropt.work / "site", self.files.repeated(ROWS, times)
        with socket.create_server(("127.0.0.1", 0)) as spare:
            address = f"127.0.0.1:{spare.getsockname()[1]}"
        hub = words(binary, "coordinator", "--listen", address, "--agents", 1, "--l2", times, "--tol", ACCURACY)
        site = words(binary, "agent", "--coordinator", address, "--data", data, "--out", out, "--log-level", "error")
        with subprocess.Popen(hub, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as coordinator:
            try:
                _, status, usage = os.wait4(subprocess.Popen(site, stdout=subprocess.DEVNULL).pid, 0)
            finally:
                coordinator.kill()
        require(status == 0, "the site failed")
        self.check(read_result(out))
        peak = usage.ru_maxrss * 1024
        return f"{peak / 1e9:.2f} GB, {peak / (8 * ROWS * times * FEATURES):.2f} times its numbers"
