"""Inverting a power series is one construction: inv(α)."""

from math import factorial

from umbra import declare, deriv, dot, egf, inv, moments, normalize, prove

alpha = declare("alpha", "a")
print("The third derivative of an inverse function:", normalize(inv(alpha) ** 3))
print(prove("α.β.inv(α) ≡ χ"))

trees = moments(inv(egf("1 + t*exp(-t)")), 7)[1:]  # T = t exp(T)
print("Rooted labelled trees:", trees)

catalan = moments(inv(egf("1 + t - t^2")), 7)  # C = t + C²
print("Catalan numbers:", [catalan[n] / factorial(n) for n in range(1, 8)])

# Lagrange's formula for the inverse of t f(t). With n in a dot product, this checks only some orders.
for n in range(1, 7):
    assert normalize(inv(deriv(alpha)) ** n) == normalize(dot(-n, alpha) ** (n - 1))
