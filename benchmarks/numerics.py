"""Evaluation at floats, beside NumPy and SymPy. Each figure is our CPU time over theirs, in one run."""

import time
from collections.abc import Callable

import numpy as np
import sympy
from numpy.polynomial.hermite_e import hermeval

import umbra


def seconds(work: Callable[[], object], calls: int) -> float:
    """The CPU time of one call, from the best of five rounds."""
    rounds = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(calls):
            work()
        rounds.append(time.process_time() - start)
    return min(rounds) / calls


def hermite_on_arrays() -> float:
    """`hermite(30).evaluate` on 10^4 points of [-8, 8], over `hermeval`."""
    polynomial, points, series = umbra.hermite(30), np.linspace(-8, 8, 10_000), [0] * 30 + [1]
    assert np.allclose(polynomial.evaluate(x=points), hermeval(points, series), rtol=1e-8, atol=0)
    return seconds(lambda: polynomial.evaluate(x=points), 5) / seconds(lambda: hermeval(points, series), 50)


def compiled_cumulant() -> float:
    """One call of the compiled sixth cumulant on floats, over that of `sympy.lambdify`."""
    cumulant, moments = umbra.cumulant_from_moments(6), [0.5, 1.25, 2.5, 7.5, 20.5, 80.25]
    symbols = sympy.symbols("m1:7")
    theirs = sympy.lambdify(symbols, umbra.to_sympy(cumulant.subs(m=symbols)))
    ours = cumulant.compile()
    assert np.isclose(ours(*moments), theirs(*moments))
    return seconds(lambda: ours(*moments), 20_000) / seconds(lambda: theirs(*moments), 20_000)


def main() -> None:
    """Print each ratio beside its target."""
    print(f"hermite(30).evaluate on 10^4 points / hermeval: {hermite_on_arrays():.2f} (target: 50 or less)")
    print(f"compiled sixth cumulant / sympy.lambdify: {compiled_cumulant():.2f} (target: 1.5 or less)")


if __name__ == "__main__":
    main()
