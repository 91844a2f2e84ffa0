class PeeroptError(Exception):
    """peeropt gave no answer. The message is its own."""


class RefusedError(PeeroptError, ValueError):
    """An argument or the data is wrong, or a site's policy does not allow the fit."""


class NotConvergedError(PeeroptError):
    """The run ended without reaching the optimum."""
