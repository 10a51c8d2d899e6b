"""Bernoulli numbers: four identities for every n, and Faulhaber's formula for sums of powers."""

from umbra import bernoulli, normalize, prove, scalars

for claim in [
    "forall n >= 2: (ι + 1)^n ≃ ι^n",  # the recurrence
    "ι + u ≡ -ι",  # so the odd ones vanish, from the third on
    "forall n >= 1: (ι + ι')^n ≃ (1 - n) ι^n - n ι^(n - 1)",  # Euler's convolution
    "forall n: (x + ι + 1)^(n + 1) - (x + ι)^(n + 1) ≃ (n + 1) x^n",
]:
    print(f"{prove(claim).verdict}: {claim}")

# The last one telescopes over x = 1, …, m.
(m,) = scalars("m")
for n in range(1, 6):
    formula = normalize(((m + 1 + bernoulli) ** (n + 1) - (1 + bernoulli) ** (n + 1)) / (n + 1))
    assert formula.evaluate(m=100) == sum(k**n for k in range(1, 101))
    print(f"1^{n} + ... + m^{n} = {formula}")
