"""Runs peeropt and its peers in turn, and prints median ratios. scripts/bench.sh sets it up."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression

HERE = Path(__file__).resolve().parent
ONE_CORE = {"OPENBLAS_NUM_THREADS": "1", "GOMAXPROCS": "1"}
ACCURACY = 1e-6


@dataclass
class Race:
    """Both sides return seconds."""

    name: str
    peer: str
    ours: Callable[[], float]
    theirs: Callable[[], float]


def output(*command: object, env: dict[str, str] | None = None) -> str:
    done = subprocess.run([str(word) for word in command], env=os.environ | (env or {}), capture_output=True, text=True, timeout=600)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def printed(*command: object, env: dict[str, str] | None = None) -> float:
    return float(output(*command, env=env))


def whole(*command: object) -> float:
    began = time.perf_counter()
    output(*command)
    return time.perf_counter() - began


class Bench:
    def __init__(self, work: Path) -> None:
        self.work = work

    def run(self, *flags: object) -> dict[str, Any]:
        output(self.work / "peeropt", "run", *flags, "--out", self.work / "out")
        return json.loads((self.work / "out" / "result.json").read_text())

    def our_round(self, agents: int, dim: int, rounds: int) -> float:
        flags = f"--method diging --graph ring --drop 0 --tol 0 --agents {agents} --dim {dim} --rounds {rounds}"
        return self.run(*flags.split())["seconds"] / rounds

    @staticmethod
    def mpi_round(agents: int, dim: int, rounds: int) -> float:
        mpirun = f"mpirun -n {agents} --oversubscribe --allow-run-as-root"
        mpirun += " --mca btl tcp,self --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
        return 1 / printed(*mpirun.split(), sys.executable, HERE / "mpi_tracking.py", dim, rounds, env={"OPENBLAS_NUM_THREADS": "1"})

    def table(self, rows: int) -> Path:
        """Correlated columns on scales from 0.1 to 100, and a logistic label."""
        path = self.work / f"dense-{rows}.csv"
        if not path.exists():
            rng = np.random.default_rng(1)
            columns = np.arange(100)
            a = rng.normal(size=(rows, 100)) @ np.linalg.cholesky(0.8 ** np.abs(columns[:, None] - columns)).T
            labels = rng.random(rows) < 1 / (1 + np.exp(-a @ rng.normal(size=100) / 5))
            header = ",".join([f"x{j}" for j in columns] + ["y"])
            np.savetxt(path, np.c_[a * np.logspace(-1, 2, 100), labels], fmt="%.6g", delimiter=",", header=header, comments="")
        return path

    @cached_property
    def pooled(self) -> tuple[np.ndarray, np.ndarray]:
        table = pd.read_csv(self.table(200_000)).to_numpy(float)
        return np.ascontiguousarray(table[:, :-1]), table[:, -1].copy()

    def scikit(self, tol: float) -> np.ndarray:
        model = LogisticRegression(C=1, solver="newton-cholesky", tol=tol).fit(*self.pooled)
        return np.r_[model.coef_.ravel(), model.intercept_]

    @cached_property
    def optimum(self) -> np.ndarray:
        return self.scikit(1e-12)

    def accurate(self, x: np.ndarray) -> bool:
        return bool(np.linalg.norm(x - self.optimum) <= ACCURACY * np.linalg.norm(self.optimum))

    @cached_property
    def loosest_tol(self) -> float:
        """scikit-learn's tolerance is on the gradient, so it gets the loosest that gives the accuracy."""
        return next(tol for tol in 10.0 ** -np.arange(1, 13) if self.accurate(self.scikit(tol)))

    def scikit_fit(self) -> float:
        tol, began = self.loosest_tol, time.perf_counter()
        self.scikit(tol)
        return time.perf_counter() - began

    def our_fit(self) -> float:
        result = self.run("--data", self.table(200_000), "--agents", 8, "--l2", 1, "--tol", ACCURACY)
        if not self.accurate(np.r_[result["coefficients"], result["intercept"]]):
            sys.exit("peeropt's fit is not the pooled optimum")
        return result["seconds"]

    def parts(self, job: str, rows: int, env: dict[str, str]) -> tuple[Callable[[], float], Callable[[], float]]:
        return (
            lambda: printed(self.work / "probe", job, self.table(rows), env=env),
            lambda: printed(sys.executable, HERE / "peers.py", job, self.table(rows), env=env),
        )

    def races(self, a9a: Path | None) -> Iterator[Race]:
        for size in (8, 10, 10_000), (25, 10, 4000), (8, 10_000, 4000):
            name = f"DIGing round, {size[0]} agents, d = {size[1]:,}"
            yield Race(name, "mpi4py", partial(self.our_round, *size), partial(self.mpi_round, *size))
        yield Race("Logistic fit, 200,000 × 100", "scikit-learn", self.our_fit, self.scikit_fit)
        if a9a:
            ours = partial(whole, self.work / "peeropt", "run", "--data", a9a, "--agents", 8, "--l2", 1)
            yield Race("a9a, whole command", "scikit-learn", ours, partial(whole, sys.executable, HERE / "peers.py", "libsvm", a9a))
        for rows in 2000, 25_000, 200_000:
            yield Race(f"Gradient, {rows:,} × 100, one core", "NumPy", *self.parts("gradient", rows, ONE_CORE))
        yield Race("Reading a CSV, 200,000 × 100", "pandas", *self.parts("read", 200_000, {}))


def shown(seconds: float) -> str:
    return f"{seconds * 1e6:.0f} µs" if seconds < 1e-3 else f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh", description=__doc__)
    parser.add_argument("work", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--a9a", type=Path, help="LIBSVM's a9a file; without it that row is left out")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default="", help="run only the rows whose name holds this")
    options = parser.parse_args()
    print("| Work | peeropt | Peer | Peer's time | Ratio | Range |\n|---|---|---|---|---|---|", flush=True)
    for race in Bench(options.work).races(options.a9a):
        if options.only.lower() not in race.name.lower():
            continue
        ours, theirs = zip(*((race.ours(), race.theirs()) for _ in range(options.repeats)))
        ratios = sorted(b / a for a, b in zip(ours, theirs))
        cells = race.name, shown(statistics.median(ours)), race.peer, shown(statistics.median(theirs))
        print(f"| {' | '.join(cells)} | {statistics.median(ratios):.2f}× | {ratios[0]:.2f} to {ratios[-1]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
