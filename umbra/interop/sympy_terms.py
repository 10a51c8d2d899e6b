"""SymPy expressions as scalar terms. Importing this module loads SymPy."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

import sympy

from ir.base.errors import UmbraError, brief
from ir.base.exact import multi_index
from ir.base.names import canonical
from ir.base.walk import each, solve
from ir.terms import algebra, special
from ir.terms.node import Term

_INFINITIES = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
_BESSEL = {sympy.besseli: special.besseli, sympy.besselj: special.besselj}


def _name(symbol: Any) -> str:
    if symbol.is_commutative is False:
        raise UmbraError(f"scalars commute, and the SymPy symbol {symbol} does not")
    if getattr(symbol, "is_infinite", False):
        raise UmbraError(f"scalars are finite, and the SymPy symbol {symbol} is not")
    name = f"{symbol.name}_{symbol.dummy_index}d" if isinstance(symbol, sympy.Dummy) else str(symbol)
    if name == "I":
        raise UmbraError("a symbol cannot be called I, which is the imaginary unit")
    spelt = canonical(name)
    return name if name.isascii() else spelt  # x_1 and x1 are two symbols to SymPy


def _unsupported(expression: Any) -> Term:
    raise UmbraError(
        f"the SymPy expression {brief(expression)} has no exact term. Use rationals, symbols and elementary "
        "functions; pass a univariate random variable through umbra.from_sympy()"
    )


def from_sympy(expression: Any, other: Callable[[Any], Term] = _unsupported) -> Term:
    """The term for a SymPy expression. `other` translates what is not arithmetic."""
    named: dict[str, Any] = {}

    def name_of(symbol: Any) -> str:
        name = _name(symbol)
        if named.setdefault(name, symbol) != symbol:
            raise UmbraError(
                f"two different SymPy symbols would both be called {name}: "
                f"{sympy.srepr(named[name])} and {sympy.srepr(symbol)}. Rename one"
            )
        return name

    def step(part: Any) -> Generator[Any, Term, Term]:
        name = type(part).__name__
        if isinstance(part, sympy.Rational):
            return algebra.as_term(part)
        if part in _INFINITIES:
            raise UmbraError(f"a term must be finite, and this SymPy expression holds {part}")
        if isinstance(part, sympy.Float):
            algebra.refuse_float(float(part))
        if part is sympy.I:
            return algebra.IMAGINARY
        if isinstance(part, sympy.Symbol):
            return algebra.Symbol(name_of(part), ())
        if (
            isinstance(part, sympy.Indexed)
            and isinstance(part.base, sympy.IndexedBase)
            and part.is_commutative
            and all(k.is_Integer for k in part.indices)
        ):
            return algebra.Symbol(name_of(part.base.label), multi_index(part.indices))
        builders: dict[Any, Callable[..., Term]]
        builders = {
            sympy.Add: algebra.add,
            sympy.Mul: algebra.mul,
            sympy.Pow: algebra.power,
            sympy.Tuple: algebra.vector,
        }
        if type(part) in builders:
            return builders[type(part)](*(yield from each(part.args)))
        if name in ("sin", "cos", "tan") and part.has(sympy.pi):
            turned = part.expand(trig=True)  # tan(x/2 + pi/4) has rational moments
            if not turned.has(sympy.pi):
                return (yield turned)
        if (name in algebra.FUNCTIONS or name in algebra.RECIPROCALS) and type(part) is getattr(sympy, name):
            return algebra.function(name, (yield part.args[0]))
        if type(part) is sympy.LambertW and len(part.args) == 1:
            return special.lambertw((yield part.args[0]))
        if type(part) in _BESSEL:
            return _BESSEL[type(part)](part.order, (yield part.argument))
        return other(part)

    if isinstance(expression, sympy.MatrixBase) and 1 in expression.shape:
        expression = sympy.Tuple(*expression)
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    return solve(expression, step) if isinstance(expression, sympy.Basic) else _unsupported(expression)
