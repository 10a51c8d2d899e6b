"""The Edgeworth expansion for a sum of five exponential variables, against the exact density.

Needs the extra `plot`, and writes edgeworth.png.
"""

from math import factorial, pi, sqrt

import numpy as np
from matplotlib.figure import Figure

from umbra import chi, dot, edgeworth, ubar

n = 5
x = np.linspace(-2.2, 4, 400)  # the standardized sum
gamma = n + sqrt(n) * x
exact = sqrt(n) * gamma ** (n - 1) * np.exp(-gamma) / factorial(n - 1)

figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.add_subplot(xlabel="standardized sum", ylabel="density")
axes.plot(x, exact, "k", linewidth=3, label="exact")
approximation = np.zeros_like(x)
for r, polynomial in enumerate(edgeworth(2, dot(chi, ubar))):  # χ.ū has the cumulants of an exponential
    approximation = approximation + np.exp(-(x**2) / 2) / sqrt(2 * pi) * polynomial.evaluate(x=x) / n ** (
        r / 2
    )
    axes.plot(x, approximation, "--", label=f"order {r}")
    print(f"order {r}: largest error {abs(approximation - exact).max():.4f}, with P = {polynomial}")
axes.legend()
figure.savefig("edgeworth.png")
