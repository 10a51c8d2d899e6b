"""The classical umbral calculus, by lazy term rewriting.

>>> from umbra import normalize, prove
>>> normalize("E[(x.β)^3]")
x^3 + 3*x^2 + x
>>> prove("β.χ ≡ u").verdict
'proved'

The names below are the public interface. Everything else, in `umbra`, `rewrite` and `ir`, may change.
"""

from ir.errors import LimitError, UmbraError
from ir.limits import limits
from ir.node import Term
from ir.polynomial import Polynomial
from rewrite.driver import Step
from rewrite.partitions import compositions, partitions
from rewrite.prover.claims import Claim
from rewrite.prover.results import Result
from rewrite.rules import Equivalence, Guard, Rule, Similarity
from umbra.applications.composite import (
    compose,
    composite_derivative,
    compound_poisson_moment,
    faa_di_bruno,
    generalized_bell,
    laplace_derivative,
)
from umbra.applications.cumulants import (
    boolean_cumulant_from_moments,
    central_moment_from_moments,
    cumulant_from_moments,
    factorial_moment_from_moments,
    free_cumulant_from_moments,
    moment_from_boolean_cumulants,
    moment_from_central_moments,
    moment_from_cumulants,
    moment_from_factorial_moments,
    moment_from_free_cumulants,
)
from umbra.applications.estimators import kstatistic, polykay
from umbra.applications.families import (
    abel,
    appell,
    bell_polynomial,
    lagrange_inversion,
    ordinary_bell_polynomial,
    partition_polynomial,
    sheffer,
    touchard,
)
from umbra.applications.gaussian import edgeworth, hermite
from umbra.compute import generating_function, moments, normalize, steps
from umbra.documents import from_json, to_json
from umbra.dsl import (
    E,
    I,
    adj,
    bell,
    bernoulli,
    chi,
    ddiff,
    declare,
    deriv,
    dot,
    dot_power,
    dsum,
    egf,
    eps,
    equivalent,
    euler,
    falling,
    forall,
    gauss,
    inv,
    scalars,
    sequence,
    similar,
    symbol,
    u,
    ubar,
    umbrae,
    vector,
)
from umbra.graphs import correlation_graph, derivation_graph, to_networkx
from umbra.interop import diff, from_sympy, to_sympy
from umbra.proving import check, prove, simplify, uncorrelated, variables
from umbra.script import parse
from umbra.shards import write_shards
from umbra.streaming import write

__version__ = "0.1.0"

__all__ = [
    "Claim",
    "E",
    "Equivalence",
    "Guard",
    "I",
    "LimitError",
    "Polynomial",
    "Result",
    "Rule",
    "Similarity",
    "Step",
    "Term",
    "UmbraError",
    "abel",
    "adj",
    "appell",
    "bell",
    "bell_polynomial",
    "bernoulli",
    "boolean_cumulant_from_moments",
    "central_moment_from_moments",
    "check",
    "chi",
    "compose",
    "composite_derivative",
    "compositions",
    "compound_poisson_moment",
    "correlation_graph",
    "cumulant_from_moments",
    "ddiff",
    "declare",
    "deriv",
    "derivation_graph",
    "diff",
    "dot",
    "dot_power",
    "dsum",
    "edgeworth",
    "egf",
    "eps",
    "equivalent",
    "euler",
    "faa_di_bruno",
    "factorial_moment_from_moments",
    "falling",
    "forall",
    "free_cumulant_from_moments",
    "from_json",
    "from_sympy",
    "gauss",
    "generalized_bell",
    "generating_function",
    "hermite",
    "inv",
    "kstatistic",
    "lagrange_inversion",
    "laplace_derivative",
    "limits",
    "moment_from_boolean_cumulants",
    "moment_from_central_moments",
    "moment_from_cumulants",
    "moment_from_factorial_moments",
    "moment_from_free_cumulants",
    "moments",
    "normalize",
    "ordinary_bell_polynomial",
    "parse",
    "partition_polynomial",
    "partitions",
    "polykay",
    "prove",
    "scalars",
    "sequence",
    "sheffer",
    "similar",
    "simplify",
    "steps",
    "symbol",
    "to_json",
    "to_networkx",
    "to_sympy",
    "touchard",
    "u",
    "ubar",
    "umbrae",
    "uncorrelated",
    "variables",
    "vector",
    "write",
    "write_shards",
]
