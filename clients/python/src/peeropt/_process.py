"""Finds and runs the binary."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ._errors import PeeroptError, RefusedError

_PACKAGED = Path(__file__).parent / "bin" / ("peeropt.exe" if sys.platform == "win32" else "peeropt")
_SECONDS_TO_STOP = 10
REFUSED, UNFINISHED = 2, 3  # exit codes

_REPEATED = {"data", "reference", "partition", "straggle"}  # given once for each value
_CSV_LISTS = {"features", "ignore", "categorical", "positive", "missing_values", "not_missing", "expect"}
_PATHS = {"tls_dir", "policy"}


class Ending(NamedTuple):
    code: int
    output: str
    complaint: str

    def check(self, reword: Callable[[str], str]) -> None:
        if self.code != 0:
            kind = RefusedError if self.code == REFUSED else PeeroptError
            raise kind(reword(self.complaint) or f"peeropt ended with code {self.code}")


def find_binary() -> str:
    if chosen := os.environ.get("PEEROPT_BIN"):
        if found := shutil.which(chosen):
            return found
        raise PeeroptError(f"PEEROPT_BIN is {chosen!r}, which is not a program")
    if found := shutil.which(str(_PACKAGED)) or shutil.which("peeropt"):
        return found
    raise PeeroptError("the peeropt program was not found: install a wheel of a release, put it on PATH, or set PEEROPT_BIN")


def arguments(flags: Mapping[str, object]) -> list[str]:
    args = []
    for keyword, value in flags.items():
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        if value is None:
            values = []
        elif keyword in _PATHS:
            values = [os.path.expanduser(str(value))]
        elif isinstance(value, str) or not hasattr(value, "__iter__"):
            values = [str(value)]
        elif keyword in _REPEATED:
            values = [str(item) for item in value]
        elif keyword in _CSV_LISTS:
            values = [quoted(str(item)) for item in value]
        else:  # a column's values would show in the list of processes, and reach a coordinator
            raise RefusedError(f'{keyword} takes one value; a column goes by its name, as in row_weights="w"')
        args += [f"--{keyword.replace('_', '-')}={text}" for text in values]
    return args


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def run(command: str, args: Sequence[str], folder: Path, progress: bool) -> Ending:
    """Runs a command to its end. Any exception here, such as KeyboardInterrupt, stops it first."""
    prefix, complaint = f"peeropt {command}: ", ""
    # In a group of its own it hears of an interrupt once, from us. A second one would kill it before it told the sites.
    with (folder / "stdout").open("w+", encoding="utf-8", newline="") as output, subprocess.Popen(
        [find_binary(), command, *args],
        stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
        start_new_session=True, creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    ) as process:
        try:
            for line in process.stderr or ():
                if complaint or line.startswith(prefix):
                    complaint += line
                elif progress:
                    print(line, end="", file=sys.stderr, flush=True)
            process.wait()
        finally:
            _stop(process)
        output.seek(0)
        return Ending(process.returncode, output.read(), complaint.removeprefix(prefix).rstrip())


def _stop(process: subprocess.Popen[str]) -> None:
    try:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()


def main() -> None:
    """The `peeropt` command that a wheel installs."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, lambda *_: None)  # the program gets it too, and decides
        sys.exit(subprocess.call([_PACKAGED, *sys.argv[1:]]))
    os.execv(_PACKAGED, ["peeropt", *sys.argv[1:]])
