"""A rewriter of one's own: close the moments of an umbra as if it were Gaussian."""

from umbra import E, Equivalence, Rule, Term, moments, normalize, scalars, umbrae, variables
from umbra.nodes import Eval, Number, Power, Umbra, variable, walk
from umbra.strategies import once, repeat, rewrite

(alpha,) = umbrae("alpha")
(h,) = scalars("h")
p, q = variables("p q")


def highest_power(term: Term) -> int:
    """The greatest exponent of an umbra that is written in a term."""
    found = [0]
    for part in walk(term):
        match part:
            case Power(Umbra(), Number(int(exponent))):
                found.append(exponent)
    return max(found)


def gaussian(n: Number) -> Term:
    """Stein's identity: with the mean m and the variance v, α^n ≃ m α^(n-1) + (n-1) v α^(n-2)."""
    mean, variance = E(alpha), E(alpha**2) - E(alpha) ** 2
    return mean * alpha ** (n - 1) + (n - 1) * variance * alpha ** (n - 2)


high = variable("n", lambda term: isinstance(term, Number) and term.value > 2)
closure = Equivalence("gaussian", alpha**high, gaussian, says="α^n ≃ m*α^(n - 1) + (n - 1)*v*α^(n - 2)")
linearity = Rule("linearity", Eval(p + q), E(p) + E(q))

# A strategy shows the work, step by step.
derivation = rewrite(E(alpha**3 + h), repeat(once([closure, linearity]), times=2))
print(derivation)
assert highest_power(derivation.start) == 3 and highest_power(derivation.term) == 2

# `normalize` and `moments` close the moments that only an expansion brings out as well.
print("Closed third moment:", normalize(alpha**3, rules=[closure]))
for order, value in moments(alpha + h * alpha * (1 - alpha), 2, rules=[closure]).items():
    print(f"Moment {order} after one logistic step:", value)
