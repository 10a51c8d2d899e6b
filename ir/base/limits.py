"""Limits that refuse a request before it exhausts the machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn

import attrs

from ir.base.errors import LimitError, UmbraError
from ir.base.exact import natural, rough


def _limit(default: int, meaning: str) -> int:
    return attrs.field(default=default, metadata={"meaning": meaning})


@attrs.frozen
class Limits:
    """The bounds on one request; `limits` changes them."""

    input: int = _limit(50_000_000, "characters in a script, or in a printed term")
    nesting: int = _limit(20_000, "levels of nesting in a script")
    order: int = _limit(10_000, "order of a moment, or exponent of a sum")
    digits: int = _limit(1_000_000, "digits in one number")
    terms: int = _limit(5_000_000, "terms held in memory")
    memory: int = _limit(700, "megabytes of intermediate results")
    work: int = _limit(100_000_000, "products in one table of moments")
    steps: int = _limit(2_000_000, "rule applications")


_DEFAULT = Limits()
_CURRENT = ContextVar("umbra.limits", default=_DEFAULT)


def current() -> Limits:
    """The limits in force for this thread or task."""
    return _CURRENT.get()


@contextmanager
def limits(**values: int) -> Iterator[Limits]:
    """Change limits inside a `with` block, for this thread or task alone: `limits(order=50_000)`."""
    known = attrs.fields_dict(Limits)
    for name in values.keys() - known.keys():
        raise UmbraError(f"there is no limit called {name}; the limits are {', '.join(known)}")
    changed = attrs.evolve(current(), **{k: natural(v, f"the limit on {k}") for k, v in values.items()})
    token = _CURRENT.set(changed)
    try:
        yield changed
    finally:
        _CURRENT.reset(token)


def refuse(name: str, problem: str, advice: str = "") -> NoReturn:
    """Raise a `LimitError` that says how to raise the limit `name`."""
    allowed = getattr(current(), name)
    raise LimitError(
        f"{problem}, over the limit of {allowed:,}. {advice + ' ' if advice else ''}"
        f"Raise the limit with --max-{name}, or with umbra.limits({name}=...) in Python."
    )


def require(name: str, amount: int, what: str, advice: str = "") -> None:
    """Refuse `amount` if it is over the limit `name`; `what` has a {} for the amount."""
    if amount > getattr(current(), name):
        refuse(name, what.format(rough(amount)), advice)


def require_order(order: int) -> None:
    """Refuse a moment or an exponent of this order, if it is too high."""
    advice = "Check the exponent; large expansions can be counted with --count or streamed with -o FILE."
    require("order", order, "this needs order {}", advice)


def require_bits(bits: int) -> None:
    """Refuse a number of so many bits, if it is too long."""
    require("digits", bits * 30103 // 100000, "this needs a number of about {} digits")


def require_bytes(size: int) -> None:
    """Refuse to hold so many bytes, if they are too many."""
    require("memory", size // 10**6, "this needs about {} MB", "A lower order would work.")


def require_work(products: int) -> None:
    """Refuse to do so many products, if they are too many."""
    require("work", products, "this needs about {} products", "A lower order would work.")


def require_terms(count: int, at_least: bool = False) -> None:
    """Refuse to hold so many terms, if they are too many."""
    require(
        "terms",
        count,
        "the result has " + ("at least " if at_least else "") + "{} terms",
        "Count them with --count or .count(); stream them with -o FILE, .terms() or umbra.write().",
    )
