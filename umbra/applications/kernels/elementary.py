"""Repeated derivatives of a concrete SymPy expression. Importing this module loads SymPy and FLINT.

The expression is a polynomial in a few parts, such as x, exp(-x²) or 1/(1 + x²), and so are the first
derivatives of these parts. SymPy is asked only for those; the rest is arithmetic on polynomials.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, cast

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ir.base.exact import Index
from ir.polynomials.ring import Value, power, times, total

_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Atom, sympy.Function)
_ROUGH = (
    sympy.core.function.AppliedUndef,
    sympy.Abs,
    sympy.arg,
    sympy.conjugate,
    sympy.DiracDelta,
    sympy.Heaviside,
    sympy.im,
    sympy.re,
    sympy.sign,
)


def is_concrete(expression: Any) -> bool:
    """Whether it is made of finite numbers, commuting symbols and smooth functions that SymPy knows."""
    return all(
        isinstance(part, _ARITHMETIC)
        and not isinstance(part, _ROUGH)
        and isinstance(part, sympy.Expr)
        and part.is_commutative
        and not (part.is_Atom and part.is_number and not part.is_finite)
        for part in sympy.preorder_traversal(expression)
    )


def _polynomial(expression: Any, whole: set[Any], part: Callable[[Any], Value]) -> Value:
    """The expression in its parts. A sum that is a factor is multiplied out unless it is to stay `whole`."""

    def factor(piece: Any) -> Value:
        if piece.is_Rational:
            return fmpq(piece.p, piece.q)
        if piece.is_Add and piece not in whole:
            return total(map(factor, piece.args))
        if piece.is_Mul:
            return reduce(times, map(factor, piece.args))
        if piece.is_Pow and piece.exp.is_Rational and not piece.base.is_number:
            top, bottom = piece.exp.p, piece.exp.q
            if top > 0 and bottom == 1:
                return power(factor(piece.base), top)
            return power(part(piece.base ** sympy.Rational(1 if top > 0 else -1, bottom)), abs(top))
        return part(piece)

    return total(map(factor, sympy.Add.make_args(expression)))


def derivative(expression: Any, variables: Sequence[Any], index: Index) -> Any | None:
    """The derivative of a concrete expression; None if SymPy has no concrete one for a part of it."""
    products = expression.atoms(sympy.Mul, sympy.Pow)
    whole = {piece for product in products for piece in product.args if piece.is_Add}
    places: dict[Any, int] = {}
    slopes: dict[Any, list[Any]] = {}

    def note(part: Any) -> Value:
        places.setdefault(part, len(places))
        return fmpq(1)

    _polynomial(expression, whole, note)
    for _ in range(sum(index)):
        if not (new := list(places)[len(slopes) :]):
            break
        for part in new:
            slopes[part] = [part.diff(variable) for variable in variables]
            if not all(map(is_concrete, slopes[part])):
                return None
            for slope in slopes[part]:
                _polynomial(slope, whole, note)

    ring = fmpq_mpoly_ctx.get(("part", max(len(places), 1)), "lex")

    def lifted(value: Value) -> fmpq_mpoly:
        return cast(fmpq_mpoly, ring.constant(0) + value)

    def converted(piece: Any) -> fmpq_mpoly:
        return lifted(_polynomial(piece, whole, lambda part: ring.gen(places[part])))

    result = converted(expression)
    for axis, order in enumerate(index):
        known = [converted(row[axis]) for row in slopes.values()]
        for _ in range(order):
            moving = (n for n, degree in enumerate(result.degrees()[: len(known)]) if degree > 0 and known[n])
            result = lifted(total(times(result.derivative(n), known[n]) for n in moving))
    return sympy.Add(
        *(
            sympy.Mul(
                sympy.Rational(int(c.p), int(c.q)),
                *(part ** int(k) for part, k in zip(places, exponents, strict=False) if k),
            )
            for exponents, c in result.terms()
        )
    )
