"""What the benchmarks share: running commands, and the form of a race."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
Vector = NDArray[np.float64]
Result = dict[str, Any]


@dataclass
class Race:
    """Both sides return seconds. remark is called after them: it may compare their answers, and says what else was seen."""

    name: str
    peer: str
    ours: Callable[[], float]
    theirs: Callable[[], float]
    remark: Callable[[], str] = str
    most_repeats: int = sys.maxsize


@dataclass
class Count:
    """A figure that does not depend on the machine's speed, and so is taken once."""

    name: str
    take: Callable[[], str]


def words(*command: object) -> list[str]:
    return [str(word) for word in command]


def output(*command: object, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(words(*command), env=os.environ | (env or {}), capture_output=True, text=True, timeout=1200)
    require(done.returncode == 0, f"{' '.join(words(*command))} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def printed(*command: object, env: dict[str, str] | None = None) -> float:
    return float(output(*command, env=env))


def whole(*command: object) -> float:
    began = time.perf_counter()
    output(*command)
    return time.perf_counter() - began


def require(holds: object, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


def read_result(folder: Path) -> Result:
    result: Result = json.loads((folder / "result.json").read_text())
    return result


def answer(result: Result) -> Vector:
    """The coefficients and then the intercept of a run that must have converged."""
    require(result["status"] == "converged", f"peeropt ended with {result['status']}: {result['message']}")
    return np.array([*result["coefficients"], result["intercept"]])


def error(x: Vector, optimum: Vector) -> float:
    return float(np.linalg.norm(x - optimum) / np.linalg.norm(optimum))


@dataclass
class Peeropt:
    """Runs the binary in a folder, and remembers the last result."""

    work: Path
    last: Result = field(default_factory=dict)

    def whole(self, *flags: object) -> float:
        seconds = whole(self.work / "peeropt", "run", *flags, "--out", self.work / "out")
        self.last = read_result(self.work / "out")
        return seconds

    def run(self, *flags: object) -> Result:
        self.whole(*flags)
        return self.last
