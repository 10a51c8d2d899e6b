"""An umbra and a rule of one's own, with no change to the package."""

from umbra import Similarity, check, declare, dot, moments, prove, scalars, similar, simplify

p, n = scalars("p n")
coin = declare("coin", lambda order: p)  # it is 1 with probability p, and otherwise 0
print("Binomial moments:", moments(dot(n, coin), 2))

# The prover sees a Python function as unknown moments, and knows that finitely many prove nothing.
claim = similar(dot(n, coin**2), dot(n, coin))
print("Without a rule:", prove(claim).verdict)

rules = [Similarity("coin-squared", coin**2, coin)]
result = prove(claim, rules=rules)
print(result)
assert check(result, rules=rules)

# The rule is applied only where that is sound: the first coin² is correlated with its neighbour.
print(simplify(coin**2 * (coin + 1) + dot(n, coin**2), rules=rules))
