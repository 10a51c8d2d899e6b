"""An umbra from the recurrence that defines it: (B + 1)^n ≃ B^n for n ≥ 2 gives t/(exp(t) - 1).

Summed over n, the hypothesis is an equation for the generating function f. It is solved if it has the form
a f + c = 0, or a f' + b f = 0 with an elementary solution.
"""

from __future__ import annotations

from contextlib import suppress

from ir.base.errors import UmbraError
from ir.base.walk import nodes
from ir.polynomials.polynomial import irreducible_factors
from ir.polynomials.ring import Value
from ir.terms.algebra import Symbol
from ir.terms.finite import Mgf
from ir.terms.node import Term
from ir.terms.substitution import bind
from ir.terms.umbrae import Egf, Generic, Umbra
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim
from rewrite.prover.closed.tower import Tower, Undecided, in_tower, over
from rewrite.prover.methods.forms.meaning import require_no_pole
from rewrite.prover.methods.forms.problems import problem_of
from rewrite.prover.methods.forms.workspace import Workspace
from rewrite.prover.methods.series.integrals import integral
from rewrite.prover.methods.series.method import BySeries
from rewrite.tables.validation import egf_divisors

_SEARCHED = 4  # coefficients of a series, for one that is never 0


def solved_umbra(hypothesis: Claim) -> tuple[Umbra, Term] | None:
    """The one generic umbra of a hypothesis, and an egf(...) to which it is similar just if that holds."""
    parts = nodes(hypothesis.left, hypothesis.right)
    letters = {p.with_primes(0) for p in parts if isinstance(p, Umbra) and isinstance(p.law, Generic)}
    if len(letters) != 1 or not isinstance(letter := letters.pop(), Umbra) or letter.dim > 1:
        return None
    with suppress(Undecided, UmbraError):
        value: Term = in_tower(lambda tower: _solution(tower, hypothesis, letter))
        inside = nodes(value)
        assert isinstance(letter.law, Generic)
        if not any(
            isinstance(p, Mgf) or (isinstance(p, Symbol) and p.name == letter.law.symbol) for p in inside
        ):
            normalize(value)  # it must be a power series that begins with 1
            return letter, value
    return None


def _solution(tower: Tower, hypothesis: Claim, letter: Umbra) -> Term:
    space = Workspace(tower, lambda value: value)
    problem = problem_of(hypothesis, *hypothesis.ends)
    for summand in (summand for side in problem.summands for summand in side):
        require_no_pole(summand, problem.cones, space.polynomial)
    method = BySeries(space)
    sums = method.sums(problem, choice := method.choices(problem)[0])
    if len(sums.variables) != 1 or sums.evidence.substitution or choice.vanishing is not None:
        raise Undecided("the hypothesis gives no equation in one variable")
    scalars = {part for factor in choice.weight for part in nodes(factor.base) if isinstance(part, Symbol)}
    if scalars - {*problem.variables}:  # rising(x, n) is 0 for some x, and the hypothesis then says less
        raise Undecided("the hypothesis would be divided by a scalar")
    (t,) = sums.variables
    f = tower.exp(space.cumulants.of(letter, [t]))
    slope = tower.derivative(f, t)
    equation = space.parts(sums.values[0] - sums.values[1])[0]
    rows = space.vectors([equation], [f, slope])[0]
    if any(space.hides(part, [f, slope]) for part in rows.values()):
        raise Undecided("the equation is not linear")
    if rows.keys() == {(1, 0), (0, 0)}:
        lead, solution = rows[1, 0], over(-rows[0, 0], rows[1, 0])
    elif rows.keys() == {(0, 1), (1, 0)}:
        lead, solution = rows[0, 1], tower.exp(integral(space, over(-rows[1, 0], rows[0, 1]), t))
    else:
        raise Undecided("the equation is of no kind that is solved")
    umbra = bind(space.term(solution), sums.evidence.variables)
    _require_never_zero(space, lead, t, umbra)
    return umbra


def _require_never_zero(space: Workspace, lead: Value, t: Value, umbra: Term) -> None:
    """Where a scalar makes the leading series 0, as x = 0 does to exp(x t) - 1, the equation says less.

    So one of its coefficients must have no factors but those that the solution divides by, which a proof
    lists as not 0.
    """
    assert isinstance(umbra, Egf)
    listed = {factor for divisor in egf_divisors(umbra, normalize) for factor in irreducible_factors(divisor)}
    first = space.tower.order(lead, t)
    for order in range(first, first + _SEARCHED):
        c = space.polynomial(space.term(space.tower.coefficient(lead, t, order)))
        if c and listed.issuperset(irreducible_factors(c)):
            return
    raise Undecided("the hypothesis says nothing for some values of its scalars")
