"""The usual distributions with symbolic parameters, as umbrae.

>>> from umbra import cumulants, distributions
>>> cumulants(distributions.binomial("n", "p"), 2)
[0, n*p, -n*p^2 + n*p]

Variables with different parameters are uncorrelated. The same call gives the same variable, and `.prime()`
gives another draw.
"""

from umbra.syntax.distributions import (
    bernoulli,
    beta,
    binomial,
    compound_poisson,
    exponential,
    gamma,
    geometric,
    multinomial,
    negative_binomial,
    normal,
    poisson,
    uniform,
)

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
