"""How any part of the backend hands a call back to NetworkX."""


class LeftToNetworkX(Exception):
    """Raised when only NetworkX's own code can give a call's answer, or its exception."""
