"""Fit one model across sites that keep their rows.

>>> result = peeropt.fit("outcome ~ age + sex", data=[north, "south.csv"])
>>> result.params, result.bse, result.summary(), result.predict(new)
"""

from ._errors import NotConvergedError, PeeroptError, RefusedError
from ._fit import fit
from ._results import Results

__all__ = ["NotConvergedError", "PeeroptError", "RefusedError", "Results", "fit"]
