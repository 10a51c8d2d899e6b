"""From a term to its polynomial: rules give the normal form, and a kernel writes it out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ir.base import limits
from ir.base.errors import UmbraError
from ir.base.exact import Index
from ir.base.walk import nodes
from ir.polynomials.polynomial import Polynomial, PolynomialAlgebra
from ir.terms import lazy
from ir.terms.algebra import Number, Sum, Symbol
from ir.terms.arithmetic import operands
from ir.terms.node import FINITE, PATTERN, Term
from ir.terms.structure import select
from ir.terms.umbrae import Eval
from rewrite.engine.driver import Step, outermost, rounds
from rewrite.engine.patterns import variable
from rewrite.engine.rules import Rule, RuleSet
from rewrite.normal import evaluation
from rewrite.normal.instances import written_out
from rewrite.normal.monomials import sum_of_monomials
from rewrite.normal.planner import lay_out

_LARGE = 2_000  # terms from which a layout inside a sum or product beats FLINT's wide exponent vectors
_BATCH = 64  # summands that share one ring

# Sums are written out first and at the root, where all the umbrae to keep apart are in sight.
_WRITE_OUT = Rule(
    "finite-sum",
    variable("p", lambda term: term.flags & FINITE),
    lambda p: written_out(p, normalize),
    says="sum(k, 0, 2, p^k) = p^0 + p^1 + p^2, and binomial(4, 2) = 6 and the like",
)
RULES = RuleSet([_WRITE_OUT, *evaluation.RULES])


def instance(
    term: Term, values: Mapping[Term, int], functions: Mapping[str, Sequence[Term]] | None = None
) -> Term:
    """The term at these values of a claim's variables, and with these coefficients for its polynomials."""
    return written_out(term, normalize, values, functions)


def evaluation_of(term: Term) -> Term:
    """E[term], or a scalar itself. A tuple or a pattern has no value."""
    if term.flags & PATTERN:
        raise UmbraError("a pattern variable has no value")
    if term.dim > 1:
        raise UmbraError(
            "a tuple has no single value: ask for its moments, "
            f"or raise it to a multi-index, as in (...)^({','.join('1' * term.dim)})"
        )
    return Eval(term) if term.umbral else term


def normal_form(term: Term, rules: RuleSet = RULES) -> Term:
    """E[term] as a DAG of lazy nodes, to which no rule applies."""
    return outermost(evaluation_of(term), rules)


def derivation(term: Term) -> list[Step]:
    """The steps from E[term] to its normal form."""
    return list(rounds(evaluation_of(term), RULES))


def normalize(term: Term, rules: RuleSet = RULES) -> Polynomial:
    """The value of E[term]."""
    if rules is RULES and (value := sum_of_monomials(term)) is not None:
        return value
    return _write(normal_form(term, rules))


def moments(term: Term, indices: Iterable[Index]) -> dict[Index, Polynomial]:
    """E[term^k] for each index."""
    listed = list(indices)
    limits.require_order(max(map(sum, listed), default=0))
    evaluation_of(term.components[0])
    family = outermost(lazy.Moments(term), RULES)
    laid = {index: Polynomial(layout) for index, layout in lay_out(family, listed, _entries).items()}
    rest = [index for index in listed if index not in laid]
    collected = _entries(family, rest) if rest else {}
    return {index: laid[index] if index in laid else collected[index] for index in listed}


def _entries(family: Term, indices: Iterable[Index]) -> dict[Index, Polynomial]:
    from rewrite.tables import passes

    return passes.entries(family, indices, normalize)


def _write(form: Term) -> Polynomial:
    if isinstance(form, Number | Symbol):
        return Polynomial.of(form)
    if isinstance(form, Sum) and len(form.operands) > _BATCH:
        places = range(len(form.operands))
        return Polynomial.sum(_write(select(form, places[n : n + _BATCH])) for n in places[::_BATCH])
    leaves = [part for part in nodes(form, children=operands) if isinstance(part, lazy.At)]
    laid = {
        leaf: Polynomial(body)
        for leaf in leaves
        for body in lay_out(leaf.family, [leaf.index], _entries).values()
    }
    if form in laid:
        return laid[form]
    for layout in laid.values():
        layout.body.require_room()
    if any(layout.count() > _LARGE for layout in laid.values()):
        return PolynomialAlgebra().evaluate(form, lambda leaf: laid[leaf] if leaf in laid else _write(leaf))
    from rewrite.tables import passes

    return passes.scalar(form, normalize)
