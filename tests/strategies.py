"""Random terms over few letters, so that umbrae are often shared, on both sides of dots."""

from fractions import Fraction

from hypothesis import strategies as st

import umbra
from ir.base.walk import fold
from ir.terms import algebra, umbrae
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
