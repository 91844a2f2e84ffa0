#!/usr/bin/python3
"""Write the golden iterates that internal/process/sim/oracle_test.go compares the simulator with.

The oracle is a NumPy program that has every published method in whole-network matrix form, and
shares no code with peeropt. Its solve(argv) takes flags of `peeropt sim` and returns each agent's x.
The shards and schedules are made here from a fixed seed.
"""

import argparse
import itertools
import json
import runpy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Flags = dict[str, str | float]
Oracle = Callable[[Sequence[str]], np.ndarray]

FOLDER = Path(__file__).resolve().parent.parent / "internal/process/sim/testdata/oracle"
ROWS = (4, 9, 2, 7, 5, 6)
FEATURES = 3
L2 = 1.5
SCHEDULES = {
    "fixed": ["0-1 1-2 2-3 3-4 4-5 5-0 0-3"],
    # Uneven degrees, agents left alone, and a round without links.
    "changing": ["0-1 1-2 1-3 4-5", "2-3 3-4 0-5", "", "0-1 0-2 0-3 0-4 4-5", "1-4 2-5 2-3"],
    "directed-ring": ["0>1 1>2 2>3 3>4 4>5 5>0"],
    # Balanced rounds of uneven degree, a two-way round, and a round with links of both kinds.
    "directed-changing": ["0>1 1>2 2>0 0>3 3>4 4>0", "", "1>5 5>3 3>1", "0-5 2-4 2-3", "0-1 2>3 3>5 5>2"],
    "unbalanced": ["0>1 1>2 2>3 3>4 4>5 5>0 0>2 0>3 4>1"],
    # An agent that only sends, and so runs low on mass, for most of the cycle.
    "unbalanced-changing": ["0>1 0>2 2>3", "0>4 3>4 4-5", "", "0>5 1>3 5>2", "4>0 2>1"],
}


@dataclass(frozen=True)
class Case:
    """flags are peeropt's. spelt_out replaces those that the oracle says differently."""

    schedule: str
    flags: Flags
    spelt_out: Flags | None = None


def cases() -> Iterator[Case]:
    for schedule, matrix, step in itertools.product(
        ("changing", "directed-changing", "directed-ring"), ("zero", "identity", "mixing"), ("fixed", "spectral", "armijo")
    ):
        # The adaptive rules get room to adapt.
        step_max = 0.04 if step == "fixed" else 0.3
        yield Case(schedule, {"method": "unified", "b-matrix": matrix, "step": step, "step-max": step_max})
    for preset, matrix, step in (("diging", "zero", "fixed"), ("dsg", "zero", "spectral"), ("extra", "mixing", "fixed")):
        for schedule, weights in (("changing", "metropolis"), ("fixed", "lazy")):
            flags: Flags = {"method": preset, "step-max": 0.04 if step == "fixed" else 0.3, "weights": weights}
            yield Case(schedule, flags, {"method": "unified", "b-matrix": matrix, "step": step})
    yield Case("changing", {"method": "unified", "step-max": 0.3, "step-init": 0.02, "step-min": 0.015, "b-scale": 1})
    yield Case("changing", {"method": "unified", "step": "armijo", "step-max": 0.3, "step-min": 0.03, "b-scale": 0.5})
    yield Case("directed-changing", {"method": "unified", "step-max": 0.1, "weights": "lazy"})
    for step, inner in itertools.product(("bb1", "bb2", "fixed"), (1, 2, 4)):
        flags = {"method": "dgm-bb-c", "step": step, "inner": inner, "step-max": 0.04 if step == "fixed" else 0.2}
        yield Case("changing" if inner == 2 else "fixed", flags)
    yield Case("fixed", {"method": "dgm-bb-c", "inner": 3, "step-max": 0.5, "step-init": 0.01, "weights": "lazy"})
    yield Case("directed-ring", {"method": "dgm-bb-c", "inner": 2, "step-max": 0.1})
    for schedule in ("fixed", "changing"):
        yield Case(schedule, {"method": "d-ng", "step-max": 0.1})
        yield Case(schedule, {"method": "near-dgd", "step-max": 0.05})
        for step in ("fixed", "diminishing"):
            yield Case(schedule, {"method": "dgd", "step": step, "step-max": 0.05})
    for schedule, weights in (("fixed", "metropolis"), ("fixed", "lazy"), ("directed-ring", "metropolis")):
        yield Case(schedule, {"method": "d-nc", "step-max": 0.03, "weights": weights})
    for weights in ("metropolis", "lazy"):
        yield Case("fixed", {"method": "nids", "step-max": 0.1, "weights": weights})
        yield Case("fixed", {"method": "nids", "step-max": 0.1, "weights": weights, "l1": 2.5})
    for schedule in SCHEDULES:
        yield Case(schedule, {"method": "push-diging", "step-max": 0.01})
    for schedule in ("fixed", "changing", "directed-ring"):
        yield Case(schedule, {"method": "acc-gt", "step-max": 0.01}, {"mu": L2 / len(ROWS)})
        yield Case(schedule, {"method": "acc-gt", "step-max": 0.02, "mu": 2, "weights": "lazy"})


def write_shards(loss: str, rng: np.random.Generator) -> list[Path]:
    truth, paths = rng.normal(size=FEATURES), []
    for agent, count in enumerate(ROWS):
        rows = rng.normal(size=(count, FEATURES)) * 0.8 + rng.normal(size=FEATURES) * 0.3
        signal = rows @ truth + 0.5 + rng.normal(size=count)
        labels = signal > 0 if loss == "logistic" else signal
        paths.append(FOLDER / f"{loss}-{agent}.csv")
        np.savetxt(paths[-1], np.c_[rows, labels], fmt="%.4g", delimiter=",", header="a,b,c,y", comments="")
    return paths


def golden(oracle: Oracle, case: Case, loss: str, shards: Sequence[Path]) -> str:
    """One line of JSON, whose settings have the names that they have in result.json."""
    flags = case.flags | {"loss": loss, "l2": L2, "rounds": 20}
    argv = [f"--{name}={value}" for name, value in (flags | (case.spelt_out or {})).items()]
    x = oracle([*argv, f"--schedule={FOLDER / case.schedule}.txt", *(f"--data={path}" for path in shards)])
    if not np.abs(x).max() < 1e3:
        raise SystemExit(f"{case} blows up on the {loss} loss, so it would compare rounding errors")
    settings = {name.replace("-", "_"): str(value) if name.startswith("step-") else value for name, value in flags.items()}
    name = ",".join([loss, case.schedule, *(str(value) for value in case.flags.values())])
    return json.dumps({"name": name, "settings": settings | {"schedule": f"{case.schedule}.txt"}, "x": x.tolist()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("oracle", type=Path, help="the oracle's methods.py")
    oracle: Oracle = runpy.run_path(str(parser.parse_args().oracle))["solve"]
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, rounds in SCHEDULES.items():
        (FOLDER / f"{name}.txt").write_text("".join(f"{links}\n" for links in rounds))
    rng, lines = np.random.default_rng(20), []
    for loss in ("logistic", "squares"):
        shards = write_shards(loss, rng)
        lines += [golden(oracle, case, loss, shards) for case in cases()]
    (FOLDER / "golden.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
    print(f"wrote {len(lines)} cases to {FOLDER}")


if __name__ == "__main__":
    main()
