"""Random terms over few letters, so that umbrae are often shared, on both sides of dots."""

from fractions import Fraction

from hypothesis import strategies as st

import umbra
from ir.base.walk import fold
from ir.terms import algebra, finite, umbrae
from umbra import E, bell, chi, dot, vector

alpha, gamma, delta = umbra.umbrae("alpha gamma delta")
x, y = umbra.scalars("x y")
mu = umbra.declare("mu", "g", components=2)

scalars = st.sampled_from([x, y, *map(vector, [1, 2, 3, -1, Fraction(1, 2)])])
generic = st.sampled_from([alpha, gamma, alpha.prime(), *mu.components])
named = st.sampled_from(
    [bell, chi, umbra.u, umbra.eps, umbra.bernoulli, umbra.gauss, umbra.ubar, umbra.euler]
)
letters = st.one_of(generic, generic, named)


def _grow(parts):
    either = st.one_of(parts, parts, scalars)
    pairs = st.one_of(st.just(mu), st.builds(vector, parts, either))
    return st.one_of(
        st.builds(algebra.add, parts, either),
        st.builds(algebra.add, parts, parts),
        st.builds(algebra.mul, parts, either),
        st.builds(dot, either, parts),
        st.builds(dot, parts, either),
        st.builds(lambda p, q: dot(p, bell, q), either, parts),
        st.builds(lambda p, q: p + dot(p, q), parts, parts),
        st.builds(lambda p, q, r: dot(p, q) + dot(p, r), parts, parts, parts),
        st.builds(lambda p: p**2, parts),
        st.builds(lambda p: p - E(p), parts),
        st.builds(lambda p: p.prime(), parts),
        st.builds(umbra.dsum, parts, either),
        st.builds(umbra.ddiff, parts, parts),
        st.builds(umbra.dot_power, parts, st.integers(0, 2)),
        st.builds(umbra.deriv, parts),
        st.builds(lambda f, p: f(p), st.sampled_from([umbra.inv, umbra.adj]), generic),
        st.builds(lambda p: umbra.falling(p, 2), parts),
        st.builds(lambda p, q, n: dot(p, q).components[n], either, pairs, st.integers(0, 1)),
        st.builds(lambda p, q, r: (dot(p, q) + r) ** (1, 1), either, pairs, pairs),
    )


def degree(term):
    """A bound on the order of moments that the mean of a term needs."""

    def combine(part, below):
        if isinstance(part, umbrae.Egf):
            return 1
        if isinstance(part, algebra.Product):
            return sum(d * count for d, count in zip(below, part.counts, strict=True))
        if isinstance(part, algebra.Power | algebra.MultiPower | algebra.Falling):
            return 2 * below[0]
        return max(below, default=int(isinstance(part, umbrae.Umbra)))

    return fold(term, combine)


def umbral_terms(leaves=5, most=2):
    return st.recursive(letters, _grow, max_leaves=leaves).filter(lambda term: degree(term) <= most)


tuples = st.one_of(
    st.builds(vector, umbral_terms(3), umbral_terms(3)),
    st.builds(lambda p, q, r: dot(p, mu) + vector(q, r), umbral_terms(2, 1), umbral_terms(2, 1), scalars),
    st.builds(lambda p, q: p * mu + dot(q, bell, vector(p, q)), umbral_terms(2, 1), umbral_terms(2, 1)),
)


n, j, k = umbra.scalars("n j k")


def _bound_terms(names, depth):
    """Terms in the last two of these whole variables, with sums that may be empty, and clash in names."""
    a, b = names[-1], names[0]
    wholes = st.sampled_from([a, a, b, b - a, a + 1, a - 1, 2 * a, algebra.ONE, algebra.as_term(2)])
    numbers = st.one_of(
        wholes,
        st.builds(finite.Binomial, st.one_of(wholes, scalars), wholes),
        st.builds(finite.Factorial, wholes),
        st.builds(finite.Stirling, st.sampled_from([1, 2]), wholes, wholes),
        st.builds(algebra.power, st.one_of(scalars, wholes.map(lambda w: w + 0 * x)), wholes),
        st.builds(lambda w: finite.Moment.make(alpha, (w,)), wholes),
    )
    few = st.sampled_from([alpha, alpha, gamma, bell, alpha + 1])
    atoms = st.one_of(
        few,
        st.builds(dot, wholes, few),
        st.builds(lambda w, p, q: dot(w, p) * dot(q, p), wholes, few, wholes),
        st.builds(lambda w, p: dot(x, dot(w, p) + dot(1, p)), wholes, few),
        st.builds(lambda w, p: umbra.dsum(w * p, p) + umbra.dsum(2 * p, p), wholes, few),
        st.builds(lambda p, w: finite.VariableDotPower.make(0, p, w) * umbra.dot_power(p, 2), few, wholes),
    )
    leaves = st.one_of(
        numbers,
        atoms,
        st.builds(algebra.power, few, wholes),
        st.builds(lambda p, w: w * p ** (w - 1), few, wholes.filter(lambda w: w is not algebra.ONE)),
        st.builds(lambda kind, p, w: kind(p, w), st.sampled_from(_FACTORIALS), few, wholes),
        st.builds(lambda p, w: finite.derivative(E((x + p) ** w), x), atoms, wholes),
    )
    if depth:
        inner = (k, j)[len(names) - 1]
        sums = st.builds(
            lambda low, high, body: finite.finite_sum(inner, low, high, body),
            st.sampled_from([algebra.ZERO, algebra.ZERO, algebra.ONE, a - 1]),
            wholes.filter(lambda w: w is not 2 * a),
            _bound_terms((*names, inner), depth - 1),
        )
        leaves = st.sampled_from([sums, sums, leaves]).flatmap(lambda chosen: chosen)
    joins = st.sampled_from([algebra.add, algebra.mul, lambda p, q: E(p) * q, lambda p, q: p])
    return st.builds(lambda join, p, q: join(p, q), joins, leaves, leaves)


_FACTORIALS = [algebra.Falling, finite.Rising, finite.Binomial]
terms_in_n = _bound_terms((n,), 2)
