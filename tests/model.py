"""A deliberately naive model of the calculus. It reads the nodes, and shares no code with the normalizer.

Every symbol has one fixed, arbitrary rational value. An umbral polynomial is a dict from monomials in
(atom, axis) to fractions; n.γ is a sum of literal copies, and the rest is plain power series.
"""

import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import sympy
from sympy.functions.combinatorial.numbers import stirling

from ir.terms import algebra, finite, umbrae
from ir.terms.node import Term, node


class Undefined(Exception):
    pass


class Negative(Undefined):
    """A negative power of an umbra, or the like: a factor 0 makes up for it."""


@node
class Known(Term):
    """A bound variable with its value. It is no number, so k.α and (n - k).α never become one node."""

    name: str
    value: Fraction


def instance(term, values):
    if term in values:
        return Known(repr(term.fields), Fraction(values[term]))
    children = [instance(child, values) for child in term.children]
    if isinstance(term, finite.Binder):
        children[0] = instance(term.body, {k: v for k, v in values.items() if k is not term.variable})
    return term.rebuild(children)


def whole(term, least=-math.inf):
    number = value(term)
    if number.denominator != 1:
        raise Undefined
    if number < least:
        raise Negative
    return int(number)


def is_zero(term):
    try:
        return expand(term) == [{}]
    except Negative:
        return False


def slope(term, degree=16):
    """Newton's series of differences, which ends for a polynomial."""
    row = [value(instance(term.body, {term.variable: value(term.point) + j})) for j in range(degree + 2)]
    total = 0
    for order in range(1, degree + 2):
        row = [b - a for a, b in pairwise(row)]
        total -= (-1) ** order * row[0] / order
    assert row == [0], "the model differentiates only polynomials of low degree"
    return total


@cache
def symbol_value(text):
    return Fraction(random.Random(text).randrange(2, 10**4))


def at_model_values(polynomial):
    return polynomial.evaluate({name: symbol_value(name) for name in polynomial.symbols})


def moment_symbol(name, index):
    return symbol_value(f"{name}[{','.join(map(str, index))}]")


def constant(value):
    return {frozenset(): Fraction(value)} if value else {}


def plus(*polynomials):
    total = Counter()
    for polynomial in polynomials:
        total.update(polynomial)
    return {monomial: c for monomial, c in total.items() if c}


def times(*polynomials):
    result = constant(1)
    for polynomial in polynomials:
        step = Counter()
        for (first, a), (second, b) in product(result.items(), polynomial.items()):
            step[frozenset((Counter(dict(first)) + Counter(dict(second))).items())] += a * b
        result = step
    return plus(result)


def lowered(polynomial, length):
    return times(*(plus(polynomial, constant(-k)) for k in range(length)))


@cache
def expand(term):
    """One polynomial for each component."""
    match term:
        case algebra.Number() | Known():
            return [constant(term.value)]
        case algebra.Symbol():
            return [constant(moment_symbol(term.name, term.index) if term.index else symbol_value(term.name))]
        case algebra.Sum() | algebra.Product():
            try:
                parts = [expand(operand) for operand, count in term.items() for _ in range(count)]
            except Negative:
                if isinstance(term, algebra.Product) and any(map(is_zero, term.operands)):
                    return [{}] * term.dim
                raise
            join = plus if isinstance(term, algebra.Sum) else times
            return [join(*(part[axis % len(part)] for part in parts)) for axis in range(term.dim)]
        case algebra.Power() if not term.base.umbral:
            if whole(term.exponent) < 0 and not value(term.base):
                raise Undefined
            return [constant(value(term.base) ** whole(term.exponent))]
        case algebra.Power() | algebra.MultiPower():
            return [raised(term.base, [whole(entry, 0) for entry in term.exponent.components])]
        case algebra.Falling():
            return [lowered(expand(term.base)[0], whole(term.length, 0))]
        case finite.Rising():
            base = expand(term.base)[0]
            return [times(*(plus(base, constant(k)) for k in range(whole(term.length, 0))))]
        case finite.Binomial():
            top, k = expand(term.top)[0], whole(term.bottom)
            return [times(lowered(top, k), constant(Fraction(1, math.factorial(k)))) if k >= 0 else {}]
        case finite.Factorial():
            if whole(term.argument) < 0:
                raise Undefined
            return [constant(math.factorial(whole(term.argument)))]
        case finite.Stirling():
            n, k = whole(term.n, 0), whole(term.k)
            number = stirling(n, k, kind=term.kind, signed=term.kind == 1) if k >= 0 else 0
            return [constant(int(number))]
        case finite.Moment():
            return [constant(moment(term.umbra, tuple(whole(entry, 0) for entry in term.index)))]
        case finite.FiniteSum():
            ks = range(whole(term.low), whole(term.high) + 1)
            parts = [expand(instance(term.body, {term.variable: k})) for k in ks]
            return [plus(*(part[axis] for part in parts)) for axis in range(term.dim)]
        case finite.Diff():
            return [constant(slope(term))]
        case algebra.Tuple():
            return [expand(entry)[0] for entry in term.entries]
        case algebra.Component():
            return [expand(term.whole)[term.axis]]
        case umbrae.Eval():
            return [constant(expect(entry)) for entry in expand(term.operand)]
        case finite.VariableDotPower() if whole(term.count) < 0:
            raise Undefined
        case umbrae.Letter() | umbrae.Dot():
            return [{frozenset([((term, axis), 1)]): Fraction(1)} for axis in range(term.dim)]
    raise NotImplementedError(term)


def raised(term, index):
    return times(*(entry for entry, k in zip(expand(term), index, strict=True) for _ in range(k)))


@cache
def moment(term, index):
    return expect(raised(term, index))


def value(term):
    return moment(term, (1,))


def height(atom):
    """A dot product is higher than every atom of its left operand."""
    if not isinstance(atom, umbrae.Dot):
        return 0
    return 1 + max((height(a) for monomial in expand(atom.left)[0] for (a, _), _ in monomial), default=0)


def expect(polynomial):
    while found := {atom for monomial in polynomial for (atom, _), _ in monomial}:
        atom = max(found, key=height)
        groups = {}
        for monomial, c in polynomial.items():
            index = tuple(dict(monomial).get((atom, axis), 0) for axis in range(atom.dim))
            groups.setdefault(index, {})[frozenset(f for f in monomial if f[0][0] is not atom)] = c
        polynomial = plus(*(times(rest, power_of(atom, index)) for index, rest in groups.items()))
    return polynomial.get(frozenset(), Fraction(0))


def below(index):
    return list(product(*(range(k + 1) for k in index)))


def factorial(index):
    return math.prod(map(math.factorial, index))


def series_times(first, second, top):
    result = Counter()
    for (i, a), (j, b) in product(first.items(), second.items()):
        if all(x + y <= k for x, y, k in zip(i, j, top, strict=True)):
            result[tuple(x + y for x, y in zip(i, j, strict=True))] += a * b
    return result


def series(term, top):
    """The Taylor coefficients of f - 1."""
    return {index: moment(term, index) / factorial(index) for index in below(top)[1:]}


@cache
def power_of(atom, index):
    """What the power of an atom stands for: a number, or a polynomial in the left operand."""
    if not any(index):
        return constant(1)
    if not isinstance(atom, umbrae.Dot):
        return constant(letter_moment(atom, index))
    if isinstance(atom.left, algebra.Number) and atom.left.value in (0, 1, 2, 3):
        return constant(sum_of_copies(atom.right, atom.left.value, index))
    step, power, summands = series(atom.right, index), {(0,) * len(index): Fraction(1)}, []
    for length in range(1, sum(index) + 1):  # f^p = Σ (p)_l (f - 1)^l / l!
        power = series_times(power, step, index)
        scale = Fraction(power[index] * factorial(index), math.factorial(length))
        summands.append(times(lowered(expand(atom.left)[0], length), constant(scale)))
    return plus(*summands)


def sum_of_copies(term, count, index):
    """Give each factor of the power to one of the copies, in every way."""
    axes = [axis for axis, k in enumerate(index) for _ in range(k)]
    shares = Counter(
        tuple(
            tuple(
                sum(o == (copy, axis) for o in zip(owners, axes, strict=True)) for axis in range(len(index))
            )
            for copy in range(count)
        )
        for owners in product(range(count), repeat=len(axes))
    )
    return sum(ways * math.prod(moment(term, part) for part in share) for share, ways in shares.items())


NAMED = {
    "eps": lambda n: 0,
    "u": lambda n: 1,
    "chi": lambda n: int(n == 1),
    "beta": sympy.bell,
    "iota": lambda n: sympy.bernoulli(n, 0),
    "euler": sympy.euler,
    "ubar": math.factorial,
    "gauss": lambda n: 0 if n % 2 else math.prod(range(1, n, 2)),
}


T = sympy.Symbol("t")


def in_sympy(term):
    """A generating function that has no singularity at 0."""
    parts = [in_sympy(child) for child in term.children]
    match term:
        case algebra.Slot():
            return T
        case algebra.Sum():
            return sum(part * count for part, count in zip(parts, term.counts, strict=True))
        case algebra.Product():
            return math.prod(part**count for part, count in zip(parts, term.counts, strict=True))
        case algebra.Power():
            return parts[0] ** parts[1]
        case algebra.Function():
            return getattr(sympy, term.name)(*parts)
    return sympy.Rational(value(term))


@cache
def letter_moment(letter, index):
    n = index[0]
    match letter:
        case umbrae.Umbra(law=umbrae.Generic(symbol=symbol)):
            return moment_symbol(symbol, index)
        case umbrae.Umbra():
            return Fraction(str(NAMED[letter.name](n)))
        case umbrae.Egf(arity=1):
            return Fraction(str(in_sympy(letter.body).diff(T, n).subs(T, 0)))
        case umbrae.DotPower():
            return moment(letter.operand, index) ** letter.count
        case finite.VariableDotPower():
            return moment(letter.operand, index) ** whole(letter.count, 0)
        case umbrae.Disjoint():
            return moment(letter.left, index) + letter.sign * moment(letter.right, index)
        case umbrae.Transform(name="deriv"):
            return n * moment(letter.operand, (n - 1,))
        case umbrae.Transform(name="inv"):
            return inverse_series(letter.operand, n)[n,] * math.factorial(n)
        case umbrae.Transform(name="adj"):
            inverse = inverse_series(letter.operand, n)
            return composed({(k,): Fraction(1, math.factorial(k)) for k in range(1, n + 1)}, inverse, n)[
                n,
            ] * math.factorial(n)
    raise NotImplementedError(letter)


def composed(outer, inner, order):
    result, power = Counter(), {(0,): 1}
    for k in range(1, order + 1):
        power = series_times(power, inner, (order,))
        result.update({index: outer[k,] * c for index, c in power.items()})
    return result


def inverse_series(term, order):
    """Solve g(h(t)) = t for h, one coefficient after another."""
    outer = series(term, (order,))
    if not outer[1,]:
        raise Undefined
    inner = {(1,): 1 / outer[1,]}
    for k in range(2, order + 1):
        inner[k,] = -composed(outer, inner, k)[k,] / outer[1,]
    return inner


def first_difference(left, right, orders):
    """The least total degree at which the moments differ, if it is among the first `orders`."""
    for degree in range(1, orders + 1):
        for index in below((degree,) * left.dim):
            if sum(index) == degree and moment(left, index) != moment(right, index):
                return degree
    return None
