from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

from . import _process
from ._errors import NotConvergedError, RefusedError
from ._results import Results
from ._sites import Data, Files, list_sites

_IN_PLACE_OF_STATSMODELS = {
    "family": 'pass loss, as in loss="logistic" or loss="poisson"',
    "cov_type": 'pass std_errors="robust", or cluster with the name of a column',
    "offset": "write offset(x) in the formula",
    "exposure": "write offset(log(x)) in the formula",
}


def fit(formula: str, data: Data | None = None, *, coordinator: str | None = None, progress: bool = True, **flags: Any) -> Results:
    """Fits a model across sites, and gives the answer that pooling their rows would.

    Args:
        formula: The model in R's notation, such as ``"outcome ~ age + factor(ward)"``.
        data: For a run on this machine, a data frame or a path for each site: a list, or a dict by the sites' names.
        coordinator: In place of data, the ``host:port`` of a coordinator with standing sites.
        progress: Whether to print progress to standard error.
        flags: Any flag of ``peeropt run`` or ``peeropt fit``, with ``_`` for ``-``, such as
            ``loss="poisson"``, ``missing="drop"``, ``reference={"sex": "male"}`` or ``tls_dir="certs/registry"``.

    Raises:
        RefusedError: An argument or the data is wrong, or a site's policy does not allow the fit.
        NotConvergedError: The run ended without reaching the optimum.
        PeeroptError: The base of those, and any other failure.
    """
    sites = list_sites(data)
    if bool(sites) == (coordinator is not None):
        raise RefusedError("give either data, for a run on this machine, or coordinator")
    for keyword, advice in _IN_PLACE_OF_STATSMODELS.items():
        if keyword in flags:
            raise RefusedError(f"there is no argument {keyword}; {advice}")
    with tempfile.TemporaryDirectory(prefix="peeropt-") as folder:
        out = Path(flags.pop("out", None) or folder).expanduser()
        args = _process.arguments({"formula": formula, "coordinator": coordinator, **flags})
        files = Files(Path(folder), model=" ".join(args))
        for name, table in sites:
            files.add(name, table)
        args += _process.arguments({"data": files.paths, "out": out})
        ending = _process.run("run" if sites else "fit", args, Path(folder), progress)
        if ending.code == _process.UNFINISHED and not ending.complaint:
            raise NotConvergedError(json.loads((out / "result.json").read_bytes())["message"])
        ending.check(files.in_users_terms)
        return Results(json.loads((out / "result.json").read_bytes()), ending.output, flags)
