import os
import signal
import sys
from pathlib import Path

import pytest

import peeropt


def test_refusals_have_peeropts_message(rows):
    with pytest.raises(peeropt.RefusedError, match='data frame south, line 3, column "age": the value is missing'):
        peeropt.fit("ill ~ age", {"north": rows, "south": rows.assign(age=rows.age.mask(rows.index == 2))})
    with pytest.raises(peeropt.RefusedError, match=r"(?s)--formula.*ill ~ age \+"):
        peeropt.fit("ill ~ age +", rows)
    with pytest.raises(peeropt.RefusedError, match="unknown flag: --no-such"):
        peeropt.fit("ill ~ age", rows, no_such=True)
    with pytest.raises(peeropt.RefusedError, match="cannot name a site"):
        peeropt.fit("ill ~ age", {"../north": rows})
    with pytest.raises(peeropt.RefusedError, match="either data"):
        peeropt.fit("ill ~ age")


def test_the_habits_of_statsmodels_get_advice(rows):
    with pytest.raises(peeropt.RefusedError, match='loss="logistic"'):
        peeropt.fit("ill ~ age", rows, family="binomial")
    with pytest.raises(peeropt.RefusedError, match="^weights takes one value.*row_weights"):
        peeropt.fit("ill ~ age", rows, weights=rows.years)


def test_a_run_that_does_not_converge(rows, tmp_path):
    with pytest.raises(peeropt.NotConvergedError, match="--rounds"):
        peeropt.fit("ill ~ age", [rows, rows], method="dgd", rounds=20, out=tmp_path / "out")
    assert (tmp_path / "out" / "report.html").exists()


def test_peeropt_bin_comes_first(rows, monkeypatch, tmp_path):
    monkeypatch.setenv("PEEROPT_BIN", str(tmp_path / "absent"))
    with pytest.raises(peeropt.PeeroptError, match="PEEROPT_BIN"):
        peeropt.fit("ill ~ age", rows)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_an_interrupt_stops_the_run(rows, scratch, monkeypatch):
    seen = {}

    class Terminal:
        def write(self, text):
            if "agents" in text:
                (folder,) = scratch.iterdir()
                seen.update(mode=folder.stat().st_mode & 0o777, frame=next(folder.glob("*/*.data")).read_text())
                seen.update(child=Path(f"/proc/self/task/{os.getpid()}/children").read_text().split())
                os.kill(os.getpid(), signal.SIGINT)

        def flush(self):
            pass

    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt):
        peeropt.fit("ill ~ age", [rows, rows], delay="2s")
    assert seen["mode"] == 0o700 and "female" not in seen["frame"]
    assert len(seen["child"]) == 1 and not Path("/proc", seen["child"][0]).exists()
