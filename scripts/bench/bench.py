"""Runs peeropt and its peers in turn, checks the answers, and prints median ratios. scripts/bench.sh sets it up."""

import argparse
import json
import statistics
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import widearea
from crossval import CrossValidation
from dense import Dense
from generated import Files
from measure import HERE, Count, Peeropt, Race, answer, error, printed, require, whole
from wide import Wide

ONE_CORE = {"OPENBLAS_NUM_THREADS": "1", "GOMAXPROCS": "1"}
NARROW = 1000  # coefficients at most


def mpi_round(agents: int, dim: int, rounds: int) -> float:
    mpirun = f"mpirun -n {agents} --oversubscribe --allow-run-as-root"
    mpirun += " --mca btl tcp,self --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
    return 1 / printed(*mpirun.split(), sys.executable, HERE / "mpi_tracking.py", dim, rounds, env={"OPENBLAS_NUM_THREADS": "1"})


class Bench:
    def __init__(self, work: Path, cache: Path) -> None:
        self.peeropt, self.files = Peeropt(work), Files(cache)
        self.dense = Dense(self.peeropt, self.files)

    def our_round(self, agents: int, dim: int, rounds: int) -> float:
        flags = f"--method diging --graph ring --drop 0 --tol 0 --agents {agents} --dim {dim} --rounds {rounds}"
        result = self.peeropt.run(*flags.split())
        require(result["rounds"] == rounds, f"peeropt ran {result['rounds']} of {rounds} rounds")
        return float(result["seconds"]) / rounds

    def part(self, name: str, peer: str, job: str, rows: int, env: dict[str, str]) -> Race:
        return Race(
            name, peer,
            lambda: printed(self.peeropt.work / "probe", job, self.files.dense(rows), env=env),
            lambda: printed(sys.executable, HERE / "peers.py", job, self.files.dense(rows), env=env),
        )

    def races(self, a9a: Path | None) -> Iterator[Race]:
        for size in (8, 10, 10_000), (25, 10, 4000), (8, 10_000, 4000):
            name = f"DIGing round, {size[0]} agents, d = {size[1]:,}"
            yield Race(name, "mpi4py", partial(self.our_round, *size), partial(mpi_round, *size))
        dense = self.dense
        yield Race("Logistic fit, 200,000 × 100", "scikit-learn", dense.our_fit, dense.scikit_fit)
        yield Race("Masked fit, 200,000 × 100", "peeropt unmasked", partial(dense.our_fit, masked=True), dense.our_fit, dense.cost_of_masks)
        if a9a:
            ours = partial(whole, self.peeropt.work / "peeropt", "run", "--data", a9a, "--agents", 8, "--l2", 1)
            yield Race("a9a, whole command", "scikit-learn", ours, partial(whole, sys.executable, HERE / "peers.py", "libsvm", a9a))
        yield from Wide(self.peeropt, self.files).races()
        yield CrossValidation(self.peeropt, self.files).race()
        for rows in 2000, 25_000, 200_000:
            yield self.part(f"Gradient, {rows:,} × 100, one core", "NumPy", "gradient", rows, ONE_CORE)
        yield self.part("Reading a CSV, 200,000 × 100", "pandas", "read", 200_000, {})

    def counts(self, cases: Path | None, folder: Path | None) -> Iterator[Count]:
        yield Count("Peak memory of a site, 2,000,000 × 100", partial(self.dense.peak_memory, times=10))
        if cases:
            for case in json.loads(cases.read_text()):
                if len(case["files"]) == 1 and len(case["x"]) <= NARROW:
                    yield Count(f"Exchanges, {case['name']}", partial(self.exchanges, case, folder or cases.parent))

    def exchanges(self, case: dict[str, Any], folder: Path) -> str:
        network = "--agents 8 --split sorted --graph ring --drop 0.25"
        result = self.peeropt.run("--data", folder / case["files"][0], *case["flags"], *network.split())
        distance = error(answer(result), np.array(case["x"]))
        require(distance <= 10 * result["settings"]["tol"], f"{case['name']} ends {distance:.1e} from its optimum")
        return f"{result['exchanges']}, to within {distance:.0e}"


def shown(seconds: float) -> str:
    return f"{seconds * 1e6:.0f} µs" if seconds < 1e-3 else f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(*cells: str) -> None:
    print(f"\n| {' | '.join(cells)} |\n{'|---' * len(cells)}|", flush=True)


def print_race(race: Race, repeats: int) -> None:
    ours, theirs = zip(*((race.ours(), race.theirs()) for _ in range(min(repeats, race.most_repeats))))
    ratios = sorted(b / a for a, b in zip(ours, theirs))
    times = shown(statistics.median(ours)), race.peer, shown(statistics.median(theirs))
    print_row(race.name, *times, f"{statistics.median(ratios):.2f}×", f"{ratios[0]:.2f} to {ratios[-1]:.2f}", race.remark())


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench.sh", description=__doc__)
    parser.add_argument("work", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--a9a", type=Path, help="LIBSVM's a9a file; without it that row is left out")
    parser.add_argument("--cases", type=Path, help="a JSON list of {name, files, flags, x}, where x is the optimum, to count exchanges on")
    parser.add_argument("--case-dir", type=Path, help="the folder of the cases' files (default that of --cases)")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the generated data, 2.2 GB, for the next run")
    parser.add_argument("--repeats", type=int, default=5, help="how often each pair runs; the wide lasso runs at most twice")
    parser.add_argument("--only", action="append", help="run only the rows whose name holds this; may be repeated")
    parser.add_argument("--wide-area", action="store_true", help="in place of all rows, fit over a slow network of namespaces; needs root")
    options = parser.parse_args()
    bench = Bench(options.work, options.cache or options.work)
    if options.wide_area:
        print_head(*widearea.HEADINGS)
        for cells in widearea.rows(bench.peeropt, bench.files):
            print_row(*cells)
        return

    def wanted(name: str) -> bool:
        return any(part.lower() in name.lower() for part in options.only or [""])

    races = [race for race in bench.races(options.a9a) if wanted(race.name)]
    counts = [count for count in bench.counts(options.cases, options.case_dir) if wanted(count.name)]
    if options.repeats < 1 or not (races or counts):
        parser.error("--repeats must be at least 1, and --only must match a row")
    if races:
        print_head("Work", "peeropt", "Peer", "Peer's time", "Ratio", "Range", "Also")
    for race in races:
        print_race(race, options.repeats)
    if counts:
        print_head("Count", "peeropt")
    for count in counts:
        print_row(count.name, count.take())


if __name__ == "__main__":
    main()
