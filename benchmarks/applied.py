"""Statistics and derivatives beside SciPy, SymPy and NumPy. Every target is a ratio within this one run.

python benchmarks/applied.py [--quick]
"""

import argparse
import math
import sys
import time
from functools import partial
from itertools import product

import numpy as np
import scipy.stats
import sympy
from sympy.core.cache import clear_cache

import umbra


def best_times(jobs, rounds):
    """The least processor time of each job, which take turns, and their results."""
    times, results = [math.inf] * len(jobs), [None] * len(jobs)
    for _, (n, job) in product(range(rounds), enumerate(jobs)):
        clear_cache()
        start = time.process_time()
        results[n] = job()
        times[n] = min(times[n], time.process_time() - start)
    return times, results


class TaylorProduct:
    """Truncated Taylor polynomials as flat arrays. The pairs of places in a product are listed beforehand."""

    def __init__(self, dim, order):
        self.order = order
        self.indices = [i for i in product(range(order + 1), repeat=dim) if sum(i) <= order]
        place = {index: n for n, index in enumerate(self.indices)}
        sums = ((i, j, tuple(a + b for a, b in zip(i, j, strict=True))) for i, j in product(place, repeat=2))
        triples = [(place[i], place[j], place[k]) for i, j, k in sums if k in place]
        self.left, self.right, self.target = map(np.array, zip(*triples, strict=True))
        self.factorials = np.array([math.prod(map(math.factorial, i)) for i in self.indices], float)
        self.corner = tuple(np.array(self.indices).T)

    def times(self, a, b):
        return np.bincount(self.target, a[self.left] * b[self.right])

    def composite(self, outer, inners):
        """All the derivatives of f(g1, …, gn), where f has as many variables as each g."""
        series = [g[self.corner] / self.factorials for g in inners]
        for g in series:
            g[0] = 0
        powers = {self.indices[0]: np.eye(1, len(self.indices))[0]}
        for index in self.indices[1:]:
            axis = index.index(max(index))
            lower = (*index[:axis], index[axis] - 1, *index[axis + 1 :])
            powers[index] = self.times(powers[lower], series[axis])
        total = outer[self.corner] / self.factorials @ np.array(list(powers.values())) * self.factorials
        return dict(zip(self.indices, total, strict=True))


def comparisons():
    """The work, the peer, the target for our time over the peer's, both jobs, and a check of our result."""
    rng = np.random.default_rng(0)
    data = rng.integers(-(2**22), 2**22, 10**6) / 2**20  # which a shift by 10⁹ does not round
    normal = rng.normal(size=10**6)
    for name, values, unshifted, axis, target in [
        ("k4 of 10⁶ floats", normal, normal, None, 1),
        ("k4 of 10⁶ floats, shifted by 10⁹", data + 1e9, data, None, 1),
        ("k4 along axis 0 of 1000 × 1000", normal.reshape(1000, -1), normal.reshape(1000, -1), 0, 1),
        ("k4 along axis 1 of 1000 × 1000", normal.reshape(1000, -1), normal.reshape(1000, -1), 1, 1),
        ("k4 along axis 1 of 100000 × 10", normal.reshape(-1, 10), normal.reshape(-1, 10), 1, None),
    ]:
        jobs = (
            partial(umbra.kstatistic, 4, values, axis=axis),
            partial(scipy.stats.kstat, values, 4, axis=axis),
        )
        expected = scipy.stats.kstat(unshifted, 4, axis=axis)
        yield name, "`scipy.stats.kstat`", target, jobs, lambda ours, _, e=expected: np.allclose(ours, e)

    x = sympy.Symbol("x")
    umbra.diff(sympy.cos(x), x, 2)  # loads what the timed calls need
    for function, order in [(sympy.exp(-(x**2)), 50), (sympy.tan(x), 10), (x**x, 6)]:
        jobs = partial(umbra.diff, function, x, order), partial(sympy.diff, function, x, order)
        yield f"`diff({function}, x, {order})`", "`sympy.diff`", 1, jobs, partial(equal_at_a_point, x)

    outer, inners, taylor = rng.normal(size=(9, 9, 9)), rng.normal(size=(3, 9, 9, 9)), TaylorProduct(3, 8)
    jobs = (
        partial(umbra.composite_derivative, outer, inners, up_to=8),
        partial(taylor.composite, outer, inners),
    )
    name = "all derivatives to order 8 of 3 functions in 3 variables"
    yield name, "Taylor products in NumPy", 1, jobs, equal_tables


def equal_at_a_point(x, ours, theirs):
    return math.isclose(*(value.evalf(30, subs={x: sympy.Rational(1, 3)}) for value in (ours, theirs)))


def equal_tables(ours, theirs):
    return ours.keys() == theirs.keys() and all(math.isclose(ours[i], theirs[i]) for i in ours)


def table(quick=False):
    """The lines of a Markdown table, and whether every target is met."""
    lines = [
        "| Work | Peer | umbra | Peer's time | Ratio | Target |",
        "| --- | --- | --: | --: | --: | --: |",
    ]
    met = True
    for name, peer, target, jobs, agree in comparisons():
        (ours, theirs), results = best_times(jobs, 1 if "sympy" in peer else 3 if quick else 9)
        if not agree(*results):
            sys.exit(f"{name}: the results differ")
        missed = target is not None and ours > target * theirs
        met &= not missed
        goal = "" if target is None else f"≤ {target}" + " (missed)" * missed
        times = f"{ours * 1e3:.1f} ms | {theirs * 1e3:.1f} ms"
        lines.append(f"| {name} | {peer} | {times} | {ours / theirs:.2g} | {goal} |")
    return lines, met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="three rounds, not nine")
    rows, all_met = table(parser.parse_args().quick)
    print("\n".join(rows))
    sys.exit(not all_met)
