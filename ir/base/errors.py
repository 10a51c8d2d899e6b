"""The errors that a user can cause."""


class UmbraError(Exception):
    """Bad input, or a request that has no answer."""


class LimitError(UmbraError):
    """A request that exceeds one of the limits."""


def brief(value: object, width: int = 60) -> str:
    """A user's value, short enough for a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        return f"a very large {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."
