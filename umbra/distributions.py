"""The usual distributions with symbolic parameters, as umbrae.

>>> from umbra import cumulants, distributions
>>> cumulants(distributions.binomial("n", "p"), 2)
[0, n*p, -n*p^2 + n*p]

Variables with different parameters are uncorrelated. The same call gives the same variable, and `.prime()`
gives another draw.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from ir.terms.node import Operand, Term
from umbra.compute import term_of
from umbra.syntax import distributions as _terms
from umbra.syntax.distributions import Parameter
from umbra.syntax.script import read_scalars

__all__ = [
    "bernoulli",
    "beta",
    "binomial",
    "compound_poisson",
    "exponential",
    "gamma",
    "geometric",
    "multinomial",
    "negative_binomial",
    "normal",
    "poisson",
    "uniform",
]

_P = ParamSpec("_P")


def _read(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_read, value))
    return read_scalars(value) if isinstance(value, str) and not value.isidentifier() else value


def _taking_text(build: Callable[_P, Term]) -> Callable[_P, Term]:
    """Let a parameter be text such as "1 - p" or "σ^2". This is done here, since the parser calls `build`."""

    @wraps(build)
    def call(*arguments: _P.args, **named: _P.kwargs) -> Term:
        return build(*map(_read, arguments), **{name: _read(value) for name, value in named.items()})

    call.__module__ = __name__
    return call


bernoulli = _taking_text(_terms.bernoulli)
beta = _taking_text(_terms.beta)
binomial = _taking_text(_terms.binomial)
exponential = _taking_text(_terms.exponential)
gamma = _taking_text(_terms.gamma)
geometric = _taking_text(_terms.geometric)
multinomial = _taking_text(_terms.multinomial)
negative_binomial = _taking_text(_terms.negative_binomial)
normal = _taking_text(_terms.normal)
poisson = _taking_text(_terms.poisson)
uniform = _taking_text(_terms.uniform)


def compound_poisson(rate: Parameter, summand: Operand | str) -> Term:
    """rate.β.X: the sum of a Poisson number of copies of the umbra or tuple X."""
    return _terms.compound_poisson(_read(rate), term_of(summand))
