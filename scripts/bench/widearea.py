"""One fit over a slow network: direct and relayed, masked and not."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path

from dense import ACCURACY
from generated import Files
from measure import Peeropt, Result, answer, error, output, read_result, require, words
from slownet import Host, slow_network

SITES, ROWS = [f"site-{number}" for number in range(8)], 16_000
MODEL = "--l2", 1, "--tol", ACCURACY
HEADINGS = "Links", "Sums", "Exchanges", "Sent by all agents", "On the wire", "Time"


def start(host: Host, work: Path, undo: ExitStack, name: str, *args: object) -> None:
    command = words("ip", "netns", "exec", host.namespace, work / "peeropt", *args, "--tls-dir", work / "certs" / name)
    process = undo.enter_context(subprocess.Popen([*command, "--log-level", "error"], stdout=subprocess.DEVNULL))
    undo.callback(process.kill)


def fit(hosts: list[Host], work: Path, relayed: bool, masked: bool) -> Result:
    hub, *sites = hosts
    address = f"{hub.address}:7700"
    with ExitStack() as undo:
        for name, host in zip(SITES, sites):
            port = ["--outbound-only"] if relayed else ["--listen", ":7701"]
            start(host, work, undo, name, "agent", "--coordinator", address, "--data", work / "shards" / f"{name}.csv", *port)
        output(
            "ip", "netns", "exec", hub.namespace, work / "peeropt", "coordinator", "--listen", address, "--expect", ",".join(SITES),
            "--tls-dir", work / "certs" / "coordinator", "--graph", "exponential", "--drop", 0, "--out", work / "hub",
            *MODEL, *["--relay"] * relayed, *["--mask"] * masked,
        )
    return read_result(work / "hub")


def rows(peeropt: Peeropt, files: Files) -> Iterator[tuple[str, ...]]:
    work, data = peeropt.work, files.dense(ROWS)
    output(work / "peeropt", "certs", "--out", work / "certs", *SITES)
    output(work / "peeropt", "split", "--data", data, "--agents", len(SITES), "--out", work / "shards")
    pooled = answer(peeropt.run("--data", data, "--agents", 1, *MODEL))
    for relayed, masked in product([False, True], repeat=2):
        with slow_network(1 + len(SITES)) as hosts:
            result = fit(hosts, work, relayed, masked)
        require(error(answer(result), pooled) <= 10 * ACCURACY, "the fit is not that of the pooled rows")
        require(bool(result.get("relayed_links")) == relayed and result["masked"] == masked, "the run is not the case that was asked for")
        sizes = (f"{size / 1e6:.1f} MB" for size in (result["bytes_sent"], sum(host.bytes_sent for host in hosts)))
        kind = "Relayed" if relayed else "Direct", "Masked" if masked else "Plain"
        yield *kind, str(result["exchanges"]), *sizes, f"{result['seconds']:.1f} s"
