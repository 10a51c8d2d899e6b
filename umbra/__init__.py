"""The classical umbral calculus, by lazy term rewriting.

>>> from umbra import normalize, prove
>>> normalize("E[(x.β)^3]")
x^3 + 3*x^2 + x
>>> prove("β.χ ≡ u").verdict
'proved'

The names below are the public interface. Everything else, in `umbra`, `rewrite` and `ir`, may change.
"""

import umbra.shadowing  # noqa: F401  (before anything imports ir or rewrite)

# isort: split
from importlib import import_module
from typing import TYPE_CHECKING

from ir.base.errors import LimitError, UmbraError
from ir.base.limits import limits
from ir.base.partitions import compositions, partitions
from ir.base.warning import UmbraWarning
from ir.polynomials.polynomial import Polynomial
from ir.terms.algebra import FOREIGN_READERS
from ir.terms.node import Term
from rewrite.engine.driver import Step
from rewrite.engine.rules import Equivalence, Guard, Rule, Similarity
from rewrite.proof.claims import Claim
from umbra.applications.composite import (
    compose,
    composite_derivative,
    compound_poisson_moment,
    faa_di_bruno,
    generalized_bell,
    laplace_derivative,
)
from umbra.compute import MomentList, MomentTable, cumulants, generating_function, moments, normalize, steps
from umbra.syntax.dsl import (
    E,
    I,
    add,
    adj,
    bell,
    bernoulli,
    binomial,
    chi,
    ddiff,
    declare,
    deriv,
    dot,
    dot_power,
    dsum,
    eps,
    equivalent,
    euler,
    factorial,
    falling,
    forall,
    functions,
    gauss,
    inv,
    mul,
    rising,
    scalars,
    sequence,
    similar,
    stirling1,
    stirling2,
    summation,
    symbol,
    u,
    ubar,
    umbrae,
    vector,
)

if TYPE_CHECKING:
    from rewrite.proof.results import Result
    from umbra import distributions, nodes, strategies
    from umbra.applications.cumulants import (
        boolean_cumulant_from_moments,
        central_moment_from_moments,
        cumulant_from_moments,
        factorial_moment_from_moments,
        free_cumulant_from_moments,
        in_terms_of,
        moment_from_boolean_cumulants,
        moment_from_central_moments,
        moment_from_cumulants,
        moment_from_factorial_moments,
        moment_from_free_cumulants,
    )
    from umbra.applications.derivatives import diff
    from umbra.applications.estimators import estimator, hstatistic, kstatistic, polykay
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
    from umbra.applications.gaussian import cornish_fisher, edgeworth, hermite
    from umbra.applications.inversion import implicit_derivative, inverse_derivative
    from umbra.applications.sampling import sample
    from umbra.discovery.exploring.explore import explore
    from umbra.discovery.frontend import prove, simplify
    from umbra.discovery.naming.identify import identify
    from umbra.discovery.recurrences import recurrence
    from umbra.discovery.triangles import connection_constants, riordan_array
    from umbra.interop.graphs import correlation_graph, derivation_graph, to_networkx
    from umbra.interop.symbolic import from_sympy, to_sympy
    from umbra.proving import check, uncorrelated, variables
    from umbra.storage.documents import from_json, to_json
    from umbra.storage.shards import write_shards
    from umbra.storage.streaming import write
    from umbra.syntax.script import egf, ogf, parse

__version__ = "0.1.0"

__all__ = [
    "Claim",
    "E",
    "Equivalence",
    "Guard",
    "I",
    "LimitError",
    "MomentList",
    "MomentTable",
    "Polynomial",
    "Result",
    "Rule",
    "Similarity",
    "Step",
    "Term",
    "UmbraError",
    "UmbraWarning",
    "abel",
    "add",
    "adj",
    "appell",
    "bell",
    "bell_polynomial",
    "bernoulli",
    "binomial",
    "boolean_cumulant_from_moments",
    "central_moment_from_moments",
    "check",
    "chi",
    "compose",
    "composite_derivative",
    "compositions",
    "compound_poisson_moment",
    "connection_constants",
    "cornish_fisher",
    "correlation_graph",
    "cumulant_from_moments",
    "cumulants",
    "ddiff",
    "declare",
    "deriv",
    "derivation_graph",
    "diff",
    "distributions",
    "dot",
    "dot_power",
    "dsum",
    "edgeworth",
    "egf",
    "eps",
    "equivalent",
    "estimator",
    "euler",
    "explore",
    "faa_di_bruno",
    "factorial",
    "factorial_moment_from_moments",
    "falling",
    "forall",
    "free_cumulant_from_moments",
    "from_json",
    "from_sympy",
    "functions",
    "gauss",
    "generalized_bell",
    "generating_function",
    "hermite",
    "hstatistic",
    "identify",
    "implicit_derivative",
    "in_terms_of",
    "inv",
    "inverse_derivative",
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
    "mul",
    "nodes",
    "normalize",
    "ogf",
    "ordinary_bell_polynomial",
    "parse",
    "partition_polynomial",
    "partitions",
    "polykay",
    "prove",
    "recurrence",
    "riordan_array",
    "rising",
    "sample",
    "scalars",
    "sequence",
    "sheffer",
    "similar",
    "simplify",
    "steps",
    "stirling1",
    "stirling2",
    "strategies",
    "summation",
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

# What evaluating a term does not need is loaded when it is first named.
_DEFERRED = {
    "rewrite.proof.results": ["Result"],
    "umbra.applications.cumulants": [
        "boolean_cumulant_from_moments",
        "central_moment_from_moments",
        "cumulant_from_moments",
        "factorial_moment_from_moments",
        "free_cumulant_from_moments",
        "in_terms_of",
        "moment_from_boolean_cumulants",
        "moment_from_central_moments",
        "moment_from_cumulants",
        "moment_from_factorial_moments",
        "moment_from_free_cumulants",
    ],
    "umbra.applications.derivatives": ["diff"],
    "umbra.applications.estimators": ["estimator", "hstatistic", "kstatistic", "polykay"],
    "umbra.applications.families": [
        "abel",
        "appell",
        "bell_polynomial",
        "lagrange_inversion",
        "ordinary_bell_polynomial",
        "partition_polynomial",
        "sheffer",
        "touchard",
    ],
    "umbra.applications.gaussian": ["cornish_fisher", "edgeworth", "hermite"],
    "umbra.applications.inversion": ["implicit_derivative", "inverse_derivative"],
    "umbra.applications.sampling": ["sample"],
    "umbra.discovery.exploring.explore": ["explore"],
    "umbra.discovery.frontend": ["prove", "simplify"],
    "umbra.discovery.naming.identify": ["identify"],
    "umbra.discovery.recurrences": ["recurrence"],
    "umbra.discovery.triangles": ["connection_constants", "riordan_array"],
    "umbra.interop.graphs": ["correlation_graph", "derivation_graph", "to_networkx"],
    "umbra.interop.symbolic": ["from_sympy", "to_sympy"],
    "umbra.proving": ["check", "uncorrelated", "variables"],
    "umbra.storage.documents": ["from_json", "to_json"],
    "umbra.storage.shards": ["write_shards"],
    "umbra.storage.streaming": ["write"],
    "umbra.syntax.script": ["egf", "ogf", "parse"],
}
_MODULES = "distributions", "nodes", "strategies"
_HOMES = {name: module for module, names in _DEFERRED.items() for name in names}

if not TYPE_CHECKING:  # a type checker should still report a misspelt name

    def __getattr__(name):
        if name in _MODULES:
            return import_module(f"umbra.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'umbra' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(_HOMES[name]), name)
        return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


FOREIGN_READERS.append(lambda value: import_module("umbra.interop.sympy_terms").from_sympy(value))
