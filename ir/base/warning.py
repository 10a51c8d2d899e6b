"""The warning for input that has a meaning, but perhaps not the one intended."""

import inspect
import warnings

_PACKAGES = ("umbra", "ir", "rewrite")


class UmbraWarning(UserWarning):
    """Input with two plausible readings. The message says which was taken, and how to choose."""


def warn(message: str) -> None:
    """Issue an `UmbraWarning` that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UmbraWarning, stacklevel=level)
