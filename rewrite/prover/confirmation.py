"""Whether the evidence in a stored step is what the procedure finds when it is run again.

The audit cannot tell this. It does not reach a term t^200 in a series, and a difference that is 0 satisfies
every recurrence. Evidence need not be the same text, though, since another release may have written it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import attrs

from ir.base.errors import UmbraError
from ir.polynomials.ring import Value
from ir.terms.finite import Mgf
from ir.terms.node import Term
from rewrite.normal.normalizer import normalize
from rewrite.proof.claims import Claim, require_no_mgf
from rewrite.proof.evidence import Certificate, Fact, Recurrence, Series
from rewrite.prover.closed.formulas import Field
from rewrite.prover.closed.generating import Cumulants
from rewrite.prover.closed.tower import Tower, Undecided, in_tower
from rewrite.prover.decisions import compare
from rewrite.prover.meaning.conditions import conditions
from rewrite.prover.theory import Theory


def confirmed(claim: Claim, theory: Theory, stored: object, found: object) -> bool | None:
    """Whether the stored evidence says what the found one does. None if it argues in another way."""
    is_proved = partial(_is_proved, claim, theory)
    try:
        match stored, found:
            case Fact(), _:
                return (isinstance(found, Fact) and stored.claim == found.claim) or is_proved(stored.claim)
            case Series(), Series() if _summation(stored) == _summation(found):
                others = [side for side in stored.sides if side not in found.sides]
                return (
                    len(stored.sides) == len(found.sides)
                    and all(is_proved(Claim(p, "≃", found.sides[0], ranges=found.ranges)) for p in others)
                    and _same_values(theory, stored, found)
                )
            case Recurrence(), Recurrence() if _start(stored) == _start(found):
                same = Claim(stored.sequence, "≃", found.sequence, ranges=claim.ranges)
                return _proportional(stored.coefficients, found.coefficients) and (
                    same.left is same.right or is_proved(same)
                )
            case Recurrence(), Recurrence() if stored.coefficients == found.coefficients:
                return False  # the same recurrence needs the same initial values
            case Certificate(), Certificate() if stored.summand is found.summand:
                first, second = ((*item.coefficients, item.top / item.bottom) for item in (stored, found))
                return _proportional(first, second) if len(first) == len(second) else None
    except UmbraError:
        return False
    return None


def _is_proved(claim: Claim, theory: Theory, fact: Claim) -> bool:
    stated = attrs.evolve(fact, hypotheses=claim.hypotheses)
    conditions(stated, theory, stated.ends)
    return compare(stated.plain, theory, *stated.ends).equal


def _summation(series: Series) -> object:
    return series.ranges, series.weight, series.variables, series.substitution


def _start(recurrence: Recurrence) -> object:
    return recurrence.range, recurrence.initial


def _same_values(theory: Theory, stored: Series, found: Series) -> bool | None:
    """None if the values agree, but the stored series has parts of its own."""
    known = dict(found.parts)
    parts = [(value, known[part]) for part, value in stored.parts if part in known]
    if not all(_same_series(theory, found, *pair) for pair in [(stored.value, found.value), *parts]):
        return False
    return True if len(parts) == len(stored.parts) else None


def _proportional(first: Sequence[Term], second: Sequence[Term]) -> bool:
    if len(first) != len(second):
        return False
    require_no_mgf(*first)
    lefts, rights = list(map(normalize, first)), list(map(normalize, second))
    pairs = list(zip(lefts, rights, strict=True))
    return any(lefts) and all(a * d == b * c for a, b in pairs for c, d in pairs)


def _same_series(theory: Theory, series: Series, first: Term, second: Term) -> bool:
    """Whether two closed forms in the variables of a series are shown to be equal."""

    def compute(tower: Tower) -> bool:
        names = [*series.variables, *(new for _, new, _ in series.substitution)]
        variables = {name: tower.variable(str(name)) for name in names}
        field, cumulants = Field(tower, list(variables.values())), Cumulants(tower, False, theory.value)

        def leaf(part: Term) -> Value:
            require_no_mgf(part.operand if isinstance(part, Mgf) else part)
            if isinstance(part, Mgf):
                arguments = [field.evaluate(argument, leaf) for argument in part.arguments]
                return cumulants.function(part.operand, arguments, part.order)
            return variables[part] if part in variables else cumulants.scalar(part)

        return tower.is_zero(field.evaluate(first - second, leaf))

    try:
        return first is second or in_tower(compute)
    except Undecided:
        return False
